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
# A long text may go on after its semicolon, in further statements that have no keyword.
_MORE = re.compile(r'(?:\s*(?:"[^"]*"\s*)++;)*+')
_TITLES = ("TITLE", "CONTENTS", "DESCRIPTION")
Keywords = dict[tuple[str, str], list[str]]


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
        if bare := [name for name in names if ("VALUES", name) not in keywords]:
            raise ts.InputError(f"{path}: there are no VALUES for {bare[0]!r}. Export it again.")
        labels = [keywords["VALUES", name] for name in names]
        size = math.prod(map(len, labels))
        limits.check(size, limits.VALUES, path, "values")
        values = re.findall(r'"[^"]*"|[^\s;,"]+', data)
        if any(keyword == "KEYS" for keyword, _ in keywords):
            values = _unkeyed(values, keywords, path)
        if len(values) != size:
            raise ts.InputError(
                f"{path}: its labels make {size:,} cells, but DATA has {len(values):,}. Export it "
                "again."
            )

        # Where a variable lists the contents, each of them may have its own unit.
        contents = [
            n for n, name in enumerate(names) if [name] == keywords.get(("CONTVARIABLE", ""))
        ]
        usual = " ".join(keywords.get(("UNITS", ""), []))

        def rows() -> Iterator[Sequence[str]]:
            yield [*names, "unit of measure", "value"]
            for keys, value in zip(product(*labels), values, strict=True):
                own = keywords.get(("UNITS", keys[contents[0]])) if contents else None
                number = "0" if value == '"-"' else value.strip('"')
                yield [*keys, " ".join(own) if own else usual, number]

        titles = [text for name in _TITLES for text in keywords.get((name, ""), [])]
        notes = [text for name in ("NOTE", "NOTEX") for text in keywords.get((name, ""), [])]
        title = "\n".join([*titles, *(f"Note: {n}" for note in notes for n in note.split("#"))])
        return ts.Cells(rows(), ".", title=title, has_lines=False)


def _unkeyed(cells: list[str], keywords: Keywords, path: Path) -> list[str]:
    """Lay out rows that start with their stubs' labels or codes. A row left out is all zeros."""
    places = []
    for name in keywords.get(("STUB", ""), []):
        listed = keywords.get(("".join(keywords.get(("KEYS", name), [])), name))
        if listed is None or len(listed) != len(keywords["VALUES", name]):
            raise ts.InputError(
                f"{path}: KEYS names no VALUES or CODES of {name!r}. Export it again."
            )
        places.append({f'"{label}"': n for n, label in enumerate(listed)})
    width = math.prod(len(keywords["VALUES", name]) for name in keywords.get(("HEADING", ""), []))
    rows: dict[tuple[int | None, ...], list[str]] = {}
    for start in range(0, len(cells), len(places) + width):
        row = cells[start : start + len(places) + width]
        key = tuple(own.get(label) for own, label in zip(places, row, strict=False))
        if None in key or key in rows or len(row) < len(places) + width:
            raise ts.InputError(
                f"{path}: the row of DATA that starts {','.join(row[: len(places)])} is unknown, "
                "repeated or cut short. Export it again."
            )
        rows[key] = row[len(places) :]
    every = product(*(range(len(own)) for own in places))
    return [value for key in every for value in rows.get(key, ["0"] * width)]


def _declared(path: Path) -> str | None:
    match = re.search(r'CODEPAGE\s*=\s*"([^"]+)"', beginning(path))
    try:
        return codecs.lookup(match[1]).name if match else None
    except (LookupError, ValueError):
        return None


def _parsed(text: str, path: Path) -> tuple[Keywords, str]:
    """Return each keyword's strings, by keyword and variable, and the text of DATA."""
    keywords: Keywords = {}
    at = 0
    while start := _STATEMENT.match(text, at):
        if start[1] == "DATA":
            return keywords, text[start.end() :]
        if not (value := _VALUE.match(text, start.end())):
            break
        more = _MORE.match(text, value.end())
        at = more.end() if more else value.end()
        if not start[2]:
            key = start[1], "".join(_strings(start[3] or "")[:1])
            found = _strings(text[start.end() : at]) or [value[1].strip()] * (key[0] == "KEYS")
            keywords[key] = keywords.get(key, []) * key[0].startswith("NOTE") + found
    line = text.count("\n", 0, at) + 1 + text[at:].startswith("\n")
    raise ts.InputError(
        f"{path}, line {line}: the PC-Axis file breaks off before DATA. Export it again."
    )


def _strings(text: str) -> list[str]:
    """Quoted pieces with no comma between them are one string."""
    pieces = re.findall(r'(?:"[^"]*"\s*)+', text)
    return ["".join(re.findall(r'"([^"]*)"', piece)) for piece in pieces]
