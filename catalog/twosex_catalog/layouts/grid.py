"""Finds the header and the body of a table among a file's cells."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from twosex_catalog.layouts.labels import plain
from twosex_core import Cells, InputError, record

_HEADER_WITHIN = 100
_OTHER_NAMES = {
    "country": "region",
    "age_at_first_union": "age_at_marriage",
    "women": "population",
    "gender": "sex",
    "age_group": "age",
    "marital_status": "status",
}


@dataclass(frozen=True)
class Grid:
    """The wanted columns of a file by name, and the line of each row."""

    source: str
    columns: dict[str, Sequence[str]]
    lines: list[int]

    def where(self, row: int, column: str) -> str:
        return f"{self.source}, line {self.lines[row]}, column {column}"

    def parsed(self, column: str, parse: Callable[[str], Any]) -> Any:
        """Parse each distinct cell of a column once."""
        codes, texts = pd.factorize(np.array(self.columns[column], dtype=object))
        values = []
        for n, text in enumerate(texts):
            try:
                values.append(parse(text.strip()))
            except InputError as error:
                place = self.where(int(np.argmax(codes == n)), column)
                raise InputError(f"{place}: {error}") from None
        return np.array(values, dtype=object if isinstance(values[0], str) else None)[codes]


def find_grid(
    cells: Cells, source: str, needed: Sequence[str], optional: Collection[str], value: str = ""
) -> Grid:
    """Return the table whose header has the `needed` columns. `value` may be called "value"."""
    start, names = _header(cells, source, needed, value)
    wanted = [name for name in names if name in needed or name in optional]
    if twice := [name for name in wanted if wanted.count(name) > 1]:
        raise InputError(
            f"{source}, line {cells.lines[start]}: two columns are {twice[0]}. Remove one."
        )
    if ignored := [name for name in names if name and name not in wanted]:
        what = f"The columns {', '.join(ignored)} of {source} were not used"
        record("columns_ignored", what, "This kind of table has no such columns")
    rows, lines = _body(cells, start, names, source)
    if not rows:
        raise InputError(f"{source}: there are no rows under the header. Add the table's rows.")
    places = {name: names.index(name) for name in wanted}
    return Grid(source, {name: [row[n] for row in rows] for name, n in places.items()}, lines)


def _header(cells: Cells, source: str, needed: Sequence[str], value: str) -> tuple[int, list[str]]:
    best: tuple[int, list[str]] | None = None
    for n, row in enumerate(cells.rows[:_HEADER_WITHIN]):
        names = [plain(cell) for cell in row]
        renames = {**_OTHER_NAMES, "value": value or "value"}
        names = [renames[x] if x in renames and renames[x] not in names else x for x in names]
        if set(needed) <= set(names):
            return n, names
        if any(names) and (
            best is None or len(set(needed) & set(names)) > len(set(needed) & set(best[1]))
        ):
            best = n, names
    if best is None:
        raise InputError(f"{source}: the file is empty. It needs the columns {', '.join(needed)}.")
    missing = [name for name in needed if name not in best[1]]
    raise InputError(
        f"{source}, line {cells.lines[best[0]]}: there is no column {missing[0]}, only "
        f"{', '.join(name[:30] for name in best[1][:12] if name)}. "
        f"Name the columns {', '.join(needed)}, with one value on each row."
    )


def _body(
    cells: Cells, start: int, names: list[str], source: str
) -> tuple[list[Sequence[str]], list[int]]:
    header, width = cells.rows[start], max(n for n, name in enumerate(names) if name) + 1
    rows: list[Sequence[str]] = []
    lines: list[int] = []
    note: int | None = None
    for row, line in zip(cells.rows[start + 1 :], cells.lines[start + 1 :], strict=True):
        usual = len(row) == width and row[-1].strip() and row[0] != header[0] and note is None
        if not usual or row[0].startswith("#"):
            filled = [cell for cell in row if cell.strip()]
            if not filled or row == header or row[0].startswith("#"):
                continue
            if rows and _is_note(filled, rows[-1], width):
                note = note or line
                continue
            if note or len(row) < width or any(cell.strip() for cell in row[len(header) :]):
                raise InputError(
                    f"{source}, line {note or line}: the row does not have the header's {width} "
                    "cells. Complete it or remove it, and put quotation marks around any cell "
                    "that holds the separator."
                )
        rows.append(row)
        lines.append(line)
    if note:
        what = f"{source} was read up to line {note - 1}"
        record("notes_ignored", what, "What follows is text, not rows of the table")
    return rows, lines


def _is_note(filled: list[str], before: Sequence[str], width: int) -> bool:
    """Whether a row is words under the table, and not a row of it that is cut short."""
    words = filled[0].strip()
    known = any(cell.strip().startswith(words) for cell in before)
    return len(filled) < max(min(width, 3), 2) and not known and (" " in words or ":" in words)
