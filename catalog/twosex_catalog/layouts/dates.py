"""What a date says beyond its year: the year's end, a part of it, or a change of borders."""

import pandas as pd

from twosex_catalog.options import Entry
from twosex_catalog.places import identity, place, refuse_repeats
from twosex_core import InputError, record
from twosex_core.reading_kit import Kind


def first_dates(kind: Kind, rows: pd.DataFrame, entry: Entry) -> pd.DataFrame:
    """Of several counts in one year, keep the first, which is nearest to its 1 January."""
    if "time_of_year" not in rows:
        return rows
    times, rows = rows["time_of_year"], rows.drop(columns="time_of_year")
    if kind.holds != "stocks" or not times.any():
        return rows
    years = [rows["year"] + (rows["dated"] == "end"), *(rows[k] for k in ["region"] if k in rows)]
    if (later := times > times.groupby(years).transform("min")).any():
        what = f"Of several dates in one year in {entry.path}, the first was read"
        record("later_dates_dropped", what, "Tables go by year; the option select chooses another")
    return rows[~later]


def with_years(kind: Kind, rows: pd.DataFrame, entry: Entry) -> pd.DataFrame:
    """Return the rows with one plain year each."""
    if "dated" not in rows:
        if entry.mid_year:
            raise InputError(f"{entry.path}: mid_year needs the counts of two years. Add them.")
        return rows
    dated = rows["dated"].fillna("")
    if kind.holds != "stocks":
        if (parts := dated == "part").any():
            raise InputError(
                f"{place(rows[parts].iloc[0])}: this is part of a year. Give whole years."
            )
        if (
            kind.holds != "rates"
            and (spans := dated == "span").any()
            and not (entry.period or entry.scale)
        ):
            option = "period" if "period" in kind.options else "scale, to make them yearly"
            raise InputError(
                f"{place(rows[spans].iloc[0])}: this covers several years. Give the option "
                f"{option}."
            )
    elif (ends := dated == "end").any():
        rows = rows.assign(year=rows["year"] + ends)
        what = f"Counts of 31 December in {entry.path} stand for 1 January of the next year"
        record("year_end", what, "A year's population is that at its start")
    if dated.isin(["day", "part", "span"]).any():
        record(
            "date_as_year",
            f"Dates in {entry.path} were read as their first year",
            "Tables go by year",
        )
    rows = rows.drop(columns="dated")
    before, opening = rows[dated == "before"], rows[dated != "before"]
    if dated.nunique() > 1:  # such as a 31 December and the next 1 January
        opening = refuse_repeats(kind, opening)
    places = ["region"] * ("region" in rows) + ["year"]
    for key, old in before.groupby(places):
        new = opening.merge(old[places][:1])
        what = (
            f"Borders changed in {' '.join(map(str, key))}, and that year starts from the new count"
        )
        record(
            "border_change",
            what,
            "The difference is not migration",
            abs(new["value"].sum() - old["value"].sum()),
        )
    return _mid_year(kind, opening, before, entry.path) if entry.mid_year else opening


def _mid_year(kind: Kind, opening: pd.DataFrame, before: pd.DataFrame, source: str) -> pd.DataFrame:
    """Average each count with the next year's, within the same borders."""
    keys = identity(kind, opening)
    closing = pd.concat([before, opening]).drop_duplicates(keys)
    both = opening.merge(
        closing.assign(year=closing["year"] - 1)[[*keys, "value"]], on=keys, suffixes=("", "_next")
    )
    if both.empty:
        raise InputError(f"{source}: mid_year needs the counts of two years running. Add them.")
    what = (
        f"Each count of {source} is the mean of that year's and the next's; the last year is "
        "left out"
    )
    record("mid_year", what, "The option mid_year says so")
    both["value"] = (both["value"] + both.pop("value_next")) / 2
    return both.assign(timing="mid") if "timing" in kind.options else both
