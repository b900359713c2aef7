"""Spreads people of unknown age over the known ages, in proportion."""

import numpy as np
import pandas as pd

from twosex_catalog.places import key_columns, place
from twosex_core import Assumption, InputError
from twosex_core.reading_kit import AGE_KEYS, Kind


def spread_unknown(
    kind: Kind, rows: pd.DataFrame
) -> tuple[pd.DataFrame, dict[str, list[Assumption]]]:
    """Return rows of known ages with the same totals, and what was done in each region.

    Where one partner's age is known, the other follows that age's own partners.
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
        parts.append(_spread(known, lost, ages))
    moved = rows[unknown & (rows["value"].abs() > 0)]
    regions = moved.groupby(moved.get("region", pd.Series("", moved.index)), sort=False)
    notes = {str(region): [_note(kind, own)] for region, own in regions}
    return pd.concat(parts, ignore_index=True), notes


def _note(kind: Kind, moved: pd.DataFrame) -> Assumption:
    years = sorted(set(moved.get("year", ())))
    when = f" of {years[0]}" if years else ""
    if len(years) > 1:
        when = f" of {len(years)} years from {years[0]} to {years[-1]}"
    what = f"Unknown ages in the {kind.name}{when} were spread in proportion to the known"
    people = float(moved["value"].abs().sum())
    return Assumption("unknown_age", what, "The models need an age", people)


def _spread(known: pd.DataFrame, lost: pd.DataFrame, ages: list[str]) -> pd.DataFrame:
    weights = known["value"].abs().fillna(0).to_numpy()
    if not weights.any():
        raise InputError(
            f"{place(lost.iloc[0])}: every age here is unknown, so there is nothing to spread "
            "them over. Give the ages, or remove these rows."
        )
    added = []
    for _, row in lost.iterrows():
        given = [age for age in ages if not np.isnan(row[age])]
        shares = weights * (known[given[0]] == row[given[0]]).to_numpy() if given else weights
        # An age with no known partner takes the partners of all ages.
        moved = {} if shares.any() else {k: row[k] for k in (given[0], f"{given[0]}_width")}
        shares = shares if shares.any() else weights
        added.append(known.assign(value=row["value"] * shares / shares.sum(), **moved))
    every = pd.concat([known, *added], ignore_index=True)
    groups = every.groupby([*ages, *(f"{age}_width" for age in ages)], sort=False)
    summed = every.assign(value=groups["value"].transform("sum", skipna=False))
    return summed[groups.cumcount() == 0]
