"""Damped trends of a series of tables, with settings chosen on that series' own past.

A line is fitted to the values y_t by least squares, with the weight `discount^(T - t)` on year t;
T is the last year. Its forecast h years ahead is

    y_T + step + slope (d + d^2 + ... + d^h)

where d is the damping, and `step` is either 0 or the line's value at T less y_T. Each choice of
discount, step and damping forecasts from every earlier year in turn. With E its weighted absolute
error in those tests, its share in the average is in proportion to `1 / E^2`.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from twosex_core.numerics.arrays import Array

HORIZONS = np.arange(101)
_DAMPINGS = (0.7, 0.85, 0.95)
# The weight left to a year for each year of its age, and whether to start from the line's end.
_LINES = tuple(product((0.5, 0.7, 0.85, 1.0), (True, False)))
_UNTESTED = _LINES.index((1.0, False)), _DAMPINGS.index(0.85)
_TESTED_YEARS, _SHARPNESS, _LEAST_PAST = 5, 2, 3
# The course of a step that is taken at once, and then of a slope under each damping.
CURVES = np.array([HORIZONS > 0, *(np.cumsum(d**HORIZONS) - 1 for d in _DAMPINGS)], dtype=float)


@dataclass(frozen=True)
class Extrapolation:
    """The change after h years is `CURVES[:, h] @ terms`. `misses` are past errors a year ahead."""

    terms: Array
    misses: Array
    tested: bool


def extrapolate(years: Array, series: Array, weights: Array) -> Extrapolation:
    """Average damped lines through `(year, cell)` values, by how well each would have forecast."""
    errors, ahead = np.zeros((len(_LINES), len(_DAMPINGS))), []
    for end in range(_LEAST_PAST, len(years)):
        gaps = np.minimum(years[end:] - years[end - 1], HORIZONS[-1]).astype(int)
        gaps = gaps[gaps <= max(_TESTED_YEARS, gaps[0])]
        steps, slopes = _lines(years[:end], series[:end])
        forecasts = steps[:, None, None] + CURVES[1:, gaps, None] * slopes[:, None, None]
        missed = series[end : end + len(gaps)] - series[end - 1] - forecasts
        errors += (np.abs(missed) @ weights).sum(-1)
        ahead.append(missed[:, :, 0] / np.sqrt(gaps[0]))
    if ahead:
        shares = ((errors.min() + 1e-12) / (errors + 1e-12)) ** _SHARPNESS
    else:
        shares = np.zeros_like(errors)
        shares[_UNTESTED] = 1
    shares /= shares.sum()
    steps, slopes = _lines(years, series)
    misses = np.reshape([np.tensordot(shares, miss) for miss in ahead], (-1, series.shape[1]))
    return Extrapolation(np.vstack([shares.sum(1) @ steps, shares.T @ slopes]), misses, bool(ahead))


def _lines(years: Array, series: Array) -> tuple[Array, Array]:
    """Return each line's step from the last value, and its slope."""
    steps, slopes = [], []
    for discount, from_line in _LINES:
        weights = np.maximum(discount ** (years[-1] - years), 1e-12)
        weights /= weights.sum()
        spread = years - weights @ years
        slopes.append(weights * spread @ series / (weights @ spread**2))
        steps.append(from_line * (weights @ series + spread[-1] * slopes[-1] - series[-1]))
    return np.array(steps), np.array(slopes)
