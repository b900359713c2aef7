"""A `status` table whose heading says that it holds shares of each sex and age, not persons."""

from __future__ import annotations

import re
from collections.abc import Sequence

import pandas as pd

from twosex_catalog.layouts import words
from twosex_catalog.options import Entry
from twosex_catalog.places import key_columns, place, with_fault
from twosex_core import InputError, record
from twosex_core.numerics import Array
from twosex_core.reading_kit import Kind

NEVER_MARRIED = "never_married"
_PER_CENT = re.compile(
    r"%|\b(per ?cent(age)?s?|pct|pc|porcentajes?|pourcentages?|prozent)\b", re.IGNORECASE
)
# How far from 1 the shares of one age group may add up, through rounding and unstated statuses.
_SLACK = 0.05


def is_per_cent(heading: str, remarks: Sequence[str], values: Array) -> bool:
    """A heading is believed. A title or a note, which may speak of something else, needs proof."""
    stated = any(_PER_CENT.search(text.replace("_", " ")) for text in remarks)
    return bool(_PER_CENT.search(heading.replace("_", " ")) or (stated and (values > 1).any()))


def from_per_cent(source: str) -> float:
    """Return the factor that turns per cent into shares, and record it."""
    what = f"The values of {source} were read as per cent, and divided by 100"
    record("units", what, "The file says so; the option scale overrules that")
    return 0.01


def never_married_assumed(source: str) -> str:
    """Return the status of shares that name none, and record it."""
    what = f"The shares of {source} are taken to be those never married"
    record("never_married_assumed", what, "It has no column of statuses")
    return NEVER_MARRIED


def refuse_doubtful_per_cent(rows: pd.DataFrame) -> None:
    """Refuse values, not yet scaled, that are headed as per cent but look like shares of 1."""
    young = (rows["status"] == NEVER_MARRIED) & rows["age"].between(0, 24)
    if (rows["scale"] < 1).all() and young.any() and rows["value"].max() <= 1:
        raise InputError(
            f"{rows['file'].iat[0]}: its heading says per cent, but no value is above 1. Give the "
            "option scale = 1 if they are shares of 1, or scale = 0.01 if they are per cent."
        )


def with_share_faults(
    kind: Kind, rows: pd.DataFrame, entry: Entry, *, of_one: bool
) -> pd.DataFrame:
    """Mark the regions whose shares cannot be right.

    Unless they are `of_one`, a full set of statuses may be on any scale, as only their ratios
    are used. The never married alone have nothing to be compared with, so must be shares of 1.
    """
    series = [rows[key] for key in _series_keys(kind, rows)]
    values, single = rows["value"], rows["status"] == NEVER_MARRIED
    alone = (single | values.isna()).groupby(series).transform("all")
    faults: dict[str, str] = {}

    def mark(wrong: pd.Series, shown: pd.Series, message: str) -> None:
        first = rows.assign(shown=shown)[wrong]
        first = first.drop_duplicates("region") if "region" in rows else first[:1]
        for _, row in first.iterrows():
            faults.setdefault(
                row.get("region", ""), f"{place(row)}: {message.format(row['shown'])}"
            )

    mark(
        (values > 1 + 1e-9) & (alone | of_one),
        values,
        "the share is {:g}, which is above 1. If these are per cent, give the option scale = 0.01.",
    )
    if of_one and entry.totals != "ignore":
        group = [*series, rows["age"], rows["age_width"]]
        sums = values.groupby(group).transform("sum", skipna=False)
        whole = single.groupby(group).transform("any") & ~alone
        mark(
            (sums > 1 + _SLACK) | (whole & (sums < 1 - _SLACK) & (sums > 0)),
            sums,
            "the shares of this sex and age add up to {:.3g}, not 1. Give every status once, or "
            "never_married alone, as shares of their own sex and age group.",
        )
    return with_fault(rows, faults)


def _series_keys(kind: Kind, rows: pd.DataFrame) -> list[str]:
    return [key for key in key_columns(kind, rows) if key not in ("age", "status")]


def refuse_rising(kind: Kind, rows: pd.DataFrame) -> None:
    """Refuse shares without a status that rise with age, as those never married do not."""
    known = rows[(rows["age"] >= 0) & rows["value"].notna()].sort_values("age")
    known = known[known["sex"] != words.TOTAL]
    series = known.groupby(_series_keys(kind, rows))
    rise = (series["value"].last() - series["value"].first())[series["age"].first() < 30]
    if (rise > 0).sum() > (rise < 0).sum():
        raise InputError(
            f"{rows['file'].iat[0]}: it has no column status, and its shares rise with age, so "
            "are not those never married. Add the column, and the rows of the never married."
        )
