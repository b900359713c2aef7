"""Finds the table in a file's sheets, and returns the rows of text that were selected."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

import pandas as pd

from twosex_catalog import limits
from twosex_catalog.layouts import blocks
from twosex_catalog.layouts.body import Body
from twosex_catalog.layouts.edits import joined
from twosex_catalog.layouts.forms import best_form
from twosex_catalog.layouts.header import HEADER_WITHIN, layout_in, title_in
from twosex_catalog.layouts.layout import (
    VALUE,
    Layout,
    NoTable,
    Wanted,
)
from twosex_catalog.layouts.measures import Measure
from twosex_catalog.layouts.selecting import Seen, label_columns, of_own_measure, selected
from twosex_catalog.layouts.un_marital_status import with_true_ages
from twosex_catalog.layouts.un_prospects import unstated_unit
from twosex_catalog.options import Entry, option
from twosex_core import Cells, InputError
from twosex_core.reading_kit import suggest


@dataclass
class Found:
    """`frame` has the keys and values as text. Around the table stand `titles` and `notes`,
    and outside the range that was read, the text `elsewhere`.

    `shares` is whether the heading of the values says that they are shares, and `measure`
    what the `measure_text` says that they are.
    """

    source: str
    frame: pd.DataFrame
    layout: Layout
    cells: Cells
    wanted: Wanted
    titles: list[str]
    notes: list[str]
    elsewhere: list[str]
    total: tuple[int, str] | None
    shares: bool
    measure: Measure | None = None
    measure_text: str = ""

    def rename(self, names: Mapping[str, str]) -> None:
        """Let some columns stand for other keys."""
        layout, self.frame = self.layout, self.frame.rename(columns=names)
        layout.keys = {names.get(key, key): own for key, own in layout.keys.items()}
        layout.headings = {names.get(key, key): own for key, own in layout.headings.items()}

    def where(self, row: int, key: str) -> str:
        """Name the place of a row's key or `VALUE`."""
        at, layout = self.frame.iloc[row], self.layout
        if not self.cells.has_lines:
            return f"{self.source}, at {', '.join(at[k] for k in layout.keys if at[k])}"
        if key in layout.keys or not layout.wide:
            return f"{self.source}, line {at['line']}, column {layout.headings.get(key, key)}"
        place = f"line {at['line'] if key == VALUE else layout.start}"
        return f"{self.source}, {place}, column {at['column']}"


def find(sheets: Iterable[Cells], forms: Sequence[Wanted], entry: Entry) -> list[Found]:
    """Return the tables, in any of these forms, of the sheets asked for or of the only one."""
    found, refusals = [], []
    every = list(sheets)
    for cells in _chosen(every, entry):
        source = f"{entry.path}, sheet {cells.name}" if len(every) > 1 else entry.path
        try:
            found.append(_in_sheet(cells, source, forms, entry))
        except NoTable as refusal:
            if entry.sheet and entry.sheet != ("*",):
                raise
            refusals.append(refusal)
    if not found:
        if len(refusals) > 1:
            names = ", ".join(cells.name for cells in every[:12])
            raise InputError(f"{refusals[0]} None of its sheets ({names}) has such a table.")
        raise refusals[0] if refusals else InputError(f"{entry.path}: it has no sheets.")
    distinct = {_apart(each) for each in found}
    if len(found) > max(len(distinct), 1) and not entry.sheet:
        raise InputError(
            f"{entry.path}: the sheets {', '.join(each.cells.name for each in found[:12])} each "
            f"have such a table. Name one with the option {option('sheet', found[0].cells.name)}, "
            'or give sheet = "*" for all.'
        )
    if not any(len(each.frame) for each in found):
        raise InputError(f"{entry.path}: no row has all that was selected. Select less.")
    forms[0].edits.finish()
    return [each for each in found if len(each.frame)]


def _apart(found: Found) -> tuple[object, ...]:
    """Return what may tell one sheet's table from another's: its constants, or its only sex."""
    sexes = found.frame["sex"].unique().tolist() if "sex" in found.frame else []
    return (*sorted(found.layout.constants.items()), *(sexes if len(sexes) == 1 else ()))


def _chosen(sheets: list[Cells], entry: Entry) -> list[Cells]:
    if entry.sheet in (None, ("*",)):
        return sheets
    named = {str(n + 1): cells for n, cells in enumerate(sheets)} | {
        c.name.strip(): c for c in sheets
    }
    for name in (name for name in entry.sheet or () if name.strip() not in named):
        cure = suggest(name, [cells.name for cells in sheets if cells.name])
        raise InputError(f"{entry.path}: there is no sheet {name!r}. {cure}")
    return [named[name.strip()] for name in entry.sheet or ()]


def _in_sheet(cells: Cells, source: str, forms: Sequence[Wanted], entry: Entry) -> Found:
    edits = forms[0].edits
    cells = replace(cells, rows=edits.rows(cells.rows))
    if forms[0].source_names:  # a status table
        cells = with_true_ages(cells, source, entry.countries is not False)
    rows = iter(cells.rows)
    head = _head(rows)
    wanted = best_form(head, cells.name, source, forms, entry)
    layout = layout_in(head, cells.name, source, wanted, entry)
    above = [*edits.above, *filter(None, map(joined, head[: layout.top]))]
    above = [text for text in above if not edits.ignores(text)]
    title = title_in(above)
    sections = [key for key in ("sex", "year") if key in wanted.allowed and _is_open(key, layout)]
    body = Body(layout, head[layout.top : layout.start], source, sections, edits, title)
    kept, size, seen = [], 0, Seen()
    for frame in body.frames(chain(head[layout.start :], rows)):
        frame = edits.labels(frame, label_columns(frame, layout), source)
        kept.append(selected(frame, layout, entry, source, seen))
        limits.check(size := size + len(kept[-1]), limits.VALUES, source, "values")
    if not kept:
        raise NoTable(f"{source}: there are no rows under the header. Add the table's rows.")
    for name, values in seen.items() if not size and not cells.name else ():
        if values:
            choices = ", ".join(list(values)[:30])
            raise InputError(f"{source}: no row has the {name} asked for. Choose among {choices}.")
    frame = pd.concat(kept, ignore_index=True)
    if wanted.value:
        frame = of_own_measure(frame, wanted, entry, source).reset_index(drop=True)
    frame = blocks.with_titles(frame, wanted, source)
    own = cells.title or unstated_unit(body.header, wanted.value)
    titles = [text for text in (*above, *layout.captions, own) if text.strip()]
    texts = titles, body.notes, edits.elsewhere
    return Found(
        source, frame, layout, cells, wanted, *texts, body.total, wanted.has_shares(layout)
    )


def _head(rows: Iterator[Sequence[str]]) -> list[Sequence[str]]:
    """Return the rows that the header is looked for in, from the first that is filled."""
    head: list[Sequence[str]] = []
    for row in rows:
        head.append(row)
        if any(map(str.strip, row)):
            break
    return head + list(islice(rows, 2 * HEADER_WITHIN))


def _is_open(key: str, layout: Layout) -> bool:
    """Whether a later row may give this key: the header gives none, or one for all its columns."""
    across = {own.get(key) for own in layout.values.values()}
    return key not in layout.keys and len(across) <= 1
