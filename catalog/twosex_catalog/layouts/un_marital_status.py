"""The sheet of marital statuses in the UN's World Marriage Data 2012, in any file format.

It has a column for each five-year age group. Where a source has other groups, their values stand in
those same columns, and only a sentence in a column of notes gives their true ages.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice, pairwise

from twosex_catalog.layouts import labels, words
from twosex_catalog.layouts.numbers import BLANK
from twosex_core import Cells, InputError, record
from twosex_core.reading_kit import country_code, fold

_AGE_NOTE = "note on non standard age groups"
_NEEDED = ("country", "year", "sex", "marital status")
_HEADER_WITHIN = 30
_GROUP = re.compile(r"\d+ ?(?:[-\u2013] ?\d+|\+)")
# ISO 3166 has withdrawn the code of the Netherlands Antilles.
_FORMER_CODES = {"530": "ANT"}


@dataclass(frozen=True)
class Line:
    """One status of one country, year and sex. `cells` are by folded heading.

    `values` are per cent, as text, by true age group. If `unusable` gives a cause, there are none.
    """

    region: str
    cells: dict[str, str]
    values: dict[str, str]
    unusable: str = ""


def with_true_ages(cells: Cells, source: str, countries: bool) -> Cells:
    """Return this sheet as a tidy table of per cent. Any other sheet is returned as it is."""
    rows = iter(cells.rows)
    head = list(islice(rows, _HEADER_WITHIN))
    if (header := next(filter(_is_header, head), None)) is None:
        return replace(cells, rows=chain(head, rows))
    tidy = _tidy(header, lines(chain(head, rows), source), source, countries)
    return replace(cells, rows=tidy, has_lines=False)


def lines(rows: Iterable[Sequence[str]], source: str) -> Iterator[Line]:
    """Yield the rows under the sheet's header."""
    numbered = enumerate(rows, 1)
    header = next([cell.strip() for cell in row] for _, row in numbered if _is_header(row))
    ages = {c: cell.strip() for c, cell in enumerate(header) if _is_age(cell)}
    ages = dict(sorted(ages.items(), key=lambda column: labels.age(column[1])))
    names = {c: fold(cell) for c, cell in enumerate(header) if c not in ages and cell.strip()}
    for name in (name for name in _NEEDED if name not in names.values()):
        raise InputError(
            f"{source}: it has the UN's notes on age groups, but no column {name}. Keep the "
            "headings of the UN's sheet."
        )
    for number, given in numbered:
        row = [cell.strip() for cell in given]
        if not any(row) or row == header:
            continue
        row += [""] * (len(header) - len(row))
        cells = {name: row[c] for c, name in names.items()}
        shown = {age: row[c] for c, age in ages.items() if row[c] not in (*BLANK, "..")}
        if not shown and not cells["marital status"]:
            what = f"{source}, line {number}, was read as a remark"
            record("notes_ignored", what, "It has neither a status nor a value")
            continue
        if len(given) <= max(ages) or any(row[len(header) :]):
            raise InputError(
                f"{source}, line {number}: the row does not have the header's {len(header)} cells. "
                "Complete it, and put quotation marks around any cell that holds the separator."
            )
        code = cells.get("iso code", "")
        region = country_code(code, True) or _FORMER_CODES.get(code) or cells["country"]
        if words.rest(cells["sex"]) == words.TOTAL:
            yield Line(region, cells, {}, "it gives only both sexes together")
            continue
        groups = _true_groups(cells[_AGE_NOTE], list(shown), f"{source}, line {number}")
        if groups is None:
            cause = "the age groups in the UN's note overlap, leave a gap or do not fit its figures"
            yield Line(region, cells, {}, cause)
        else:
            yield Line(region, cells, dict(zip(groups, shown.values(), strict=True)))


def _is_header(row: Sequence[str]) -> bool:
    return _AGE_NOTE in map(fold, row) and any(map(_is_age, row))


def _is_age(heading: str) -> bool:
    return any(map(str.isdigit, heading)) and labels.reads(labels.age, heading)


def _true_groups(note: str, columns: list[str], where: str) -> list[str] | None:
    """Return the age group of each filled column, or `None` if the note cannot be right.

    A note lists all the groups ("Data pertain to age groups ..."), or relabels some columns
    ("Data shown for age groups ... pertain to age groups ...").
    """
    if not note:
        return columns
    before, pertain, after = note.partition("pertain")
    named, meant = _GROUP.findall(before), _GROUP.findall(after)
    if not pertain or not meant or (named and len(named) != len(meant)):
        raise InputError(
            f"{where}: the note {note!r} does not say which ages the columns hold. Write it as "
            "'Data shown for age group 35-39 pertain to age group 35-44.'"
        )
    relabelled = dict(zip(map(labels.age, named), meant, strict=False))
    groups = [relabelled.get(labels.age(age), age) for age in columns] if named else meant
    bounds = [labels.age(group) for group in groups]
    joined = all(lower + width == following for (lower, width), (following, _) in pairwise(bounds))
    return groups if joined and len(groups) == len(columns) else None


def _tidy(
    header: Sequence[str], found: Iterable[Line], source: str, countries: bool
) -> Iterator[Sequence[str]]:
    others = [cell.strip() for cell in header if cell.strip() and not _is_age(cell)]
    names = [fold(heading) for heading in others]
    yield [*others, "age", "per cent"]
    relabelled = set()
    for line in found:
        cells = line.cells | ({"country": line.region} if countries else {})
        if line.unusable:
            what = (
                f"The figures of {cells['country']} for {cells['year']} were left out of {source}"
            )
            record("series_dropped", what, line.unusable[0].upper() + line.unusable[1:])
        elif cells[_AGE_NOTE]:
            relabelled.add((line.region, cells["year"], cells["sex"]))
        keys = [cells[name] for name in names]
        yield from ([*keys, age, value] for age, value in line.values.items())
    if relabelled:
        what = f"The age groups of {len(relabelled):,} series in {source} were taken from its notes"
        record("ages_from_notes", what, "The column headings do not hold for them")
