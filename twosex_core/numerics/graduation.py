"""Smooth rates by age that return the events of wider groups."""

import numpy as np

from twosex_core.numerics.arrays import Array, divide
from twosex_core.numerics.splines import MonotoneSpline

_ROUNDS = 25


def graduate(
    events: Array,
    exposure: Array,
    parts: Array,
    ages: Array,
    knots: Array,
    last_slope: float = np.inf,
) -> Array:
    """Return rates at `ages` such that `parts @ (exposure * rates)` equals each group's `events`.

    `parts` is `(group, age)`, of ones and zeros. The log rate is a monotone spline through one knot
    in each group, at the ages `knots`, and a straight line beyond them, whose slope above the last
    is at most `last_slope`. The knots move until the sums are right. A group without events, and
    an age in no group, has the rate 0.
    """
    target = divide(events, parts @ exposure)
    filled, rates = target > 0, np.ones(len(ages))
    if filled.sum() > 1:
        logs, at = np.log(target[filled]), knots[filled]
        for _ in range(_ROUNDS):
            rates = np.exp(_through(at, logs, ages, last_slope if filled[-1] else np.inf))
            misses = np.log(events[filled] / (parts[filled] @ (exposure * rates)))
            if np.abs(misses).max() < 1e-4:
                break
            logs = logs + 0.8 * misses
    return np.asarray(rates * (divide(events, parts @ (exposure * rates)) @ parts))


def _through(knots: Array, values: Array, ages: Array, last_slope: float) -> Array:
    slopes = np.diff(values) / np.diff(knots)
    inside = np.clip(ages, knots[0], knots[-1])
    beyond = (ages - inside) * np.where(ages < inside, slopes[0], min(slopes[-1], last_slope))
    return np.asarray(MonotoneSpline(knots, values)(inside) + np.clip(beyond, -30, 5))
