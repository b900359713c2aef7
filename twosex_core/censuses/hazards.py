"""The hazards of first marriage that cohorts really meet, from two sources.

A cohort's hazard is `dL/da + dL/dt`. The first term alone takes a census for a cohort, which is
wrong wherever marriage is being put off.
"""

from collections.abc import Callable, Sequence

import numpy as np

from twosex_core.censuses.sources import Source
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import record
from twosex_core.numerics.arrays import Array

# The weight of dL/dt, and its weight where the two sources seem to differ in their definitions.
_CHANGE, _DOUBTED_CHANGE = 1.0, 0.3
_LEAST_YEARS_APART = 4
# No cohort's share never married can rise. A yearly rise above this is more than noise.
_IMPOSSIBLE_RISE = 0.004
# Two sources differ by error too, so a hazard stays between this share of dL/da and all of it.
_LEAST_OF_SLOPE = 0.7
# Adults keep this hazard where a source is flat, so that those who wait can still marry.
_LEAST_HAZARD = 0.002
_ADULTS, _MARRYING_AGES = np.arange(22.5, 50, 5), (10, 75)


def period_hazards(single: Callable[[Array], Array], ages: AgeGrid) -> Array:
    """Return dL/da in each age group, from a curve of the share never married."""
    falls = np.log(single(ages.lower) / single(ages.lower + ages.spans))
    marrying = (ages.upper > _MARRYING_AGES[0]) & (ages.lower < _MARRYING_AGES[1])
    return np.asarray(np.maximum(falls, 0) / ages.spans * marrying)


def cohort_hazards(series: Sequence[Source], ages: AgeGrid, sex: str) -> Array:
    """Return the hazards at the date of the last of these sources."""
    last, middle = series[-1], ages.middle
    slope = period_hazards(last.curve, ages)
    adult = (middle > max(last.curve.start + 5, 20)) & (middle < _MARRYING_AGES[1]) & slope.any()
    least = _LEAST_HAZARD * adult * last.curve.fading(middle)
    if (earlier := _earlier(series)) is None:
        what = "Cohorts are taken to marry as the ages of one source suggest"
        record("one_source", what, "No earlier source shows whether marriage is being put off")
        return np.maximum(slope, least)
    years = (last.year or 0) - (earlier.year or 0)
    weight = _CHANGE
    if (last.curve(_ADULTS) - earlier.curve(_ADULTS - years)).max() > _IMPOSSIBLE_RISE * years:
        weight = _DOUBTED_CHANGE
        what = f"The change in the {sex} shares from {earlier.year} to {last.year} counts for less"
        why = "Some cohorts have more never married than before, so the definitions must differ"
        record("definitions_differ", what, why)
    inside = np.minimum(middle, last.curve.end)
    change = (last.curve.cumulative(inside) - earlier.curve.cumulative(inside)) / years
    change *= weight * last.curve.fading(middle)
    return np.maximum(np.clip(slope + change, _LEAST_OF_SLOPE * slope, slope), least)


def moved_on(single: Array, hazards: Sequence[Array]) -> Array:
    """Return `(..., age)` shares never married, by single ages, after a year of each hazard."""
    for yearly in hazards:
        staying = np.exp(-(yearly[..., :-1] + yearly[..., 1:]) / 2)
        single = np.concatenate([single[..., :1], single[..., :-1] * staying], -1)
    return single


def _earlier(series: Sequence[Source]) -> Source | None:
    last = series[-1].year or 0
    old_enough = [s for s in series[:-1] if last - (s.year or 0) >= _LEAST_YEARS_APART]
    return old_enough[-1] if old_enough else None
