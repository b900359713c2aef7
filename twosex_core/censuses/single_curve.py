"""The share never married S as a smooth, falling curve of age, through a source's groups.

The curve is one of L = -ln S, the hazard of first marriage added up over the ages.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from twosex_core.data.ages import AgeGrid
from twosex_core.data.table import Profile
from twosex_core.numerics.arrays import Array
from twosex_core.numerics.splines import MonotoneSpline

LEAST_SINGLE, MOST_SINGLE = 0.002, 0.9995
# From this age a source tells more of past cohorts and of mortality than of marriage today.
LAST_AGE = 50
# Beyond the last group, the hazard falls by a factor of e in so many years.
FADING_YEARS = 10.0
# The share ever married in the first group with any, and when marriage starts, in years from it.
_FIRST_MARRIED, _START = (0.003, 0.03, 0.1), (2.0, 0.0, -2.0)
_ROUNDS = 12


@dataclass(frozen=True)
class SingleCurve:
    """L at exact ages: 0 up to `start`, a monotone spline to `end`, and a fading slope beyond."""

    spline: Callable[[Array], Array]
    start: float
    end: float
    last_slope: float

    def cumulative(self, ages: Array) -> Array:
        inside = self.spline(np.clip(ages, self.start, self.end))
        return np.asarray(inside + self.last_slope * FADING_YEARS * (1 - self.fading(ages)))

    def fading(self, ages: Array) -> Array:
        """Return how much of the last hazard is left at these ages."""
        return np.asarray(np.exp(-np.maximum(ages - self.end, 0) / FADING_YEARS))

    def __call__(self, ages: Array) -> Array:
        """Return S."""
        return np.asarray(np.exp(-self.cumulative(ages)))

    def group_means(self, ages: AgeGrid) -> Array:
        return np.asarray(self(_points_in(ages)).mean(0))


def falling(single: Array) -> Array:
    """Return shares that fall with age: the mean of their running minimum and maximum."""
    below, above = np.minimum.accumulate(single), np.maximum.accumulate(single[::-1])[::-1]
    return np.asarray((below + above) / 2)


def graduated(single: Profile) -> SingleCurve:
    """Return the curve whose means in the groups under 50 are these shares, made to fall."""
    young = single.ages.part(slice(max(int((single.ages.lower < LAST_AGE).sum()), 1)))
    shares = falling(single.values[: len(young)])
    if not (shares < MOST_SINGLE).any():
        return SingleCurve(np.zeros_like, 0.0, LAST_AGE, 0.0)
    first = int((shares < MOST_SINGLE).argmax())
    ages, shares = young.part(slice(first, None)), np.maximum(shares[first:], LEAST_SINGLE)
    start = _start(ages, 1 - shares[0], earlier_known=first > 0)
    middle = np.append(
        (max(start, ages.lower[0]) + ages.lower[0] + ages.spans[0]) / 2, ages.middle[1:]
    )
    knots, points, logs = np.append([start - 1, start], middle), _points_in(ages), -np.log(shares)
    for _ in range(_ROUNDS):
        curve = _through(knots, np.append([0, 0], logs))
        misses = np.log(curve(points).mean(0) / shares)
        if np.abs(misses).max() < 2e-4:
            break
        logs = np.maximum.accumulate(np.maximum(logs + misses, logs / 2))
    return curve


def _start(ages: AgeGrid, married: float, earlier_known: bool) -> float:
    """Return the age of the first marriages: later where few of the first group have married."""
    lower, span = float(ages.lower[0]), float(ages.spans[0])
    if lower < 14:  # such as 0-14 or 12-14, whose married are its oldest
        return max(lower, min(lower + span - 3, 13))
    years = float(np.interp(np.log(married), np.log(_FIRST_MARRIED), _START)) * min(span / 5, 1)
    return lower + (max(years, 0) if earlier_known or span > 5 else years)


def _through(knots: Array, logs: Array) -> SingleCurve:
    """The slope goes on as between the last two knots, so that one flat group does not end it."""
    slope = float((logs[-1] - logs[-2]) / (knots[-1] - knots[-2]))
    spline = MonotoneSpline(knots, logs)
    own = float(spline.last_slope)
    return SingleCurve(spline, float(knots[1]), float(knots[-1]), min(slope, (own + slope) / 2))


def _points_in(ages: AgeGrid) -> Array:
    return np.asarray(ages.lower + ages.spans * np.arange(0.05, 1, 0.1)[:, None])
