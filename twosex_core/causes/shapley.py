"""Shapley's rule for sharing an outcome among causes that interact."""

from math import comb

import numpy as np

from twosex_core.numerics.arrays import Array


def shapley(outcomes: Array, causes: int) -> Array:
    """Return each cause's effect, averaged over every order of switching the causes on.

    The first axes of `outcomes` are one for each cause: off, then on. The effects add up to the
    outcome with all on, less that with all off.
    """
    others_on = np.indices((2,) * (causes - 1)).sum(0)
    weights = 1 / (causes * np.array([comb(causes - 1, n) for n in range(causes)])[others_on])
    gains = (outcomes.take(1, cause) - outcomes.take(0, cause) for cause in range(causes))
    return np.array([np.tensordot(weights, gain, causes - 1) for gain in gains])
