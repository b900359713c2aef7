"""Tables with years, sexes, ages, statuses or countries across the columns."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from twosex_catalog.layouts import durations, remarks, vocabulary, words
from twosex_catalog.layouts.columns import value_columns
from twosex_catalog.layouts.edits import joined
from twosex_catalog.layouts.headings import ACROSS, Heading, headings_in, spanned
from twosex_catalog.layouts.layout import OTHER, VALUE, Layout, Rows, Wanted, is_label
from twosex_catalog.layouts.numbers import is_value
from twosex_core import InputError, record
from twosex_core.reading_kit import DURATION, PAIR, fold

# What parts the rows' name from the columns' in a matrix's corner.
_CORNER = re.compile(r"\\|/| by | x ")
_ROWS_ABOVE = 3


def header_around(rows: Rows, first: int, wanted: Wanted) -> tuple[int, int] | None:
    """Return the bounds of the header whose top row of labels is `first`, if there is one."""
    if remarks.is_remark(rows[first]) or any(re.match(r"000\b(?! ?-)", x) for x in rows[first][1:]):
        return None  # a sentence, or a title that is cut within a number such as 1,000
    row = headings_in(rows[first], wanted)
    below = rows[first + 1] if first + 1 < len(rows) else ()
    labelled = [c for c, heading in row.items() if heading.labels]
    on_the_right = any(heading.names_key for c, heading in row.items() if c)
    over_a_name = len(labelled) > 1 and any(map(wanted.key_of, below[:1]))
    if 0 in labelled and not (on_the_right or over_a_name):
        return (
            None if set(row[0].labels) & {"age", "sex"} else _past_corner(rows, first, row, wanted)
        )
    return _bounds(rows, first, row, labelled, wanted) if labelled else None


def _past_corner(
    rows: Rows, first: int, row: dict[int, Heading], wanted: Wanted
) -> tuple[int, int] | None:
    """A corner may hold a year or a country, if the labels beside it are of another key."""
    labelled = [c for c, heading in row.items() if heading.labels and c]
    alike = any(set(row[c].labels) & set(row[0].labels) for c in labelled)
    return _bounds(rows, first, row, labelled, wanted) if labelled and not alike else None


def _bounds(
    rows: Rows, first: int, row: dict[int, Heading], labelled: list[int], wanted: Wanted
) -> tuple[int, int] | None:
    left = min(c for c, heading in row.items() if c in labelled or (c and heading.total))
    stubs = [heading for c, heading in row.items() if c < left]
    keys = Counter(key for c in labelled for key in row[c].labels)
    aged = any(is_label(stub.text, "age") and not (stub.total or stub.names_key) for stub in stubs)
    if aged or 2 * max(keys.values()) <= len(labelled):
        return None  # a row of the body
    if len(labelled) == 1:
        only = row[labelled[0]]
        if any(wanted.key_of(stub.text) in only.labels for stub in stubs):
            return None  # a line such as "Sex | Females"
        titled = 0 in row and not any(stub.names_key for stub in stubs)
        if titled and (only.left or (left > 1 and "year" in only.labels)):
            return None  # a title that its commas have cut up
    top, start = first, first + 1
    while start < len(rows) and _is_header(rows[start], left, wanted):
        start += 1
    while top > max(first - _ROWS_ABOVE, 0) and _heads(rows[top - 1], rows[top:start], wanted):
        top -= 1
    return top, start


def _is_header(row: Sequence[str], left: int, wanted: Wanted) -> bool:
    """Whether a row under the labels still belongs to the header, or is a remark within it."""
    if remarks.is_remark(row):
        return True
    stubs, cells = ([c.strip() for c in part if c.strip()] for part in (row[:left], row[left:]))
    named = all(words.key_named(stub) or wanted.key_of(stub) for stub in stubs)
    if any(map(is_value, cells)):
        found = headings_in(row, wanted)
        numeric = [heading for heading in found.values() if is_value(heading.text)]
        return left > 0 and named and all(heading.labels for heading in numeric)
    labelled = any(is_label(stub, key) or is_value(stub) for stub in stubs for key in ACROSS)
    return named or (bool(cells) and not labelled)


def _heads(row: Sequence[str], header: Rows, wanted: Wanted) -> bool:
    """Whether a row above a header belongs to it, and is no title."""
    filled = [c for c, cell in enumerate(row) if cell.strip()]
    if not filled or filled == [0] or any(map(is_value, row)) or remarks.is_remark(row):
        return False
    corner = {"".join(lower[:1]).strip() for lower in header}
    if filled[0] or row[0].strip() in corner or (corner == {""} and wanted.key_of(row[0])):
        return True
    gaps = len(filled) > 2 and filled[-1] - filled[0] >= len(filled)
    return gaps or len({row[c] for c in filled}) < len(filled)


def wide_layout(
    rows: Rows, top: int, start: int, wanted: Wanted, where: str, side: str | None
) -> Layout | None:
    """Return the layout of the table that has this header, if labels head any of its numbers."""
    notes = [joined(row) for row in rows[top:start] if remarks.is_remark(row)]
    block, body = [() if remarks.is_remark(row) else row for row in rows[top:start]], rows[start:]
    levels = spanned(block, wanted)
    values, captions = value_columns(levels, top, body, wanted)
    body = [row for row in body if any(is_value(row[c]) for c in values if c < len(row))]
    if not body:
        return None
    ignored = {c for level in levels for c, own in level.items() if wanted.edits.ignores(own.text)}
    if not (values := {c: own for c, own in values.items() if c not in ignored}):
        return None
    across = next(iter(values.values()))
    spare = [c for c in range(max(map(len, [*block, body[0]]))) if c not in {*values, *ignored}]
    stubs = {c: _stub_name(block, c, across, wanted) for c in spare}
    unheaded = [c for c in spare if c > min(values) and not stubs[c]]
    twins = _repeated(stubs, values, wanted)
    stubs = {c: name for c, name in stubs.items() if c not in {*unheaded, *twins}}
    if "age" in across:
        ages = [own["age"] for own in values.values()]
        key = durations.key_across(ages, stubs.values(), rows[:start], wanted)
        for heads in values.values() if key != "age" else ():
            heads[key] = heads.pop("age")
    keys = wanted.keys_in({c: name for c, name in stubs.items() if name}, body[:50])
    keys = {key: c for key, c in keys.items() if key != VALUE and key not in across}
    header = max(block, key=len)
    layout = Layout(top, start, header, keys, values, {k: stubs[c] for k, c in keys.items()})
    for c in (c for c in stubs if c not in keys.values()):
        _add_stub(layout, c, stubs[c], [row[c].strip() for row in body if c < len(row)], wanted)
    if set(PAIR) <= set(wanted.needed):
        _orient(layout, block, stubs, where, side)
    of_keys = [c for key, c in layout.keys.items() if not key.startswith(OTHER) or c == 0]
    layout.captions = [*captions, *(row[c] for row in block for c in of_keys if c < len(row))]
    layout.captions += [note for note in notes if not wanted.edits.ignores(note)]
    layout.unheaded = unheaded
    key_at = {c: key for key, c in layout.keys.items()}
    for c in values:
        if own := {key_at[first]: n for n, first in twins.items() if n < c and first in key_at}:
            layout.beside[c] = own
    return layout


def _repeated(
    stubs: dict[int, str], values: dict[int, dict[str, str]], wanted: Wanted
) -> dict[int, int]:
    """Return the columns of labels that a block repeats, each with that of the first block."""
    first = {name: c for c, name in stubs.items() if c < min(values) and wanted.key_of(name)}
    return {c: first[name] for c, name in stubs.items() if c > min(values) and name in first}


def _cell(row: Sequence[str], column: int) -> str:
    return "".join(row[column : column + 1]).strip()


def _stub_name(block: Rows, column: int, across: dict[str, str], wanted: Wanted) -> str:
    """Return the lowest heading over a column of labels; of `rows \\ columns`, the first part."""
    cells = [_cell(row, column) for row in block[::-1]]
    for cell in (cell for cell in cells if fold(cell) in map(fold, wanted.columns.values())):
        return cell
    names = [
        first if words.key_named(first := _CORNER.split(cell)[0].strip()) or not column else cell
        for cell in cells
    ]
    own = [n for n in names if n and (words.key_named(n) or "") not in set(across) - {"age"}]
    named = [name for name in own if words.key_named(name)]
    return next(iter([*named, *filter(wanted.key_of, own), *own]), "")


def _add_stub(layout: Layout, column: int, heading: str, cells: list[str], wanted: Wanted) -> None:
    """Name a column without a known heading after what it holds."""
    cells = [cell for cell in dict.fromkeys(cells) if cell]
    if not cells:
        return
    cells = [cell for cell in cells if not words.rest(cell) and not words.is_everyone(cell)]
    paired = set(PAIR) <= set(wanted.needed)
    name = f"{OTHER}{heading or f'column {column + 1}'}"
    # Numbers under a heading of their own, such as "Year of birth" or "Code", are what it says.
    headed = any(n < column for n in layout.keys.values()) or "birth" in fold(heading).split()
    own_numbers = headed and len(heading) > 2 and all(map(is_value, cells))
    for key in ACROSS if column < min(layout.values) and not own_numbers else ():
        taken = key in layout.given or key not in wanted.allowed
        if paired and key == "age":
            taken = bool({"age", *PAIR} & set(layout.keys))
        known = [is_label(cell, key) or wanted.mapped.get(fold(cell)) == key for cell in cells]
        if not taken and 2 * sum(known) > len(cells):
            name = key
            break
    if not heading and DURATION not in layout.given and durations.are_durations(cells, wanted):
        name = DURATION
    layout.keys[name], layout.headings[name] = column, heading or f"{column + 1}"


def _orient(
    layout: Layout, block: Rows, stubs: dict[int, str], where: str, side: str | None
) -> None:
    """Say whose ages are across, from the headings or the option `rows`, which must agree."""
    down = [key for key in ("age", *PAIR) if key in layout.keys]
    if "age" not in next(iter(layout.values.values())) or len(down) != 1:
        return
    column = layout.keys[down[0]]
    over = [row[c] for row in block for c in range(min(layout.values), len(row)) if c != column]
    over += [part for row in block for part in _CORNER.split(_cell(row, column))[1:]]
    shown = {
        _whose(stubs[column]),
        *({"female": "male", "male": "female"}.get(_whose(cell) or "") for cell in over),
    }
    shown |= {key.removesuffix("_age") for key in down if key != "age"}
    sides = {sex for sex in shown if sex}
    if side and sides and side not in sides:
        what = f"{where} was read with the {side} ages on its rows, against its headings"
        record("rows_overruled", what, "The option rows says so")
    if not side and len(sides) != 1:
        raise InputError(
            f"{where}: the headings do not say which sex is on the rows. Give the option "
            'rows = "female" or rows = "male".'
        )
    own = f"{side or sides.pop()}_age"
    layout.keys[own], layout.headings[own] = layout.keys.pop(down[0]), layout.headings.pop(down[0])
    for heads in layout.values.values():
        heads[PAIR[1 - PAIR.index(own)]] = heads.pop("age")


def _whose(heading: str) -> str | None:
    key = words.key_named(heading) or ""
    return key.removesuffix("_age") if key in PAIR else vocabulary.SEXES.get(words.bare(heading))
