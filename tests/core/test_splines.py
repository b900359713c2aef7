"""The monotone spline, against SciPy's."""

import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from twosex_core.numerics.splines import MonotoneSpline


@pytest.mark.parametrize("count", [2, 3, 12])
def test_it_is_scipys_through_rises_falls_and_flats(count):
    rng = np.random.default_rng(count)
    knots = rng.uniform(0.2, 3, count).cumsum()
    values = rng.integers(-3, 4, (200, count)) * rng.uniform(0.1, 1e6, (200, 1))
    at = np.append(knots, rng.uniform(knots[0], knots[-1], 50))
    ours, theirs = MonotoneSpline(knots, values), PchipInterpolator(knots, values, axis=-1)
    np.testing.assert_allclose(ours(at), theirs(at), rtol=0, atol=1e-8)
    np.testing.assert_allclose(ours.last_slope, theirs(knots[-1], 1), rtol=0, atol=1e-7)


def test_a_flat_stretch_is_exactly_flat():
    spline = MonotoneSpline(np.arange(4.0), np.array([0, 0.1, 0.1, 0.7]))
    assert set(spline(np.linspace(1, 2, 11))) == {0.1}
