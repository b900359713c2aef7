"""Makes a step of several years marry each cohort as its single years would.

A group's mean hazard, applied flat, marries too many teenagers: those who enter 15-19 meet the
rate of its oldest at once. So each cohort's two half-steps get a factor, which is solved for.
"""

from dataclasses import replace

import numpy as np

from twosex_core.complete.marriage.roll import FormationIn, SingleYears, regrouped
from twosex_core.data.assumptions import discarding
from twosex_core.engine.rates import Rates, Rules
from twosex_core.engine.shared_steps import take_step
from twosex_core.engine.state import State
from twosex_core.numerics.arrays import Array, divide

_ROUNDS, _MOST_FACTOR = 8, 8.0


def cohort_factors(
    single_years: SingleYears,
    state: State,
    narrow: FormationIn,
    wide: FormationIn,
    rates: Rates,
    rules: Rules,
) -> Array:
    """Return the `(half, sex, age)` eagerness with which the first step ends as its years do.

    The `state` is on single ages; `narrow` and `wide` give the formations on the two grids.
    """
    structure, opening = rules.structure, regrouped(state, rules.structure)
    usual, still = wide(rates.year), replace(rates, migration=0 * rates.migration)
    factors = np.ones((2, len(structure.ages) - 1))
    with discarding():
        for year in range(rates.year, rates.year + structure.step):
            state = single_years.year_on(state, year, narrow(year)).state
        wanted = first_marriage_hazards(opening, regrouped(state, structure))
        for n in range(_ROUNDS):
            before = 1 if usual.eagerness is None else usual.eagerness
            formation = replace(usual, eagerness=before * by_half(factors))
            step = take_step(opening, replace(still, forming=(formation,)), rules, None)
            found = first_marriage_hazards(opening, step.state)
            ratios = np.where((wanted > 0) & (found > 0), divide(wanted, found), 1)
            # A cell has both sexes' factors, so the sexes take turns.
            factors[n % 2] = (factors * ratios)[n % 2].clip(1 / _MOST_FACTOR, _MOST_FACTOR)
    return by_half(factors)


def by_half(factors: Array) -> Array:
    """A cohort is in one group before it ages, and in the next after."""
    return np.stack([np.append(factors, factors[:, -1:], 1), np.insert(factors, 0, 1, axis=1)])


def first_marriage_hazards(opening: State, closing: State) -> Array:
    """Return the fall in the log of each cohort's share never married; 0 if it is next to none."""
    before, after = (divide(s.never_married(), s.totals()) for s in (opening, closing))
    falls = np.log(divide(before[:, :-1], after[:, 1:], 1.0).clip(1, None))
    if opening.structure.ages.is_open:
        falls[:, -1] = 0  # the open group is no one cohort
    return np.where(falls > 1e-6, falls, 0)
