"""The one interpreter: from any format's cells to the rows of a table."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from twosex_catalog.layouts import conversions, forms, shares, units, vocabulary
from twosex_catalog.layouts.dates import first_dates, with_years
from twosex_catalog.layouts.finding import Found, find
from twosex_catalog.layouts.layout import OTHER, Wanted
from twosex_catalog.layouts.levels import in_order
from twosex_catalog.layouts.narrowing import narrowed
from twosex_catalog.layouts.parsing import parsed, regions
from twosex_catalog.layouts.selecting import describing_columns
from twosex_catalog.layouts.totals import require_parts, without_totals
from twosex_catalog.layouts.wanted import wanted_of, wanted_regions
from twosex_catalog.magnitudes import with_low_faults
from twosex_catalog.options import Entry, option
from twosex_catalog.places import refuse_repeats
from twosex_core import Cells, InputError, record
from twosex_core.reading_kit import HOUSEHOLD, REGION_COLUMNS, SOURCE_TYPE, Kind, fold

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
    found = find(sheets, wanted_of(kind, entry), entry)
    wanted, kind = found[0].wanted, _in_its_form(kind, found, entry)
    labelled = [key for key in kind.keys if key in (*wanted.types, HOUSEHOLD)]
    rows = pd.concat([parsed(kind, each, entry) for each in found], ignore_index=True)
    if rows.empty:
        raise InputError(f"{entry.path}: no row could be read.")
    if of_one := _are_shares(found, entry):
        if not entry.scale:
            shares.refuse_doubtful_per_cent(rows)
        if not any("status" in each.frame for each in found):
            shares.refuse_rising(kind, rows)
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
        rows = shares.with_share_faults(kind, rows, entry, of_one=of_one)
    if labelled:
        rows = refuse_repeats(kind, in_order(kind, rows, labelled))
    if "flags" in rows:
        rows["flags"] = rows["flags"].fillna("")
        letters = pd.Series(list("".join(rows["flags"])), dtype=str).value_counts()
        for letter, count in letters.items():
            meaning = _MEANINGS.get(str(letter), "see the file's notes")
            what = f"{count:,} values of {entry.path} have the flag {letter} ({meaning})"
            record("flagged", what, "They are used as given, and missing ones stay missing")
    return rows if "flags" not in rows or rows["flags"].any() else rows.drop(columns="flags")


def _in_its_form(kind: Kind, found: list[Found], entry: Entry) -> Kind:
    """Return the kind with the keys that the sheets have, whose other columns are marked so."""
    every = []
    for each in found:
        wanted = each.wanted
        keys = tuple(
            dict.fromkeys((*wanted.needed, *filter(each.frame.__contains__, wanted.types)))
        )
        idle = forms.idle_keys(kind, wanted, each.frame, each.layout, entry)
        keys, names = forms.without_keys(kind, keys, idle, each.layout)
        each.rename(names)
        every.append(keys)
        if keys != every[0]:
            raise InputError(
                f"{each.source}: it is by {', '.join(keys)}, unlike {found[0].source}. Give them "
                "the same columns, or read one sheet."
            )
    if kind.typed and not {*every[0]} - {"sex"}:
        advice = option("types", entry.types or ["education"])
        raise InputError(
            f"{entry.path}: {kind.name} is a table by types, and needs the columns "
            f"{', '.join(kind.type_keys(entry.types or ['education']))} or their like. Name their "
            f"type with the option {advice}."
        )
    return replace(kind.having(every[0]), keys=every[0])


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
    for found in find(sheets, [wanted_regions(entry)], entry):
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
