"""The file's other columns: where one tells rows apart, it is a region, a total or a choice."""

from __future__ import annotations

import numpy as np
import pandas as pd

from twosex_catalog.layouts import words
from twosex_catalog.layouts.layout import BLOCK, OTHER, QUALIFIER
from twosex_catalog.options import Entry, option
from twosex_catalog.places import identity, place
from twosex_catalog.problems import problem
from twosex_core import InputError, record
from twosex_core.reading_kit import DURATION, HOUSEHOLD, Kind, fold


def narrowed(kind: Kind, rows: pd.DataFrame, entry: Entry, used: list[str]) -> pd.DataFrame:
    """Return the rows without other columns. Those `used` are not reported as unused."""
    others = [str(name) for name in rows if str(name).startswith(OTHER)]
    used = [*used, BLOCK, QUALIFIER, *filter(_is_of_header, others)]
    for name in others:
        if not len(twins := _twins(kind, rows)):
            break
        totals = [text for text in rows[name].dropna().unique() if _is_total(text, name)]
        if len(totals) == 1 and rows[name].nunique() > 1 and _tells_apart(kind, twins, name):
            rows, used = rows[rows[name] == totals[0]], [*used, name]
            what = f"Only {totals[0] or 'the total'!r} was read of the {name.removeprefix(OTHER)}"
            record("total_selected", f"{what} in {entry.path}", "The option select chooses another")
    if "region" not in rows and (places := _column_of_places(kind, rows, others, entry)):
        rows, used = _with_regions(kind, rows, places, others, entry), [*used, places]
    _refuse_choice(kind, rows, others, entry)
    selected = {fold(name) for name in entry.select or ()}
    names = [name.removeprefix(OTHER) for name in others if name not in used]
    if ignored := [name for name in names if fold(name) not in selected]:
        what = f"The columns {', '.join(ignored)} of {entry.path} were not used"
        record("columns_ignored", what, "This kind of table has no such columns")
    return rows.drop(columns=others)


def _is_of_header(name: str) -> bool:
    return name.startswith(f"{OTHER}row ")


def _is_total(text: str, name: str) -> bool:
    """A heading that says nothing, beside one that says `Urban`, is the total too."""
    return words.rest(text) == words.TOTAL or (
        not text and (name == QUALIFIER or _is_of_header(name))
    )


def _twins(kind: Kind, rows: pd.DataFrame) -> pd.DataFrame:
    keys = identity(kind, rows)
    return rows[rows.duplicated(keys, keep=False)] if keys else rows[: len(rows) * (len(rows) > 1)]


def _tells_apart(kind: Kind, twins: pd.DataFrame, name: str) -> bool:
    keys = identity(kind, twins)
    distinct = len(twins.drop_duplicates(keys) if keys else twins[:1])
    return len(twins.drop_duplicates([*keys, name])) > distinct


def _column_of_places(
    kind: Kind, rows: pd.DataFrame, others: list[str], entry: Entry
) -> str | None:
    """Return the finest column of places, and of a code and its label the label."""
    twins = _twins(kind, rows) if others else rows[:0]
    found = [
        name
        for name in others
        if len(twins)
        and (words.names_places(name.removeprefix(OTHER)) or (rows[name] == entry.region).any())
        and _tells_apart(kind, twins, name)
    ]

    def merit(name: str) -> tuple[bool, int, bool]:
        own = {text for text in rows[name].dropna().unique() if text and not _begins_total(text)}
        return entry.region in own, len(own), not all(map(str.isdigit, own))

    return max(found, key=merit, default=None)


def _begins_total(text: str) -> bool:
    return words.rest(fold(text).partition(" ")[0]) == words.TOTAL


def _with_regions(
    kind: Kind, rows: pd.DataFrame, places: str, others: list[str], entry: Entry
) -> pd.DataFrame:
    """Make a column the region. A row that names no place, but a total, is checked and dropped."""
    what = f"The column {places.removeprefix(OTHER)} of {entry.path} was read as the region"
    record("region_column", what, "It names places, and the table has a part for each")
    blank = rows[places] == ""
    whole = rows.loc[blank, others].fillna("").map(_begins_total).any(axis=1)
    if not whole.all():
        at = rows[blank][~whole].iloc[0]
        raise InputError(
            f"{place(at)}: the {places.removeprefix(OTHER)} is blank. Fill it in, or give the "
            f"option {option('ignore', [f'row {at.line}'])}."
        )
    keys = identity(kind, rows)
    if blank.any() and keys and kind.holds != "rates" and entry.totals != "ignore":
        groups = rows["value"].mask(blank, 0).groupby([rows[key] for key in keys], dropna=False)
        gaps = (rows["value"] - groups.transform("sum", skipna=False)).where(blank)
        for n in rows.index[np.abs(gaps) > groups.transform("size") / 2][:1]:
            problem(
                f"{place(rows.loc[n])}: the total over the regions differs from its parts by "
                f"{gaps[n]:,.10g}. If parts are left out on purpose, give the option "
                'totals = "ignore".'
            )
    return rows[~blank].assign(region=rows[places])


def _refuse_choice(kind: Kind, rows: pd.DataFrame, others: list[str], entry: Entry) -> None:
    twins = _twins(kind, rows) if others else rows[:0]
    if 10 * len(twins) < len(rows) and twins["line"].all():
        return  # a few repeated rows, which are refused as such
    apart = [name for name in others if len(twins) and _tells_apart(kind, twins, name)]
    for column in sorted(apart, key=lambda name: rows[name].nunique())[:1]:
        name, choices = column.removeprefix(OTHER), rows[column].dropna().unique()
        if choices.size < max(len(rows) / 2 + 1, 3):
            is_column = column not in (BLOCK, QUALIFIER) and not _is_of_header(column)
            key = "year" if all(c.isdigit() and len(c) == 4 for c in choices) else "region"
            also = f", or, if they are {key}s, give {option('columns', {key: name})}"
            also = also * (is_column and key not in rows) + _as_key(kind, name, entry) * is_column
            raise InputError(
                f"{entry.path}: it has a table for each {name}: {', '.join(choices[:12])}. Choose "
                f"one with the option {option('select', {name: rows[column].mode().iat[0]})}"
                f"{also}."
            )


def _as_key(kind: Kind, heading: str, entry: Entry) -> str:
    """Return the advice on how a column could be kept, to end a sentence."""
    if kind.typed:
        name = words.plain(heading).removeprefix("female_").removeprefix("male_")
        named = option("types", [*(entry.types or ()), name])
        return f"; to keep them as types of people, give {named}"
    for key in (HOUSEHOLD, DURATION):
        if key not in kind.keys and {*kind.keys, key} in map(set, kind.other_keys):
            return f"; if it is the {key}, give {option('columns', {key: heading})}"
    return ""
