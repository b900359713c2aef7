"""The trend of marriage: the yearly change of ln L by age group, damped as it goes on."""

from collections.abc import Sequence

import numpy as np

from twosex_core.censuses.single_curve import LEAST_SINGLE, MOST_SINGLE, falling
from twosex_core.censuses.sources import Source
from twosex_core.numerics.arrays import Array

# The weights of a region's own drift, of its continent's median and of the world's.
OWN, CONTINENT, WORLD = 0.1, 0.45, 0.45
DAMPING = 0.955
# The world's median at 15-19 to 45-49 in the UN's World Marriage Data 2019, for want of others.
WORLD_IN_2019 = np.array([-0.021, -0.018, -0.014, -0.012, -0.006, -0.006, -0.006])
_YEARS, _LEAST_YEARS, _LIMITS = 25, 4, (-0.1, 0.06)
_MIDDLES = np.arange(17.5, 45, 5)


def own_drift(series: Sequence[Sequence[Source]]) -> Array | None:
    """Return the mean over the sexes of the slope of ln L in the last 25 years, by age group."""
    slopes = []
    for sources in (sources for sources in series if len(sources) > 1):
        years = np.array([source.year for source in sources], dtype=float)
        recent = years >= years[-1] - _YEARS
        if np.ptp(years[recent]) >= _LEAST_YEARS:
            single = np.array([falling(source.scored) for source in sources])[recent]
            logs = np.log(-np.log(single.clip(LEAST_SINGLE, MOST_SINGLE)))
            spread = years[recent] - years[recent].mean()
            slopes.append(spread @ logs / (spread @ spread))
    return np.clip(np.mean(slopes, axis=0), *_LIMITS) if slopes else None


def by_age(drift: Array, ages: Array, gap: float) -> Array:
    """Return the `(sex, age)` yearly change of the log hazards. Men's is women's, `gap` years on.

    L at an age holds all the hazards below it, so the older groups' drift says little of their own.
    """
    hazards = [*drift[:3], drift[3:5].mean(), drift[4] / 2, 0]
    return np.stack([np.interp(ages - shift, _MIDDLES, hazards) for shift in (0, gap)])


def damped(years: Array) -> Array:
    """Return how many years' worth of drift there has been after so many."""
    return np.asarray(DAMPING * (1 - DAMPING ** np.maximum(years, 0)) / (1 - DAMPING))
