"""Tables with years, sexes, ages, statuses or countries across the columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from twosex_catalog.layouts import labels, words
from twosex_catalog.layouts.layout import OTHER, VALUE, Layout, Rows, Wanted
from twosex_catalog.layouts.numbers import is_value
from twosex_core import InputError, record
from twosex_core.reading_kit import PAIR, country_code, fold

_KEYS: tuple[str, ...] = ("year", "sex", "age", "status", "region")
_YEARS = range(1700, 2301)
# What parts the rows' name from the columns' in a matrix's corner.
_CORNER = re.compile(r"\\|/| by | x ")
Labels = dict[int, dict[str, str]]


def wide_layout(
    rows: Rows, first: int, wanted: Wanted, where: str, side: str | None
) -> Layout | None:
    """Return the layout whose top row of labels is `first`, if there is one."""
    if not (top := _labels(rows[first], wanted)):
        return None
    left = [cell.strip() for cell in rows[first][: min(top)] if cell.strip()]
    aged = any(labels.reads(labels.age, cell) for cell in left)
    if aged or ("sex" in wanted.needed and any(words.bare(cell) in words.SEXES for cell in left)):
        return None  # a row of the body
    if len(top) == 1 and any(wanted.key_of(cell) in top[min(top)] for cell in left):
        return None  # a line such as "Sex | Females"
    levels, start = [top], first + 1
    while start < len(rows) and min(top) and _is_header(rows[start], min(top), wanted):
        if any(cell.strip() for cell in rows[start][min(top) :]):
            levels.append(_labels(rows[start], wanted) or _other(rows[start], min(top), start))
        start += 1
    above = [
        row
        for row in rows[max(first - 2, 0) : first]
        if sum(map(bool, map(str.strip, row))) > 1 or not "".join(row[:1]).strip()
    ]
    for n in range(first - 1, max(first - 3, -1), -1):
        if (
            len({own[key] for own in _other(rows[n], min(top), n).values() for key in own}) < 2
            or rows[n][0].strip()
        ):
            break
        levels.insert(0, _other(rows[n], min(top), n))
    block = [*above, *rows[first:start]]
    values = _joined(levels, block, min(min(level) for level in levels if level))
    body = [row for row in rows[start:] if any(is_value(row[c]) for c in values if c < len(row))]
    if not body:
        return None
    for c in [c for c in values if not any(map(str.isdigit, "".join(values[c].values())))]:
        cells = [row[c] for row in body if c < len(row) and row[c].strip()]
        known = all(_label(text, key, wanted) for key, text in values[c].items() if key in _KEYS)
        if not known and not any(map(is_value, cells)) and len(values) > 1:
            del values[c]  # a column of remarks
    width = max(map(len, block + body[:1]))
    spare = {
        c: _heading(rows[first:start], c) for c in range(min(values), width) if c not in values
    }
    stubs = {c: _stub_name(block, c, values) for c in range(min(values))}
    stubs |= {c: heading for c, heading in spare.items() if heading}
    keys = wanted.keys_in({c: h for c, h in stubs.items() if h})
    keys = {k: c for k, c in keys.items() if k != VALUE and k not in next(iter(values.values()))}
    layout = Layout(start, rows[first], keys, values, {k: stubs[c] for k, c in keys.items()})
    layout.unheaded = [c for c, heading in spare.items() if not heading]
    for c in (c for c in stubs if c not in keys.values()):
        _add_stub(layout, c, stubs[c], [row[c].strip() for row in body if c < len(row)], wanted)
    if set(PAIR) <= set(wanted.needed):
        _orient(layout, block, stubs, where, side)
    return layout


def _label(cell: str, key: str, wanted: Wanted) -> dict[str, str]:
    """Return what a heading says, if it is a label of this key."""
    if key == "sex":  # as in "Men", "Population (women)" or "Men, 2020, married"
        year = re.search(r"(?<!\d)\d{4}(?!\d)", cell)
        found = {"year": year[0]} if year and int(year[0]) in _YEARS else {}
        tokens = fold(cell.replace(found.get("year", "\0"), " ")).split()
        sexes = [token for token in tokens if token in words.SEXES or token == words.TOTAL]
        left = " ".join(token for token in tokens if token not in (*sexes, "thousands", "in"))
        if len(sexes) == 1 and "status" in wanted.needed and labels.known_status(left):
            return {**found, "sex": sexes[0], "status": left}
        known = len(sexes) == 1 and left in ("", *words.value_names(wanted.value or ""))
        return {**found, "sex": sexes[0]} if known else {}
    if key == "year":
        known = labels.reads(labels.dated, cell) and labels.dated(cell)[0] in _YEARS
    elif key == "age":
        known = labels.reads(labels.survival_age, cell)
    else:
        known = bool((labels.known_status if key == "status" else country_code)(cell))
    return {key: cell} if known else {}


def _labels(row: Sequence[str], wanted: Wanted) -> Labels:
    """Return a row's labels by column, if they are all of one key."""
    on_the_right = any(map(wanted.key_of, row[1:])) and not wanted.key_of(row[0])
    cells = {c: cell.strip() for c, cell in enumerate(row) if cell.strip() and (c or on_the_right)}
    totals = {c for c, cell in cells.items() if words.rest(cell) == words.TOTAL}
    aged = any(key.endswith("age") for key in wanted.needed)
    for key in _KEYS:
        if not (key in wanted.allowed or (key == "age" and aged)):
            continue
        found = {c: _label(cell, key, wanted) for c, cell in cells.items()}
        own = {c: label for c, label in found.items() if label and c not in totals}
        if not own:
            continue
        after = {
            c: cell
            for c, cell in cells.items()
            if (c > min(own) or cell[0].isdigit()) and c not in own and c not in totals
        }
        after = {c: cell for c, cell in after.items() if not wanted.key_of(cell)}
        if sum(c > min(own) for c in after) > len(own) or (
            len(own) < 2 and key in ("status", "region")
        ):
            continue
        if key == "age" and not _like_ages([cells[c] for c in own]):
            continue
        # Beside the sexes may stand a ratio; among other labels, a stray one is a fault to report.
        strays = {} if key == "sex" else {c: {key: cell} for c, cell in after.items()}
        return dict(
            sorted((own | strays | {c: found[c] or {key: cells[c]} for c in totals}).items())
        )
    return {}


def _like_ages(cells: Sequence[str]) -> bool:
    """Bare numbers are ages only if they go in steps, as no row of counts is likely to."""
    numbers = list(dict.fromkeys(int(cell) for cell in cells if cell.isdecimal()))
    steps = {b - a for a, b in pairwise(numbers)}
    even = steps <= {1, 4, 5, 10} or steps <= {-1, -4, -5, -10}
    return even and (len(numbers) > 1 or not all(map(str.isdecimal, cells)))


def _is_header(row: Sequence[str], left: int, wanted: Wanted) -> bool:
    """Whether a row under the labels still belongs to the header."""
    stubs, cells = (
        [cell.strip() for cell in part if cell.strip()] for part in (row[:left], row[left:])
    )
    if not all(words.key_named(stub) or wanted.key_of(stub) for stub in stubs):
        return False
    return bool(_labels(row, wanted)) or not any(map(is_value, cells))


def _other(row: Sequence[str], left: int, n: int) -> Labels:
    cells = {c: cell.strip() for c, cell in enumerate(row) if c >= left and cell.strip()}
    named = any(words.key_named(cell) for cell in cells.values())
    return {} if named else {c: {f"{OTHER}row {n + 1}": cell} for c, cell in cells.items()}


def _joined(levels: list[Labels], block: Rows, left: int) -> Labels:
    """Give each column the labels of every level. An upper one spans to the next, as if merged."""
    levels = [level for level in levels if level]
    lowest = max(reversed(levels), key=len)
    keys = dict.fromkeys(key for level in levels for own in level.values() for key in own)
    values: Labels = {}
    for c in range(max(map(len, block))):
        if c in lowest:
            spans = (level[max(at)] for level in levels if (at := [n for n in level if n <= c]))
            values[c] = {key: text for own in spans for key, text in own.items()}
        elif c >= max(left - 1, 1) and any(
            words.rest(row[c]) == words.TOTAL for row in block if c < len(row)
        ):
            upper = (
                level[max(at)]
                for level in levels
                if level is not lowest and (at := [n for n in level if n <= c])
            )
            values[c] = {key: text for own in upper for key, text in own.items()}
    return {c: dict.fromkeys(keys, words.TOTAL) | own for c, own in values.items()}


def _heading(block: Rows, column: int) -> str:
    return next(
        (row[column].strip() for row in block[::-1] if "".join(row[column : column + 1]).strip()),
        "",
    )


def _stub_name(block: Rows, column: int, values: Labels) -> str:
    """Return the lowest heading over a column of labels; of `rows \\ columns`, the first part."""
    names = [_CORNER.split(_heading([row], column))[0].strip() for row in block[::-1]]
    across = next(iter(values.values()))
    own = [
        name
        for name in names
        if name and (words.key_named(name) or "") not in set(across) - {"age"}
    ]
    return next((name for name in own if words.key_named(name)), next(iter(own), ""))


def _add_stub(layout: Layout, column: int, heading: str, cells: list[str], wanted: Wanted) -> None:
    """Name a column without a known heading after what it holds."""
    cells = [cell for cell in dict.fromkeys(cells) if cell and not words.rest(cell)]
    if not cells:
        return
    paired = set(PAIR) <= set(wanted.needed)
    name = f"{OTHER}{heading or f'column {column + 1}'}"
    for key in _KEYS:
        taken = key in layout.keys or (key in layout.given and not (paired and key == "age"))
        if paired and key == "age":
            taken = bool({"age", *PAIR} & set(layout.keys))
        elif key not in wanted.allowed:
            continue
        before = column < min(layout.values)
        if (
            before
            and not taken
            and 2 * sum(bool(_label(c, key, wanted)) for c in cells) > len(cells)
        ):
            name = key
            break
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
    over += [part for row in block for part in _CORNER.split(_heading([row], column))[1:]]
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
    return key.removesuffix("_age") if key in PAIR else words.SEXES.get(words.bare(heading))
