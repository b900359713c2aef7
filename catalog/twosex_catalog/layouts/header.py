"""Finds the header of a table among the first rows of a sheet."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from twosex_catalog.layouts import blocks, statements, vocabulary, words
from twosex_catalog.layouts.across import header_around, wide_layout
from twosex_catalog.layouts.edits import joined
from twosex_catalog.layouts.layout import (
    CAPTION,
    OTHER,
    VALUE,
    Layout,
    NoTable,
    Rows,
    Wanted,
    constants_in,
    is_label,
    tidy_layout,
)
from twosex_catalog.layouts.numbers import is_value
from twosex_catalog.options import Entry, option
from twosex_core import InputError
from twosex_core.reading_kit import fold

HEADER_WITHIN = 100


def title_in(lines: Sequence[str]) -> str:
    """Return the last line above a table that names a sex, or else the last that is no note."""
    titles = [line for line in lines if not statements.is_note(line) and line[0] != "#"]
    named = [line for line in titles[-3:] if words.sex_in(line) in ("female", "male")]
    return (named or titles or [""])[-1]


def layout_in(head: Rows, sheet: str, source: str, wanted: Wanted, entry: Entry) -> Layout:
    """Take the first row that heads a whole table, tidy or wide."""
    nearest: Layout | None = None

    def merit(layout: Layout) -> int:
        lacking = _lacking(layout, wanted, head, entry)
        return len(layout.given & set(wanted.allowed)) + bool(layout.values) - 2 * len(lacking)

    first = next((n for n, row in enumerate(head) if any(map(str.strip, row))), 0)
    for n, row in enumerate(head[first : first + HEADER_WITHIN], first):
        if nearest and n >= nearest.start + 2 and _has_values(row, nearest):
            break  # the body of a table that lacks something
        for layout in _candidates(head, n, wanted, f"{source}, line {n + 1}", entry):
            above = _of_sheet(sheet, wanted, entry) | constants_in(head[: layout.top], wanted)
            above |= _sex_of_ages(layout, wanted)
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
    across = [key for key in next(iter(nearest.values.values()), {}) if key != CAPTION]
    has = [*nearest.headings.values(), *(f"{key.removeprefix(OTHER)} across" for key in across)]
    column = lacking[0].split()[0]  # some values go by a phrase that starts with their column
    named = option("columns", {column: _likeliest(lacking[0], nearest, head)})
    hint = ' For a table of one sex, give sex = "female" or "male".' if "sex" in lacking else ""
    raise NoTable(
        f"{source}, line {nearest.start}: there is no column {' or '.join(lacking)}, only "
        f"{', '.join(name[:40] for name in has[:12])}. It needs {names}. If one has another name, "
        f"give the option {named}.{hint} If the header is elsewhere, give range and header_rows."
    )


def _likeliest(key: str, layout: Layout, head: Rows) -> str:
    """Return the heading of the only unused column that holds labels of this key, or numbers."""
    body, fitting = [row for row in head[layout.start :][:20] if any(row)], []
    for name, c in layout.keys.items():
        cells = [row[c] for row in body if c < len(row)]
        of_labels = key.endswith("age") or key in ("sex", "year", "status", "region")
        kind = "age" if key.endswith("age") else key
        fit = sum(is_label(x, kind) if of_labels else is_value(x) for x in cells)
        fitting += [layout.headings[name]] * (name.startswith(OTHER) and 2 * fit > len(body))
    return fitting[0] if len(fitting) == 1 else "its name"


def _sex_of_ages(layout: Layout, wanted: Wanted) -> dict[str, str]:
    """Birth rates by `Age of father` are men's."""
    by_men = words.key_named(layout.headings.get("age", "")) == "male_age"
    return {"sex": "male"} if by_men and "fertility" in (wanted.value or "") else {}


def _candidates(head: Rows, n: int, wanted: Wanted, where: str, entry: Entry) -> list[Layout]:
    """Return the ways in which row n might head a table, the likelier first."""
    if not any(map(str.strip, head[n])):
        return []
    depth = entry.header_rows or 1
    tidy = tidy_layout(head, n, depth, wanted)
    if entry.header_rows and not _body_follows(head[n + depth :]):
        return []
    # Beside a column of birth rates, one headed "Women" holds their number.
    of_women = "fertility" in (wanted.value or "") and not words.rest(tidy.headings.get(VALUE, ""))
    if wanted.value and not (tidy.values and set(wanted.needed) - {"sex" * of_women} <= tidy.given):
        bounds = (n, n + depth) if entry.header_rows else header_around(head, n, wanted)
        wide = wide_layout(head, *bounds, wanted, where, entry.rows) if bounds else None
        return [wide, tidy] if wide else [tidy]
    below = head[n + 1] if n + 1 < len(head) else ()
    cells = [below[c].strip() for c in tidy.values if c < len(below)]
    captions = cells and cells[0] in ("", tidy.headings[VALUE]) and words.rest(tidy.headings[VALUE])
    return [] if captions and depth == 1 and header_around(head, n + 1, wanted) else [tidy]


def _body_follows(rows: Rows) -> bool:
    """Whether the next row, past any that holds one label, has a number."""
    filled = (row for row in rows if sum(map(bool, map(str.strip, row))) > 1)
    return any(map(is_value, next(filled, ["0"])))


def _has_values(row: Sequence[str], layout: Layout) -> bool:
    return bool(layout.keys) and any(is_value(row[c]) for c in layout.values if c < len(row))


def _of_sheet(name: str, wanted: Wanted, entry: Entry) -> dict[str, str]:
    """Of several sheets that were asked for, each may be named after its sex or its year."""
    if entry.sheet is None or (len(entry.sheet) == 1 and entry.sheet != ("*",)):
        return {}
    if words.bare(name) in vocabulary.SEXES and "sex" in wanted.needed:
        return {"sex": name}
    return {"year": name} if is_label(name, "year") else {}


def _refuse_doubles(layout: Layout, keys: Iterable[str], wanted: Wanted, source: str) -> None:
    headed = [wanted.key_of(cell) or words.bare(cell) for cell in layout.header if not layout.wide]
    for key in (key for key in keys if headed.count(key) > 1 and key not in layout.given):
        second = headed.index(key, headed.index(key) + 1)
        raise InputError(
            f"{source}, line {layout.start}: two columns are {key}. Leave one out, as with the "
            f"option {option('ignore', [f'column {wanted.edits.column(second)}'])}."
        )


def _lacking(layout: Layout, wanted: Wanted, head: Rows, entry: Entry) -> list[str]:
    lacking = [key for key in wanted.needed if key not in layout.given]
    lacking += [
        key for key in wanted.columns if key != VALUE and key not in {*layout.given, *lacking}
    ]
    below = [[cell for cell in row if cell.strip()] for row in head[layout.start :]]
    sectioned = any(len(row) == 1 and words.bare(row[0]) in vocabulary.SEXES for row in below)
    above = [*wanted.edits.above, *filter(None, map(joined, head[: layout.top]))]
    sectioned |= blocks.sex_of(title_in(above)) in ("female", "male")
    lone = [row[0] for row in (*below, above[-1:]) if len(row) == 1]
    sectioned |= any(wanted.mapped.get(fold(text)) == "sex" for text in lone)
    if "sex" in lacking and (entry.sex or sectioned or "fertility" in (wanted.value or "")):
        lacking.remove("sex")
    titled = sum(is_label(text, "status") or fold(text) in wanted.mapped for text in lone) > 1
    shares = wanted.has_shares(layout)
    if "status" in lacking and "status" not in wanted.columns and (shares or titled):
        lacking.remove("status")
    return [*lacking, wanted.value] if wanted.value and not layout.values else lacking
