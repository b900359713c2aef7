"""Marital fertility that differs by duration or by the husband's age, and that of cohabitants."""

import numpy as np

from twosex_core.complete.durations import classes_of
from twosex_core.complete.fertility import rates_of_couples
from twosex_core.complete.region import RegionData
from twosex_core.data.assumptions import record
from twosex_core.data.regrid import overlap
from twosex_core.engine.kinds import COHABITATION, MARRIAGE
from twosex_core.engine.state import State
from twosex_core.numerics.arrays import Array, divide


def couple_weights(region: RegionData, opening: State) -> tuple[dict[str, Array], Array]:
    """Return the `fertility_of` each kind, and the mean over the opening wives of each age.

    The mean is of each couple's rate over the highest at its wife's age, which is what the
    schedule of `marital_fertility` holds.
    """
    structure, ages, weights = opening.structure, region.ages, {}
    mean = np.ones(len(ages))
    if any(kind.name == COHABITATION.name for kind in structure.followed):
        ratio = region.settings.cohabiting_fertility
        weights[COHABITATION.name] = np.array(1.0 if ratio is None else ratio)
    table = region.tables.get("marital_fertility") if structure.followed else None
    if table and (found := rates_of_couples(table, table.in_force(region.start))):
        (women, men, durations), rates = found
        couples = opening.of_kind(MARRIAGE.name)
        classes = classes_of(couples.kind.durations, region.step)
        relative = divide(rates, rates.max((1, 2), keepdims=True))
        parts = overlap(ages, women), overlap(ages, men), overlap(classes, durations)
        own = np.einsum("ijd,ia,jb,dc->cab", relative, *parts, optimize=True)
        stock = structure.by_ages(couples.whole).reshape(own.shape)
        mean = divide((stock * own).sum((0, 2)), stock.sum((0, 2)))
        mean = np.where(mean > 0, mean, 1)
        weights = {MARRIAGE.name: own / mean[:, None]} | weights
        if len(table.years) > 1:
            what = "Later marital fertility keeps the first step's pattern by duration and husband"
            record("fertility_pattern_held", what, "Only its level by the wife's age changes")
    return weights, mean
