"""The one interpreter: from any format's cells to the rows of a table."""

from __future__ import annotations

from collections.abc import Iterable

import pandas as pd

from twosex_catalog.layouts import conversions, shares, units, vocabulary, words
from twosex_catalog.layouts.dates import first_dates, with_years
from twosex_catalog.layouts.edits import Edits
from twosex_catalog.layouts.finding import Found, find
from twosex_catalog.layouts.layout import OPTIONAL, OTHER, VALUE, Wanted
from twosex_catalog.layouts.narrowing import narrowed
from twosex_catalog.layouts.parsing import parsed, regions
from twosex_catalog.layouts.selecting import describing_columns
from twosex_catalog.layouts.totals import require_parts, without_totals
from twosex_catalog.magnitudes import with_low_faults
from twosex_catalog.options import Entry
from twosex_catalog.places import refuse_repeats
from twosex_core import Cells, InputError, record
from twosex_core.reading_kit import REGION_COLUMNS, SOURCE_TYPE, Kind, fold

_MEANINGS = {
    "b": "break in series",
    "c": "confidential",
    "d": "definition differs",
    "e": "estimated",
}
_MEANINGS |= {
    "f": "forecast",
    "p": "provisional",
    "m": "cannot exist",
    "r": "revised",
    "u": "low reliability",
}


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
    used = [*filter(None, [source])]
    used += [key for each in found for key in units.multiplier_columns(each.frame)]
    used += [key for each in found for key in describing_columns(each.frame)]
    rows = refuse_repeats(kind, narrowed(kind, first_dates(kind, rows, entry), entry, used))
    if by_row := rows["scale"].nunique() > 1:  # totals are checked in one unit
        rows["value"] = _scaled(rows)
    rows = without_totals(kind, rows, entry)
    rows = rows if by_row else rows.assign(value=_scaled(rows))
    rows = with_years(kind, rows.drop(columns="blank"), entry)
    rows = _converted(kind, rows, found, entry)
    if entry.scale != 1:
        rows = with_low_faults(kind, rows, bool(entry.scale))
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


def _scaled(rows: pd.DataFrame) -> pd.Series:
    """Dividing by 1,000 is exact where multiplying by 0.001 is not."""
    scale = rows["scale"]
    return (rows["value"] * scale).where(scale >= 1, rows["value"] / (1 / scale).round(9))


def _converted(kind: Kind, rows: pd.DataFrame, found: list[Found], entry: Entry) -> pd.DataFrame:
    """Return the rows in the kind's own measure."""
    if kind.name == "mortality":
        files = [each.source for each in found if each.measure == "probability"]
        if entry.probabilities or (files and entry.probabilities is None):
            own = rows["file"].isin(files) | bool(entry.probabilities)
            rows = pd.concat([conversions.as_death_rates(kind, rows[own], entry.path), rows[~own]])
        elif entry.probabilities is None:
            conversions.refuse_unnamed_probabilities(kind, rows)
        return conversions.without_undefined_top(kind, rows, entry.path)
    if "fertility" in kind.name and found[0].measure == "share":
        conversions.check_distribution(kind, rows, entry, found[0].measure_text)
    if kind.name == "birth_sex_ratio" and (turned := [*filter(units.is_inverse_ratio, found)]):
        what = f"The ratios of {entry.path} were turned into boys per girl"
        record("ratio_inverted", what, "It gives girls per boy")
        own = rows["file"].isin([each.source for each in turned])
        return rows.assign(value=rows["value"].mask(own, 1 / rows["value"]))
    if kind.name == "status" and "shares" not in rows:
        return conversions.without_blank_children(kind, rows, entry.path)
    return rows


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
            f"{headed[0].source}: {headed[0].measure_text or 'its heading'!r} says that it holds "
            "shares, "
            f"which cannot be taken as persons. {cure}."
        )
    return bool(headed)


def _source_column(rows: pd.DataFrame, wanted: Wanted, entry: Entry) -> str | None:
    """Return the column that says what a `status` table's figures come from."""
    others = {fold(str(n).removeprefix(OTHER)): str(n) for n in rows if str(n).startswith(OTHER)}
    for name in (name for name in wanted.source_names if fold(name) in others):
        return others[fold(name)]
    if wanted.source_names not in (vocabulary.SOURCES, ()):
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
    source_names = (named.pop("source"),) if "source" in named else vocabulary.SOURCES * of_status
    columns, share_names = {}, vocabulary.SHARES * of_status
    for key, theirs in named.items():
        if key in (value, VALUE, "share"):
            columns[VALUE], share_names = theirs, [words.bare(theirs)] * (key == "share")
        else:
            columns[key] = theirs
    mapped = dict.fromkeys(map(fold, entry.sexes or ()), "sex")
    mapped |= dict.fromkeys(map(fold, entry.statuses or ()), "status")
    return Wanted(needed, allowed, value, columns, Edits(entry), mapped, share_names, source_names)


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
