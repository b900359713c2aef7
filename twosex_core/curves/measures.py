"""Measures of one schedule by age. Leading axes are a batch; what is undefined is NaN."""

import numpy as np

from twosex_core.data.ages import AgeGrid
from twosex_core.numerics.arrays import Array, divide


def mean_between(values: Array, ages: AgeGrid, start: float, stop: float) -> Array:
    """Return the mean over the years of age from `start` to `stop`."""
    years = np.minimum(ages.upper, stop) - np.maximum(ages.lower, start)
    if ages.edges[-1] < stop:
        return np.full(values.shape[:-1], np.nan)
    return np.asarray(values[..., years > 0] @ years[years > 0] / (stop - start))


def never_married_at_50(single: Array, ages: AgeGrid) -> Array:
    """Return the mean of the shares at 45-49 and 50-54, or the first if the ages end at 50."""
    return mean_between(single, ages, 45, 55 if ages.edges[-1] >= 55 else 50)


def singulate_mean(single: Array, ages: AgeGrid) -> Array:
    """Return Hajnal's (1953) mean age at marriage from the shares never married.

    It is undefined below 15, where it falls if those aged 50 married far less than the young.
    """
    never = never_married_at_50(single, ages)
    years_single = 15 + 35 * mean_between(single, ages, 15, 50)
    mean = divide(years_single - 50 * never, (1 - never) * (never < 1 - 1e-12), np.nan)
    return np.where(mean > 15 - 1e-9, mean, np.nan)


def life_expectancy(ratios: Array, ages: AgeGrid) -> Array:
    """Return the years lived per birth, from `(..., 1 + A)` survival ratios."""
    if not ages.is_open or ages.lower[0] > 0:
        return np.full(ratios.shape[:-1], np.nan)
    alive = np.cumprod(ratios[..., :-1], axis=-1)
    oldest = divide(alive[..., -1], 1 - ratios[..., -1], np.nan)
    return np.asarray(ages.widths[0] * (alive[..., :-1].sum(-1) + oldest))


def mean_age(counts: Array, ages: AgeGrid) -> Array:
    """Return the mean of the groups' mid-ages."""
    return divide(counts @ ages.middle, counts.sum(-1), np.nan)


def median_age(counts: Array, ages: AgeGrid) -> float:
    """Return the median of one schedule, with ages spread evenly in each group."""
    if not counts.any():
        return np.nan
    edges = np.append(ages.lower, ages.lower[-1] + ages.spans[-1])
    return float(np.interp(counts.sum() / 2, np.insert(np.cumsum(counts), 0, 0), edges))


def schoen_index(women_never: Array, men_never: Array) -> Array:
    """Return Schoen's (1983) S from the shares who never marry: above 0 if women are squeezed."""
    return divide(women_never - men_never, 1 - women_never * men_never, np.nan)
