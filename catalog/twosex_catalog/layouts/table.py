"""The one interpreter: from any format's cells to the rows of a table."""

from __future__ import annotations

from collections.abc import Iterable

import pandas as pd

from twosex_catalog.layouts import shares, words
from twosex_catalog.layouts.dates import with_years
from twosex_catalog.layouts.finding import Found, find
from twosex_catalog.layouts.layout import OPTIONAL, OTHER, VALUE, Wanted
from twosex_catalog.layouts.parsing import parsed, regions
from twosex_catalog.layouts.totals import require_parts, without_totals
from twosex_catalog.options import Entry
from twosex_catalog.places import identity, refuse_repeats
from twosex_core import Cells, InputError, record
from twosex_core.reading_kit import REGION_COLUMNS, SOURCE_TYPE, Kind, fold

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
    if of_one := _are_shares(found, entry):
        if not entry.scale:
            shares.refuse_doubtful_per_cent(rows)
        if not any("status" in each.frame for each in found):
            shares.refuse_rising(rows)
    if of_one or entry.shares or (entry.shares is None and any(e.cells.shares for e in found)):
        rows["shares"] = True
    if source := _source_column(rows, wanted, entry):
        rows[SOURCE_TYPE] = rows[source].str.lower()
    require_parts(kind, rows, entry.path)
    rows = refuse_repeats(kind, _narrowed(kind, rows, entry, source))
    rows = without_totals(kind, rows, entry)
    scale = rows.pop("scale")
    rows["value"] = (rows["value"] * scale).where(scale >= 1, rows["value"] / (1 / scale))
    rows = with_years(kind, rows.drop(columns="blank"), entry)
    if "shares" in rows:
        rows = shares.with_share_faults(rows, entry, of_one=of_one)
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


def _are_shares(found: list[Found], entry: Entry) -> bool:
    headed = [each for each in found if each.shares]
    if headed and (len(headed) < len(found) or entry.shares is False):
        cure = "Remove shares = false" if entry.shares is False else "Read its sheets apart"
        raise InputError(
            f"{headed[0].source}: the column {headed[0].layout.headings[VALUE]} holds shares, "
            f"which cannot be taken as persons. {cure}."
        )
    return bool(headed)


def _source_column(rows: pd.DataFrame, wanted: Wanted, entry: Entry) -> str | None:
    """Return the column that says what a `status` table's figures come from."""
    others = {fold(str(n).removeprefix(OTHER)): str(n) for n in rows if str(n).startswith(OTHER)}
    for name in (name for name in wanted.source_names if fold(name) in others):
        return others[fold(name)]
    if wanted.source_names not in (words.SOURCES, ()):
        raise InputError(
            f"{entry.path}: there is no column {wanted.source_names[0]!r}. "
            "Correct the option columns."
        )
    return None


def _wanted(
    needed: tuple[str, ...], allowed: tuple[str, ...], value: str | None, entry: Entry
) -> Wanted:
    ours = (*allowed, *filter(None, [value]), VALUE)
    of_status = "status" in needed
    named = _named_columns(ours, ("share", "source") * of_status, entry)
    source_names = (named.pop("source"),) if "source" in named else words.SOURCES * of_status
    columns, share_names = {}, words.SHARES * of_status
    for key, theirs in named.items():
        if key in (value, VALUE, "share"):
            columns[VALUE], share_names = theirs, [words.bare(theirs)] * (key == "share")
        else:
            columns[key] = theirs
    return Wanted(needed, allowed, value, columns, share_names, source_names)


def _named_columns(ours: tuple[str, ...], more: tuple[str, ...], entry: Entry) -> dict[str, str]:
    """The option `columns` may be written either way round. `ours` count before `more`."""
    columns = {}
    for first, second in (entry.columns or {}).items():
        ordered = first in ours or (first in more and second not in ours)
        key, theirs = (first, second) if ordered else (second, first)
        if key not in (*ours, *more):
            raise InputError(
                f"{entry.path}: columns names {first!r}. Name one of {', '.join(ours + more)}."
            )
        columns[key] = theirs
    return columns


def _narrowed(kind: Kind, rows: pd.DataFrame, entry: Entry, kept: str | None) -> pd.DataFrame:
    """Where another column tells rows apart, take its total, or ask which part is meant.

    `kept` is one that lives on under a name of ours, so is not reported as unused.
    """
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
    names = [name.removeprefix(OTHER) for name in others if name not in (*used, kept)]
    if ignored := [name for name in names if fold(name) not in selected]:
        what = f"The columns {', '.join(ignored)} of {entry.path} were not used"
        record("columns_ignored", what, "This kind of table has no such columns")
    return rows.drop(columns=others)
