"""PC-Axis files. Labels may hold any punctuation inside their quotation marks."""

import codecs
import math
import re
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path

import twosex_core as ts
from twosex_catalog import limits
from twosex_catalog.formats.text import beginning, decoded

_STATEMENT = re.compile(r'\s*([A-Z][-A-Z0-9]*)(\[[^\]]*\])?(?:\(((?:"[^"]*"|[^")])*)\))?\s*=')
_VALUE = re.compile(r'((?:"[^"]*"|[^";])*+);')


class PcAxis(ts.Reader):
    """A PC-Axis cube, in its main language. Dots are missing, and a dash is nil."""

    name = "pc_axis"

    encoding: str | None = None

    def can_read(self, path: Path) -> bool:
        return bool(
            re.match(
                r"\W*(CHARSET|AXIS-VERSION|CODEPAGE|MATRIX|DECIMALS|TITLE|STUB)\s*=",
                beginning(path),
            )
        )

    def cells(self, path: Path) -> ts.Cells:
        keywords, data = _parsed(decoded(path, self.encoding or _declared(path)), path)
        names = [*keywords.get(("STUB", ""), []), *keywords.get(("HEADING", ""), [])]
        if any(keyword == "KEYS" for keyword, _ in keywords):
            raise ts.InputError(
                f"{path}: its data are keyed (KEYS). Export it as a plain PX or CSV."
            )
        if bare := [name for name in names if ("VALUES", name) not in keywords]:
            raise ts.InputError(f"{path}: there are no VALUES for {bare[0]!r}. Export it again.")
        labels = [keywords["VALUES", name] for name in names]
        size = math.prod(map(len, labels))
        limits.check(size, limits.VALUES, path, "values")
        values = re.findall(r'"[^"]*"|[^\s;,"]+', data)
        if len(values) != size:
            raise ts.InputError(
                f"{path}: its labels make {size:,} cells, but DATA has {len(values):,}. Export it "
                "again."
            )

        def rows() -> Iterator[Sequence[str]]:
            yield [*names, "value"]
            for keys, value in zip(product(*labels), values, strict=True):
                yield [*keys, "0" if value == '"-"' else value.strip('"')]

        return ts.Cells(
            rows(), ".", title=" ".join(keywords.get(("UNITS", ""), [])), has_lines=False
        )


def _declared(path: Path) -> str | None:
    match = re.search(r'CODEPAGE\s*=\s*"([^"]+)"', beginning(path))
    try:
        return codecs.lookup(match[1]).name if match else None
    except (LookupError, ValueError):
        return None


def _parsed(text: str, path: Path) -> tuple[dict[tuple[str, str], list[str]], str]:
    """Return each keyword's strings, by keyword and variable, and the text of DATA."""
    keywords: dict[tuple[str, str], list[str]] = {}
    at = 0
    while start := _STATEMENT.match(text, at):
        if start[1] == "DATA":
            return keywords, text[start.end() :]
        if not (value := _VALUE.match(text, start.end())):
            break
        if not start[2]:
            keywords[start[1], "".join(_strings(start[3] or "")[:1])] = _strings(value[1])
        at = value.end()
    line = text.count("\n", 0, at) + 1 + text[at:].startswith("\n")
    raise ts.InputError(
        f"{path}, line {line}: the PC-Axis file breaks off before DATA. Export it again."
    )


def _strings(text: str) -> list[str]:
    """Quoted pieces with no comma between them are one string."""
    pieces = re.findall(r'(?:"[^"]*"\s*)+', text)
    return ["".join(re.findall(r'"([^"]*)"', piece)) for piece in pieces]
