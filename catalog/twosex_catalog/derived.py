"""The options that make one table out of another: `until`, `lend` and `from`."""

from __future__ import annotations

import pandas as pd

from twosex_catalog.layouts.labels import age_text
from twosex_catalog.notes import with_notes
from twosex_catalog.options import KEPT, Entry
from twosex_catalog.places import key_columns, place, type_columns, with_fault
from twosex_core import Assumption, InputError, record
from twosex_core.reading_kit import SOURCE_TYPE, country_name, kind_named


def up_to(rows: pd.DataFrame, entry: Entry) -> pd.DataFrame:
    """Return the rows of the years up to `until`."""
    if "year" not in rows:
        raise InputError(f"{entry.path}: it has no years for until to choose from. Remove until.")
    later = rows["year"] > entry.until
    if later.all():
        raise InputError(
            f"{entry.path}: it begins in {rows['year'].min()}, so until = {entry.until} leaves "
            "nothing. Give a later year."
        )
    if later.any():
        what = f"The years after {entry.until} in {entry.path} were left out"
        record("later_years_dropped", what, "The option until says so")
    return rows[~later]


def lent(kind: str, rows: pd.DataFrame, entry: Entry, borrower: str | None) -> pd.DataFrame:
    """Return one region's rates as those of the `borrower`, or of no region, and so of all."""
    lender = str(rows["region"].iat[0])
    rows = rows.assign(region=borrower) if borrower else rows.drop(columns="region")
    what = f"The {kind.replace('_', ' ')} is that of {country_name(lender) or lender}"
    note = Assumption("rates_lent", what, f"The option lend takes it from {entry.path}")
    return with_notes(rows, {borrower or "": [note]})


def population_of(rows: pd.DataFrame, entry: Entry) -> pd.DataFrame:
    """Add up the rows of a `status` table over the statuses, the unknown among them."""
    if (shares := rows["shares"].astype(bool)).any():
        raise InputError(
            f"{place(rows[shares].iloc[0])}: these are shares, which add up to no population. "
            "Give a file of persons by status, or a population table."
        )
    keys = key_columns(kind_named("population"), rows)
    types = type_columns(rows)
    series = [rows[key] for key in keys if key not in ("age", *types)]
    group = [*series, *(rows[key] for key in types), rows["age"], rows["age_width"]]

    def lists(*statuses: str) -> pd.Series:
        return rows["status"].isin(statuses).groupby(series).transform("any")

    married, ever = lists("married"), lists("ever_married")
    if (wrong := ~lists("never_married") | (married == ever)).any():
        raise InputError(
            f"{place(rows[wrong].iloc[0])}: the statuses are "
            f"{', '.join(rows['status'][wrong].unique())}, which do not count everyone once. Give "
            "never_married, with either married or ever_married."
        )
    counted = rows["value"].groupby(group, dropna=False)
    listed = rows["own_status"].groupby(series).transform("nunique")
    aged = rows["age"].notna()  # nobody of some status need be of unknown age
    present = counted.transform("count")
    if types:  # a status that some type has at that age is a zero for the others
        blank = counted.transform("size") - present
        statuses = rows["own_status"].groupby([*series, *group[-2:]], dropna=False)
        present = statuses.transform("nunique") - blank
    short = aged & (present < listed)
    faults: dict[str, str] = {}
    for _, row in (
        rows[short].drop_duplicates(["region" if "region" in rows else "file"]).iterrows()
    ):
        faults[row.get("region", "")] = (
            f"{place(row)}: a status has no value at age {age_text(row['age'], row['age_width'])}, "
            "so the population is not known. Fill it in, with 0 for none."
        )
    what = f"The population is the sum of the marital statuses in {entry.path}"
    record("population_from_status", what, "The option from says so")
    summed = rows.assign(value=counted.transform("sum").mask(short))[counted.cumcount() == 0]
    of_status = ["status", "own_status", SOURCE_TYPE, *KEPT]
    return with_fault(summed.drop(columns=of_status, errors="ignore"), faults)
