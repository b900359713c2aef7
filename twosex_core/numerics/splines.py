"""The monotone cubic spline of Fritsch and Butland (1984), with Moler's (2004) end slopes.

It is SciPy's `PchipInterpolator`, which takes ten times as long to set up: a calibration makes
hundreds, each through a dozen points.
"""

import numpy as np

from twosex_core.numerics.arrays import Array, divide


class MonotoneSpline:
    """Passes through `(..., knot)` values at rising `knots`, with no turn between two of them."""

    def __init__(self, knots: Array, values: Array) -> None:
        widths = knots[1:] - knots[:-1]
        chords = (values[..., 1:] - values[..., :-1]) / widths
        slopes = _slopes(widths, chords)
        bend = (slopes[..., :-1] + slopes[..., 1:] - 2 * chords) / widths
        squares = (chords - slopes[..., :-1]) / widths - bend
        self._knots, self.last_slope = knots, slopes[..., -1]
        self._terms = np.array([values[..., :-1], slopes[..., :-1], squares, bend / widths])

    def __call__(self, at: Array) -> Array:
        """Return the values at points that lie within the knots."""
        piece = self._knots[1:-1].searchsorted(at, "right")
        beyond, (constant, linear, square, cube) = at - self._knots[piece], self._terms[..., piece]
        return np.asarray(constant + beyond * (linear + beyond * (square + beyond * cube)))


def _slopes(widths: Array, chords: Array) -> Array:
    """Each is a weighted harmonic mean of the chords beside it, or 0 where those disagree."""
    if len(widths) == 1:
        return np.concatenate([chords, chords], axis=-1)
    before, after = chords[..., :-1], chords[..., 1:]
    left, right = 2 * widths[1:] + widths[:-1], widths[1:] + 2 * widths[:-1]
    agree = np.sign(before) * np.sign(after) > 0
    share = after / np.where(agree, left * after + right * before, np.inf)
    slopes = np.empty((*chords.shape[:-1], len(widths) + 1))
    slopes[..., 1:-1] = (left + right) * before * share
    ends, inner = [0, -1], [1, -2]
    near, far, own, other = chords[..., ends], chords[..., inner], widths[ends], widths[inner]
    slope = ((2 * own + other) * near - own * far) / (own + other)
    slopes[..., ends] = near * divide(slope, near).clip(0, 3)
    return slopes
