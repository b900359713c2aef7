"""The neutral rates of Sanderson's (1981) parametric ELES, by single years of age.

Where his text is misprinted or silent, docs/models.md says what we do.
"""

from functools import lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import betainc

import twosex_core as ts
from twosex_core.numerics import Array, divide
from twosex_plugins.nuptiality.coale_mcneil import CoaleMcNeil

_FULL_WEIGHT_AT = 40


def years_of(ages: ts.AgeGrid) -> tuple[int, int, Array]:
    """Return the first age, the number of years, and which years each group holds."""
    if not ages.labelled:
        raise ts.InputError("eles_parametric needs ages. Give female_ages and male_ages.")
    years = np.arange(ages.lower[0], ages.lower[-1] + ages.spans[-1])
    holds = (ages.lower[:, None] <= years) & (years < ages.upper[:, None])
    return int(years[0]), len(years), holds.astype(float)


@lru_cache(maxsize=64)
def hazards(
    first: int, count: int, a: float, k: float, c: float, splice: float, decay: float
) -> Array:
    """Return the chance of first marriage in each year of age.

    Past the age where the density falls to `splice`, it decays by `decay` in each k years.
    """
    curve, edges = CoaleMcNeil(a=a, k=k, c=c), first + np.arange(count + 1.0)

    def above(age: float) -> float:
        return float(curve.density(np.array(age))) - splice

    joint = curve.mode
    if above(joint) > 0:
        joint = brentq(above, joint, joint + 200 * k, xtol=1e-13)
    rate = -np.log(decay) / k
    tail = -(above(joint) + splice) / rate * np.expm1(-rate * np.maximum(edges - joint, 0))
    marrying = np.diff(curve.ever_married(np.minimum(edges, joint)) + tail)
    marrying *= divide(c, marrying.sum())
    return np.asarray(marrying / (1 - np.cumsum(marrying) + marrying))


@lru_cache(maxsize=64)
def spouses(
    count: int, spouse_ages: tuple[int, int], line: tuple[float, float], sigma: float, printed: bool
) -> Array:
    """Return each own age's beta distribution over the spouse's first age and number of years."""
    first, width = spouse_ages
    means = np.clip((line[0] + line[1] * np.arange(count) - first + 0.5) / width, 0.005, 0.995)[
        :, None
    ]
    size = sigma / (np.maximum if printed else np.minimum)(means, 1 - means)
    p, q, edges = means * size, (1 - means) * size, np.linspace(0, 1, width + 1)
    # Each side is measured from its own end, or its far cells would round to zero.
    upper = edges > means
    tails = betainc(np.where(upper, q, p), np.where(upper, p, q), np.where(upper, 1 - edges, edges))
    return np.asarray(np.diff(np.where(upper, -tails, tails)) + np.diff(1.0 * upper))


def remarriage(rho: float, first: float, ages: Array) -> Array:
    """Return the weight of the formerly married: 1 at the first age, and rho from 40."""
    return np.asarray(
        1 + (rho - 1) * np.clip((ages - first) / max(_FULL_WEIGHT_AT - first, 1), 0, 1)
    )
