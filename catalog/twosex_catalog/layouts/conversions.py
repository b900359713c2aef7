"""Tables that need a step of their own: death rates, birth rates and the statuses of children."""

from __future__ import annotations

import math
from typing import Literal

import numpy as np
import pandas as pd

from twosex_catalog.layouts.labels import age_text
from twosex_catalog.options import Entry, option
from twosex_catalog.places import key_columns, place, series_of
from twosex_core import InputError, record
from twosex_core.reading_kit import Kind

# From this age on, a single year may have too few people to give a death rate.
_SPARSE_FROM = 95
# The youngest age at which a last group's death rate is continued from those before it.
_CONTINUED_FROM = 50
_CHILDHOOD = 15


def as_death_rates(kind: Kind, rows: pd.DataFrame, source: str) -> pd.DataFrame:
    """Turn probabilities of dying into the rates that give them, at a constant hazard."""
    for _, row in rows[rows["value"] > 1][:1].iterrows():
        base = next((n for n in (100, 1000) if rows["value"].max() <= n), 100_000)
        raise InputError(
            f"{place(row)}: a probability of dying is {row['value']:g}. If they are per {base:,}, "
            f"give the option {option('scale', row['scale'] / base)}."
        )
    ordered = rows.sort_values("age")
    certain = (ordered["value"] == 1) | np.isinf(ordered["age_width"])
    rates = -np.log1p(-ordered["value"].mask(certain)) / ordered["age_width"]
    groups = rates.groupby(series_of(kind, ordered))
    last, before = groups.shift(1), groups.shift(2)
    continued = last * (last / before.where(before > 0)).clip(1, 2).fillna(1)
    for _, row in ordered[certain & (ordered["age"] < _CONTINUED_FROM)][:1].iterrows():
        raise InputError(
            f"{place(row)}: everyone dies at {age_text(row['age'], row['age_width'])}, which gives "
            "no death rate there. Give rates, or leave the row out with the option "
            f"{option('ignore', [f'row {row.line}'])}."
        )
    what = f"The probabilities of dying in {source} were turned into death rates"
    record("probabilities_converted", what, "The hazard is taken as constant within each age group")
    if certain.any():
        what = f"The last death rate in {source} continues the rise of the two before it"
        record("open_rate_continued", what, "A probability of 1 gives no rate")
    return rows.assign(value=rates.mask(certain, continued))


def refuse_unnamed_probabilities(kind: Kind, rows: pd.DataFrame) -> None:
    """Refuse death rates that all end in exactly 1, as probabilities of dying do."""
    top = rows[np.isinf(rows["age_width"]) & rows["age"].between(_CONTINUED_FROM, 100)]
    many = len(rows) >= 6 * len(top) > 0
    if many and (top["value"] == 1).all() and rows["value"].median() < 0.5:
        raise InputError(
            f"{place(top.iloc[0])}: the last {kind.column} is exactly 1, as in probabilities of "
            "dying. Give the option probabilities = true, or false if these are rates."
        )


def without_undefined_top(kind: Kind, rows: pd.DataFrame, source: str) -> pd.DataFrame:
    """End each series of single-year death rates at the last old age that has a rate above 0."""
    top = (rows["age"] >= _SPARSE_FROM) & rows["age_width"].isin([1, np.inf])
    if not (top & ~(rows["value"] > 0)).any():
        return rows
    series, ages = series_of(kind, rows), rows["age"]

    def each(values: pd.Series, how: Literal["any", "count", "max", "min", "sum"]) -> pd.Series:
        return values.groupby(series).transform(how)

    undefined = each(ages.where(top & rows["value"].isna()), "min").fillna(np.inf)
    end = each(ages.where((ages < undefined) & (rows["value"] > 0)), "max")
    single = each((ages == end) & (rows["age_width"] == 1), "any")
    is_open = each(np.isinf(rows["age_width"]), "any")
    cut = single & is_open & (end >= _SPARSE_FROM - 1) & (end < each(ages, "max"))
    if cut.any():
        what = (
            f"Death rates in {source} that are undefined or 0 at the oldest ages, from "
            f"{end[cut].min() + 1:g} at the earliest, were left out"
        )
        record("undefined_rates_dropped", what, "The last rate above 0 holds from its age on")
    rows = rows.assign(age_width=rows["age_width"].mask(cut & (ages == end), np.inf))
    return rows[~(cut & (ages > end))]


def check_distribution(kind: Kind, rows: pd.DataFrame, entry: Entry, said: str) -> None:
    """Refuse birth rates in per cent that add up to 100: they say when, not how many."""
    series, given = series_of(kind, rows), rows["value"] / rows["scale"]
    sums = given.groupby(series).sum()
    whole = next((n for n in (1, 100) if np.allclose(sums, n, rtol=0.01, atol=0)), None)
    if whole is None:
        return
    children = (rows["value"] * rows["age_width"].clip(upper=5)).groupby(series).sum().median()
    is_a_unit = not entry.scale or (math.log10(entry.scale) % 1 == 0 and children < 0.9)
    if is_a_unit:
        raise InputError(
            f"{rows['file'].iat[0]}: {said[:80]!r} are shares of all births, which add up to "
            f"{whole}, and say nothing of how many there are. Give rates, or as the option scale "
            f"the total fertility divided by {whole * rows['age_width'].clip(upper=5).median():g}."
        )
    what = f"The shares of births in {entry.path} were scaled to {children:.3g} children each"
    record("fertility_from_shares", what, "The option scale says so")


def without_blank_children(kind: Kind, rows: pd.DataFrame, source: str) -> pd.DataFrame:
    """A census asks no child's status, so rows that are all blank under 15 count as absent."""
    young = rows["age"] + rows["age_width"] <= _CHILDHOOD
    if not (young & rows["value"].isna()).any():
        return rows
    people = [rows[key] for key in key_columns(kind, rows) if key != "status"]
    blank = young & rows["value"].isna().groupby(people).transform("all")
    if not blank.any() or blank.all():
        return rows
    what = f"The blank {kind.name} of children under {_CHILDHOOD} in {source} was left out"
    record("blank_children_dropped", what, "Children count as never married")
    return rows[~blank]
