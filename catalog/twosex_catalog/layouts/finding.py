"""Finds the table in a file's sheets, and returns the rows of text that were selected."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

import pandas as pd

from twosex_catalog import limits
from twosex_catalog.layouts import labels, words
from twosex_catalog.layouts.across import wide_layout
from twosex_catalog.layouts.body import Body
from twosex_catalog.layouts.layout import (
    OTHER,
    VALUE,
    Layout,
    NoTable,
    Rows,
    Wanted,
    constants_in,
    tidy_layout,
)
from twosex_catalog.layouts.numbers import is_value
from twosex_catalog.layouts.un_marital_status import with_true_ages
from twosex_catalog.options import Entry
from twosex_core import Cells, InputError
from twosex_core.reading_kit import country_code, fold, suggest

_HEADER_WITHIN = 100


@dataclass
class Found:
    """`frame` has the keys and values as text. `remarks` is the text around the table.

    `shares` is whether the heading of the values says that they are shares.
    """

    source: str
    frame: pd.DataFrame
    layout: Layout
    cells: Cells
    remarks: list[str] = field(default_factory=list)
    total: tuple[int, str] | None = None
    shares: bool = False

    def where(self, row: int, key: str) -> str:
        """Name the place of a row's key or `VALUE`."""
        at, layout = self.frame.iloc[row], self.layout
        if not self.cells.has_lines:
            return f"{self.source}, at {', '.join(at[k] for k in layout.keys if at[k])}"
        if key in layout.keys or not layout.wide:
            return f"{self.source}, line {at['line']}, column {layout.headings.get(key, key)}"
        place = f"line {at['line']}" if key == VALUE else "the header"
        return f"{self.source}, {place}, column {at['column']}"


def find(sheets: Iterable[Cells], wanted: Wanted, entry: Entry) -> list[Found]:
    """Return the tables of the sheets asked for, or of the only one that has any."""
    found, refusals = [], []
    every = list(sheets)
    for cells in _chosen(every, entry):
        source = f"{entry.path}, sheet {cells.name}" if len(every) > 1 else entry.path
        try:
            found.append(_in_sheet(cells, source, wanted, entry))
        except NoTable as refusal:
            if entry.sheet and entry.sheet != ("*",):
                raise
            refusals.append(refusal)
    if not found:
        if len(refusals) > 1:
            names = ", ".join(cells.name for cells in every[:12])
            raise InputError(f"{refusals[0]} None of its sheets ({names}) has such a table.")
        raise refusals[0] if refusals else InputError(f"{entry.path}: it has no sheets.")
    distinct = {tuple(sorted(each.layout.constants.items())) for each in found}
    if len(found) > max(len(distinct), 1) and not entry.sheet:
        raise InputError(
            f"{entry.path}: the sheets {', '.join(each.cells.name for each in found[:12])} "
            'each have such a table. Name one with the option sheet, or give sheet = "*" for all.'
        )
    if not any(len(each.frame) for each in found):
        raise InputError(f"{entry.path}: no row has all that was selected. Select less.")
    return [each for each in found if len(each.frame)]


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


def _in_sheet(cells: Cells, source: str, wanted: Wanted, entry: Entry) -> Found:
    if "status" in wanted.needed:
        cells = with_true_ages(cells, source, entry.countries is not False)
    rows = iter(cells.rows)
    head = list(islice(rows, 2 * _HEADER_WITHIN))
    layout = _layout(head, cells.name, source, wanted, entry)
    sections = [key for key in ("sex", "year") if key in wanted.allowed and key not in layout.given]
    body, kept, size = Body(layout, source, sections), [], 0
    seen: dict[str, dict[str, None]] = {}
    for frame in body.frames(chain(head[layout.start :], rows)):
        kept.append(_selected(frame, layout, entry, source, seen))
        limits.check(size := size + len(kept[-1]), limits.VALUES, source, "values")
    if not kept:
        raise NoTable(f"{source}: there are no rows under the header. Add the table's rows.")
    for name, values in seen.items() if not size and not cells.name else ():
        if values:
            choices = ", ".join(list(values)[:30])
            raise InputError(f"{source}: no row has the {name} asked for. Choose among {choices}.")
    above = []
    for row in head[: layout.start - (not layout.wide)]:
        filled = [cell for cell in row if cell.strip()]
        above += [",".join(filled)] if len(filled) < 3 else filled  # a comma may split "per 1,000"
    remarks = [*above, layout.headings.get(VALUE, ""), cells.title, *body.notes]
    frame = pd.concat(kept, ignore_index=True)
    return Found(source, frame, layout, cells, remarks, body.total, wanted.has_shares(layout))


def _layout(head: Rows, sheet: str, source: str, wanted: Wanted, entry: Entry) -> Layout:
    """Take the first row that heads a whole table, tidy or wide."""
    nearest: Layout | None = None

    def merit(layout: Layout) -> int:
        lacking = _lacking(layout, wanted, head, entry)
        return len(layout.given & set(wanted.allowed)) + bool(layout.values) - 2 * len(lacking)

    for n, row in enumerate(head[:_HEADER_WITHIN]):
        if nearest and n >= nearest.start + 2 and _has_values(row, nearest):
            break  # the body of a table that lacks something
        for layout in _candidates(head, n, wanted, f"{source}, line {n + 1}", entry.rows):
            above = _of_sheet(sheet, wanted, entry) | constants_in(head[:n], wanted)
            layout.constants = {key: text for key, text in above.items() if key not in layout.given}
            if not _lacking(layout, wanted, head, entry):
                _refuse_doubles(layout, ("region", "year"), wanted, source)
                return layout
            nearest = layout if nearest is None else max(nearest, layout, key=merit)
    names = ", ".join([*wanted.needed, *filter(None, [wanted.value])])
    if nearest is None:
        raise NoTable(f"{source}: the file is empty. It needs the columns {names}.")
    lacking = _lacking(nearest, wanted, head, entry)
    _refuse_doubles(nearest, lacking, wanted, source)
    across = (
        f"{key.removeprefix(OTHER)} across" for key in next(iter(nearest.values.values()), {})
    )
    has = [name[:40] for name in (*nearest.headings.values(), *across)]
    hint = ' For a table of one sex, give sex = "female" or "male".' if "sex" in lacking else ""
    raise NoTable(
        f"{source}, line {nearest.start}: there is no column {' or '.join(lacking)}, only "
        f"{', '.join(has[:12])}. It needs {names}. If one has another name, give the option "
        f'columns = {{ {lacking[0]} = "its name" }}.{hint}'
    )


def _candidates(head: Rows, n: int, wanted: Wanted, where: str, side: str | None) -> list[Layout]:
    """Return the ways in which row n might head a table, the likelier first."""
    if not any(map(str.strip, head[n])):
        return []
    tidy = tidy_layout(head[n], n, wanted)
    if wanted.value and not (tidy.values and set(wanted.needed) <= tidy.given):
        return [*filter(None, [wide_layout(head, n, wanted, where, side)]), tidy]
    below = head[n + 1] if n + 1 < len(head) else ()
    cells = [below[c].strip() for c in tidy.values if c < len(below)]
    captions = cells and cells[0] in ("", tidy.headings[VALUE]) and words.rest(tidy.headings[VALUE])
    return [] if captions and wide_layout(head, n + 1, wanted, where, "female") else [tidy]


def _has_values(row: Sequence[str], layout: Layout) -> bool:
    return bool(layout.keys) and any(is_value(row[c]) for c in layout.values if c < len(row))


def _of_sheet(name: str, wanted: Wanted, entry: Entry) -> dict[str, str]:
    """Of several sheets that were asked for, each may be named after its sex or its year."""
    if entry.sheet is None or (len(entry.sheet) == 1 and entry.sheet != ("*",)):
        return {}
    if words.bare(name) in words.SEXES and "sex" in wanted.needed:
        return {"sex": name}
    return {"year": name} if name.isdigit() and len(name) == 4 else {}


def _refuse_doubles(layout: Layout, keys: Iterable[str], wanted: Wanted, source: str) -> None:
    headed = [wanted.key_of(cell) or words.bare(cell) for cell in layout.header if not layout.wide]
    for key in (key for key in keys if headed.count(key) > 1 and key not in layout.given):
        raise InputError(f"{source}, line {layout.start}: two columns are {key}. Remove one.")


def _lacking(layout: Layout, wanted: Wanted, head: Rows, entry: Entry) -> list[str]:
    lacking = [key for key in wanted.needed if key not in layout.given]
    lacking += [
        key for key in wanted.columns if key != VALUE and key not in {*layout.given, *lacking}
    ]
    below = [[cell for cell in row if cell.strip()] for row in head[layout.start :]]
    sectioned = any(len(row) == 1 and words.bare(row[0]) in words.SEXES for row in below)
    if "sex" in lacking and (entry.sex or sectioned or "fertility" in (wanted.value or "")):
        lacking.remove("sex")
    if "status" in lacking and "status" not in wanted.columns and wanted.has_shares(layout):
        lacking.remove("status")
    return [*lacking, wanted.value] if wanted.value and not layout.values else lacking


def _selected(
    frame: pd.DataFrame, layout: Layout, entry: Entry, source: str, seen: dict[str, dict[str, None]]
) -> pd.DataFrame:
    """Keep the rows asked for. `seen` collects the labels of each column that has no match yet."""
    keys = [str(key) for key in frame if key not in ("text", "line", "column")]
    asked = []
    for name, values in (entry.select or {}).items():
        named = [
            k
            for k in keys
            if fold(name) in map(fold, (k.removeprefix(OTHER), layout.headings.get(k, k)))
        ]
        if not named:
            cure = suggest(name, [layout.headings.get(k, k).removeprefix(OTHER) for k in keys])
            raise InputError(f"{source}: there is no column {name!r} to select from. {cure}")
        asked.append((named[0], values))
    asked += [
        (k, (str(v),))
        for k, v in (("region", entry.region), ("year", entry.year))
        if v and k in frame
    ]
    for key, values in asked:
        distinct = frame[key].dropna().unique()
        matching = [
            text for text in distinct if any(_matches(key, text.strip(), v, entry) for v in values)
        ]
        name = key.removeprefix(OTHER)
        if matching:
            seen[name] = {}
        elif seen.get(name, True):
            seen[name] = seen.get(name, {}) | dict.fromkeys(map(str.strip, distinct[:30]))
        frame = frame[frame[key].isin(matching)]
    return frame


def _matches(key: str, text: str, wanted: str, entry: Entry) -> bool:
    if key == "region":
        codes = [
            (entry.countries is not False and country_code(x, True)) or x for x in (text, wanted)
        ]
        return codes[0] == codes[1]
    if key == "year" and wanted.isdigit():  # a date or a mid-year count may need a neighbour too
        near = (-1, 0, 1) if wanted == str(entry.year) else (0,)
        if not labels.reads(labels.dated, text):
            return True
        year, detail = labels.dated(text)
        return year - int(wanted) in (near if entry.mid_year or detail == "end" else (0,))
    parse = {"sex": labels.sex, "status": labels.status}.get(
        key, labels.age if key.endswith("age") else None
    )
    if parse and labels.reads(parse, text) and labels.reads(parse, wanted):
        return parse(text) == parse(wanted)
    return fold(text) == fold(wanted)
