"""Keyfitz's (1972) functions: in each cell, a rate times a mean of its women and its men.

They serve for marriages and for births alike. No age competes with another, and nothing keeps
marriages within the number eligible.

Only a product of powers takes classes. Any other mean would change if the same people were merely
cut into types of unequal size.
"""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

import twosex_core as ts
from twosex_core.numerics import Array, divide
from twosex_plugins.calibration import PAIR, cell_rates

Epsilon = Annotated[float, Field(ge=-0.5, le=0.5)]


def power_mean(women: Array, men: Array, power: float, weight: float) -> Array:
    """Return `(w F^p + (1 - w) M^p)^(1/p)`, with its limits at p = 0 and minus infinity."""
    if weight in (0, 1):
        return women if weight else men
    if power == 1:
        return weight * women + (1 - weight) * men
    if power == 0:
        return np.asarray(women**weight * men ** (1 - weight))
    if power == -1:
        return divide(women * men, weight * men + (1 - weight) * women)
    if power == -np.inf:
        return np.minimum(women, men)
    # Powers of ratios up to 1 cannot overflow.
    if power < 0:
        scale = np.minimum(women, men)
        ratios = divide(scale, women, 1.0), divide(scale, men, 1.0)
    else:
        scale = np.maximum(women, men)
        ratios = divide(women, scale, 1.0), divide(men, scale, 1.0)
    mean = weight * ratios[0] ** abs(power) + (1 - weight) * ratios[1] ** abs(power)
    return np.asarray(scale * mean ** (1 / power))


class Cellwise(ts.PairFunction):
    """`events = rate * mean(women, men)`, cell by cell."""

    dims = {"rate": PAIR}
    batched = True

    @abstractmethod
    def mean(self, women: Array, men: Array) -> Array:
        """Combine `(..., I, 1)` women with `(..., 1, J)` men."""

    def calibrate(self, data: Sequence[ts.Observed]) -> ts.Params:
        return {"rate": cell_rates(data, self._exposure)}

    def evaluate(self, params: ts.Params, market: ts.Market) -> Array:
        return params["rate"] * self._exposure(market)

    def _exposure(self, market: ts.Market) -> Array:
        return self.mean(market.women[..., :, None], market.men[..., None, :])


class Mean(Cellwise):
    """One of the weighted power means."""

    @abstractmethod
    def shape(self) -> tuple[float, float]:
        """Return the power, and the weight of women."""

    def mean(self, women: Array, men: Array) -> Array:
        return power_mean(women, men, *self.shape())

    def claims(self) -> frozenset[str]:
        power, weight = self.shape()
        kept = {"non_negativity", "homogeneity", "monotonicity"}
        if power <= 0 and 0 < weight < 1:
            kept |= {"availability", "continuity"}
        return frozenset(kept | {"symmetry"} if weight == 0.5 else kept)


class FemaleDominant(Mean):
    name = "female_dominant"
    takes_classes = True

    def shape(self) -> tuple[float, float]:
        return 1, 1


class MaleDominant(Mean):
    name = "male_dominant"
    takes_classes = True

    def shape(self) -> tuple[float, float]:
        return 1, 0


class Geometric(Mean):
    name = "geometric"
    takes_classes = True

    epsilon: Epsilon = 0.0

    def shape(self) -> tuple[float, float]:
        return 0, 0.5 + self.epsilon


class Harmonic(Mean):
    name = "harmonic"

    epsilon: Epsilon = 0.0

    def shape(self) -> tuple[float, float]:
        return -1, 0.5 + self.epsilon
