"""SDMX-CSV with `labels=both`, whose cells hold a code and its name, as in `F: Female`."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain

_FIRST = re.compile(r"\ufeff?(?:DATAFLOW|STRUCTURE(?:\[.\])?)")
_NAMED = re.compile(r"([\w@$.-]+): ?(.*)", re.DOTALL)


def with_codes_apart(rows: Iterator[Sequence[str]]) -> Iterator[Sequence[str]]:
    """Give each code and its name a column of their own, as `labels=name` does.

    Any other file's rows are passed on as they are.
    """
    header = next(rows, None)
    if not header or not _FIRST.fullmatch(header[0]) or not any(map(_NAMED.fullmatch, header)):
        return chain([] if header is None else [header], rows)
    named = {c for c, cell in enumerate(header) if _NAMED.fullmatch(cell)}

    def parted(row: Sequence[str]) -> list[str]:
        cells: list[str] = []
        for c, cell in enumerate(row):
            match = _NAMED.fullmatch(cell) if c in named else None
            cells += match.groups() if match else [cell, ""] if c in named else [cell]
        return cells

    return map(parted, chain([header], rows))
