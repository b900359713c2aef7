"""The one interpreter: from any format's cells to the rows of a table."""

from __future__ import annotations

from collections.abc import Iterable

import pandas as pd

from twosex_catalog.layouts import words
from twosex_catalog.layouts.dates import with_years
from twosex_catalog.layouts.finding import find
from twosex_catalog.layouts.layout import OPTIONAL, OTHER, VALUE, Wanted
from twosex_catalog.layouts.parsing import parsed, regions
from twosex_catalog.layouts.totals import require_parts, without_totals
from twosex_catalog.options import Entry
from twosex_catalog.places import identity, refuse_repeats
from twosex_core import Cells, InputError, record
from twosex_core.reading_kit import REGION_COLUMNS, Kind, fold

_MEANINGS = {
    "b": "break in series",
    "c": "confidential",
    "d": "definition differs",
    "e": "estimated",
}
_MEANINGS |= {"f": "forecast", "p": "provisional", "r": "revised", "u": "low reliability"}


def table_rows(kind: Kind, sheets: Iterable[Cells], entry: Entry) -> pd.DataFrame:
    """Return the keys, each age with its width, and the `value`, `file` and `line` of each row."""
    wanted = _wanted(kind.keys, (*kind.keys, *OPTIONAL), kind.column, entry)
    found = find(sheets, wanted, entry)
    rows = pd.concat([parsed(kind, each, entry) for each in found], ignore_index=True)
    if rows.empty:
        raise InputError(f"{entry.path}: no row could be read.")
    if any(each.cells.shares for each in found):
        rows["shares"] = True
    require_parts(kind, rows, entry.path)
    rows = refuse_repeats(kind, _narrowed(kind, rows, entry))
    rows = without_totals(kind, rows, entry)
    scale = rows.pop("scale")
    rows["value"] = (rows["value"] * scale).where(scale >= 1, rows["value"] / (1 / scale))
    rows = with_years(kind, rows.drop(columns="blank"), entry)
    if "flags" in rows:
        rows["flags"] = rows["flags"].fillna("")
        letters = pd.Series(list("".join(rows["flags"])), dtype=str).value_counts()
        for letter, count in letters.items():
            meaning = _MEANINGS.get(str(letter), "see the file's notes")
            what = f"{count:,} values of {entry.path} have the flag {letter} ({meaning})"
            record("flagged", what, "They are used as given, and missing ones stay missing")
    return rows if "flags" not in rows or rows["flags"].any() else rows.drop(columns="flags")


def region_rows(sheets: Iterable[Cells], entry: Entry) -> pd.DataFrame:
    """Return the rows of a `regions` table, as text."""
    parts = []
    for found in find(
        sheets, _wanted(("region",), ("region", *REGION_COLUMNS), None, entry), entry
    ):
        frame = found.frame
        columns = {name: frame[name].str.strip() for name in REGION_COLUMNS if name in frame}
        place = {"line": frame["line"], "file": found.source}
        parts.append(pd.DataFrame({"region": regions(found, entry), **columns, **place}))
    return pd.concat(parts, ignore_index=True)


def _wanted(
    needed: tuple[str, ...], allowed: tuple[str, ...], value: str | None, entry: Entry
) -> Wanted:
    """The option `columns` may be written either way round."""
    ours, columns = (*allowed, *filter(None, [value]), VALUE), {}
    for first, second in (entry.columns or {}).items():
        key, theirs = (first, second) if first in ours else (second, first)
        if key not in ours:
            raise InputError(
                f"{entry.path}: columns names {first!r}. Name one of {', '.join(ours)}."
            )
        columns[VALUE if key == value else key] = theirs
    return Wanted(needed, allowed, value, columns)


def _narrowed(kind: Kind, rows: pd.DataFrame, entry: Entry) -> pd.DataFrame:
    """Where another column tells rows apart, take its total, or ask which part is meant."""
    others = [str(name) for name in rows if str(name).startswith(OTHER)]
    keys = identity(kind, rows)
    used: list[str] = []
    for name in others:
        if not rows.duplicated(keys or None).any() and (keys or len(rows) == 1):
            break
        totals = [text for text in rows[name].dropna().unique() if words.rest(text) == words.TOTAL]
        if len(totals) == 1 and rows[name].nunique() > 1:
            rows, used = rows[rows[name] == totals[0]], [*used, name]
            what = f"Only {totals[0]!r} was read of the {name.removeprefix(OTHER)} in {entry.path}"
            record("total_selected", what, "The option select chooses another")
    twins = rows[rows.duplicated(keys, keep=False)] if keys else rows
    apart = [
        name
        for name in others
        if len(twins.drop_duplicates([*keys, name]))
        > len(twins.drop_duplicates(keys) if keys else twins[:1])
    ]
    for column in sorted(apart, key=lambda name: rows[name].nunique())[:1]:
        name, choices = column.removeprefix(OTHER), rows[column].dropna().unique()
        if choices.size < max(len(rows) / 2 + 1, 3):
            raise InputError(
                f"{entry.path}: it has a table for each {name}: {', '.join(choices[:12])}. Choose "
                f'one with the option select = {{ "{name}" = "{choices[0]}" }}, or, if they are '
                f'regions, give columns = {{ region = "{name}" }}.'
            )
    selected = {fold(name) for name in entry.select or ()}
    names = [name.removeprefix(OTHER) for name in others if name not in used]
    if ignored := [name for name in names if fold(name) not in selected]:
        what = f"The columns {', '.join(ignored)} of {entry.path} were not used"
        record("columns_ignored", what, "This kind of table has no such columns")
    return rows.drop(columns=others)
