"""Parses TOML, refusing first what would exhaust the parser or whatever walks its result."""

import re
import tomllib
from pathlib import Path
from typing import Any

from twosex_core import InputError
from twosex_flows.study import limits

# Strings of all four sorts, and comments. One that is never closed ends where it must.
_TEXT = re.compile(
    r'"{3}(?:[^"\\]++|\\.|"(?!""))*+"{0,5}'
    r"|'{3}(?:[^']++|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)
_LONG_KEY = re.compile(rf"\.(?:[ \t]*+[\w-]++[ \t]*+\.){{{limits.NESTING}}}")
_TOO_DEEP = f"lists or tables are nested more than {limits.NESTING} deep. Flatten them."
_TOO_LONG = f"a number has more than {limits.DIGITS} digits. Correct it."


def refuse_huge(path: Path) -> None:
    """Refuse to read a study or a plugin of a size that none has, or from a device or a pipe."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: it is not an ordinary file. Check the path.")
    if path.exists() and path.stat().st_size > limits.FILE_BYTES:
        raise InputError(
            f"{path}: it is larger than {limits.FILE_BYTES // 2**20} MB. Check the path, or move "
            "its tables and parameters to files of their own."
        )


def parse(text: str, source: str) -> dict[str, Any]:
    """Return the keys of TOML text. Faults of syntax raise `tomllib.TOMLDecodeError`."""
    if line := _line_too_deep(text):
        raise InputError(f"{source}, line {line}: {_TOO_DEEP}")
    try:
        parsed = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        raise
    except ValueError:  # Python's own limit on an integer's digits
        raise InputError(f"{source}: {_TOO_LONG}") from None
    for key, value in parsed.items():
        _check_values(value, f"{source}, {key}", 1)
    return parsed


def _line_too_deep(text: str) -> int | None:
    """The parser recurses at each bracket, and its memory grows as the square of a key's dots."""
    bare = _TEXT.sub(lambda found: "_" + "\n" * found[0].count("\n"), text)
    if key := _LONG_KEY.search(bare):
        return bare.count("\n", 0, key.start()) + 1
    depth = 0
    for bracket in re.finditer(r"[][{}]", bare):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > limits.NESTING:
            return bare.count("\n", 0, bracket.start()) + 1
    return None


def _check_values(value: Any, place: str, depth: int) -> None:
    """Headers, dots and brackets, each within the limit, may pass it together."""
    if isinstance(value, int) and abs(value) >= 10**limits.DIGITS:
        raise InputError(f"{place}: {_TOO_LONG}")
    if isinstance(value, dict | list):
        if depth > limits.NESTING:
            raise InputError(f"{place}: {_TOO_DEEP}")
        for inner in value.values() if isinstance(value, dict) else value:
            _check_values(inner, place, depth + 1)
