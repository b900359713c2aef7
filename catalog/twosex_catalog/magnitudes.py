"""Values of the wrong size for their kind, and the scale that would put them right."""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd

from twosex_catalog.options import option
from twosex_catalog.places import place, series_of, with_fault
from twosex_core import record
from twosex_core.reading_kit import Kind

# Only a table with many ages is judged, so that a model of two or three may have any values.
MANY_AGES = 6
_FEWEST_CHILDREN, _LEAST_DYING_WHEN_OLD, _FEWEST_BOYS = 0.1, 0.002, 0.6
_BASES = np.array([100, 1000, 10_000, 100_000])
# The usual highest value of a schedule.
_PEAKS = {"fertility": 0.14, "marital_fertility": 0.3, "divorce": 0.02, "survival": 1.0}
_PEAKS |= {"remarriage": 0.06, "cohabitations": 0.12, "separation": 0.18, "conversion": 0.16}
_PEAKS |= {"headship": 0.55, "inheritance": 0.4, "mortality_ratios": 1.2, "fertility_ratios": 1.2}


def cure(kind: Kind, rows: pd.DataFrame, row: pd.Series) -> str:
    """Advise the scale that brings the values of this row's file nearest to the usual size."""
    own = rows[(rows["file"] == row["file"]) & np.isfinite(rows["value"]) & (rows["value"] > 0)]
    if own.empty or (excess := _excess(kind, own)) is None:
        return ""
    applied = row["scale"] if pd.notna(row.get("scale")) else 1.0
    as_typed = excess / applied
    if 0.2 < as_typed < 5 and applied != 1:
        return " They look right as the file has them: give the option scale = 1."
    if as_typed < 10:
        return ""
    base = int(_BASES[np.abs(np.log(as_typed / _BASES)).argmin()])
    of_girls = base == 100 and kind.name == "birth_sex_ratio"
    what = "are per 100 girls" if of_girls else f"look like rates per {base:,}"
    return f" They {what}: give the option {option('scale', 1 / base)}." * (1 / base != applied)


def _excess(kind: Kind, rows: pd.DataFrame) -> float | None:
    """Return how many times the usual size the values are."""
    values = rows["value"]
    if kind.name == "mortality":  # a Gompertz-Makeham curve between rich and poor countries'
        usual = 7e-4 + 4e-5 * np.exp(0.092 * (rows["age"] + rows["age_width"].clip(upper=10) / 2))
        old = rows["age"] >= 60
        return float((values / usual)[old if old.any() else values > 0].median())
    if kind.name in _PEAKS and kind.holds == "rates":
        return float(values.groupby(series_of(kind, rows)).max().median()) / _PEAKS[kind.name]
    return float(values.median()) if kind.name == "birth_sex_ratio" else None


def with_low_faults(kind: Kind, rows: pd.DataFrame, scaled: bool) -> pd.DataFrame:
    """Mark the regions whose values are too small to be right. `scaled` is by the user's option."""
    low, message = _too_low(kind, rows, scaled)
    faults = {}
    for _, row in rows[low].drop_duplicates("region" if "region" in rows else "file").iterrows():
        advice = cure(kind, rows[low], row) or " Check their unit, or give the option scale = 1."
        faults[row.get("region", "")] = f"{place(row)}: {message}.{advice}"
    return with_fault(rows, faults)


def _too_low(kind: Kind, rows: pd.DataFrame, scaled: bool) -> tuple[pd.Series, str]:
    values = rows["value"]
    if kind.name == "birth_sex_ratio":
        if values.between(_FEWEST_BOYS, 0.98).all():
            what = f"{rows['file'].iat[0]} has more girls born than boys"
            record("more_girls", what, "It may be the other way up; give boys per girl")
        message = "this is too few boys per girl. If it is the share of boys p, give p / (1 - p)"
        return values.between(0, _FEWEST_BOYS, "neither"), message
    if kind.name not in ("fertility", "mortality", "population"):
        return values < -np.inf, ""
    series = series_of(kind, rows)

    def each(column: pd.Series, how: Literal["any", "count", "max", "min", "sum"]) -> pd.Series:
        return column.groupby(series).transform(how)

    judged = (each(values, "count") >= MANY_AGES) & (each(values, "max") > each(values, "min"))
    if kind.name == "fertility":
        children = each(values * rows["age_width"].clip(upper=5), "sum")
        prime = each(rows["age"].between(20, 34) * rows["age_width"] * values.notna(), "sum") >= 15
        message = f"these rates give under {_FEWEST_CHILDREN} children each"
        return judged & prime & (children < _FEWEST_CHILDREN), message
    if kind.name == "mortality":
        oldest = each(values.where(rows["age"] >= 70), "max")
        message = f"no death rate from age 70 reaches {_LEAST_DYING_WHEN_OLD}"
        return judged & (oldest < _LEAST_DYING_WHEN_OLD), message
    if scaled or not (values % 1 > 0).any():
        return values < -np.inf, ""
    both = [own for own in series if own.name != "sex"] or [pd.Series(0, rows.index)]
    sums = (each(values, "sum"), values.groupby(both).transform("sum"))
    whole = [(total / n - 1).abs() < 0.003 for total in sums for n in (1, 100)]
    shares = any(own.all() for own in whole)
    if not shares and judged.all() and _look_like_thousands(values / rows["scale"], rows["scale"]):
        what = f"The counts of {rows['file'].iat[0]} have three decimals, as thousands often do"
        record("maybe_thousands", what, "It states no unit; if they are, give scale = 1000")
    return judged & shares, "these add up to 1 or to 100, as shares do, and count no persons"


def _look_like_thousands(values: pd.Series, scales: pd.Series) -> bool:
    def exact(decimals: int) -> pd.Series:
        return (values - values.round(decimals)).abs().dropna() < 1e-9

    return bool((scales == 1).all() and exact(3).all() and exact(2).mean() < 0.5)
