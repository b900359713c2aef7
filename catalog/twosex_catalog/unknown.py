"""Spreads people of unknown age over the known ages, in proportion."""

import numpy as np
import pandas as pd

from twosex_catalog.places import key_columns, place, type_columns
from twosex_core import Assumption, InputError
from twosex_core.reading_kit import AGE_KEYS, DURATION, Kind


def spread_unknown(
    kind: Kind, rows: pd.DataFrame
) -> tuple[pd.DataFrame, dict[str, list[Assumption]]]:
    """Return rows of known ages with the same totals, and what was done in each region.

    Where one partner's age is known, the other follows that age's own partners. A duration is
    spread as an age is. Types of which no age is known follow all types together.
    """
    ages = [key for key in kind.keys if key in AGE_KEYS]
    unknown = rows[ages].isna().any(axis=1)
    if not unknown.any():
        return rows, {}
    slabs = [key for key in key_columns(kind, rows) if key not in ages]
    parts: list[pd.DataFrame] = []
    for _, slab in rows.groupby(slabs, sort=False) if slabs else [(None, rows)]:
        known, lost = slab[~unknown[slab.index]], slab[unknown[slab.index] & (slab["value"] != 0)]
        lost = lost.dropna(subset="value")
        if lost.empty:
            parts.append(known)
            continue
        if not known["value"].abs().sum() and (types := type_columns(rows)):
            known = pd.concat([known, _of_all_types(rows[~unknown], lost, slabs, types)])
        parts.append(_spread(known, lost, ages))
    moved = rows[unknown & (rows["value"].abs() > 0)]
    regions = moved.groupby(moved.get("region", pd.Series("", moved.index)), sort=False)
    notes = {str(region): [_note(kind, own)] for region, own in regions}
    return pd.concat(parts, ignore_index=True), notes


def _of_all_types(
    known: pd.DataFrame, lost: pd.DataFrame, slabs: list[str], types: list[str]
) -> pd.DataFrame:
    """Return empty rows of the `lost` rows' types, each with the `weight` of its ages in all."""
    others = [key for key in slabs if key not in types]
    alike = known[(known[others] == lost[others].iloc[0]).all(axis=1)]
    own = {key: lost[key].array.take(np.zeros(len(alike), int)) for key in types}
    return alike.assign(weight=alike["value"], value=0.0, **own)


def _note(kind: Kind, moved: pd.DataFrame) -> Assumption:
    years = sorted(set(moved.get("year", ())))
    when = f" of {years[0]}" if years else ""
    if len(years) > 1:
        when = f" of {len(years)} years from {years[0]} to {years[-1]}"
    lost = [key for key in kind.keys if key in AGE_KEYS and moved[key].isna().any()]
    keys = " and ".join(dict.fromkeys("durations" if key == DURATION else "ages" for key in lost))
    what = f"Unknown {keys} in the {kind.name}{when} were spread in proportion to the known"
    people = float(moved["value"].abs().sum())
    return Assumption("unknown_age", what, "The models need an age", people)


def _spread(known: pd.DataFrame, lost: pd.DataFrame, ages: list[str]) -> pd.DataFrame:
    weights = known.get("weight", known["value"]).abs().fillna(0).to_numpy()
    known = known.drop(columns="weight", errors="ignore")
    if not weights.any():
        raise InputError(
            f"{place(lost.iloc[0])}: every age here is unknown, so there is nothing to spread "
            "them over. Give the ages, or remove these rows."
        )
    added = []
    for _, row in lost.iterrows():
        given = [age for age in ages if not np.isnan(row[age])]
        shares = weights * np.all([known[age].to_numpy() == row[age] for age in given], axis=0)
        # An age with no known partner takes the partners of all ages.
        own = [key for age in given for key in (age, f"{age}_width")]
        moved = {} if shares.any() else {key: row[key] for key in own}
        shares = shares if shares.any() else weights
        taking = (shares > 0) | bool(moved)
        added.append(
            known[taking].assign(value=row["value"] * shares[taking] / shares.sum(), **moved)
        )
    every = pd.concat([known, *added], ignore_index=True)
    groups = every.groupby([*ages, *(f"{age}_width" for age in ages)], sort=False)
    summed = every.assign(value=groups["value"].transform("sum", skipna=False))
    return summed[groups.cumcount() == 0]
