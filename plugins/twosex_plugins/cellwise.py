"""Keyfitz's (1972) functions: in each cell, a rate times a mean of its women and its men.

They serve for marriages and for births alike. No age competes with another, and nothing keeps
marriages within the number eligible.
"""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

import twosex_core as ts
from twosex_core.numerics import Array, divide
from twosex_plugins.calibration import PAIR, cell_rates

_ALWAYS = frozenset({"homogeneity", "monotonicity"})
_BOTH_NEEDED = _ALWAYS | {"availability", "continuity", "symmetry"}


class Cellwise(ts.PairFunction):
    """`events = rate * mean(women, men)`, cell by cell."""

    dims = {"rate": PAIR}
    axioms = _ALWAYS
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


class FemaleDominant(Cellwise):
    """Women's rates are fixed, whatever the number of men."""

    name = "female_dominant"

    def mean(self, women: Array, men: Array) -> Array:
        return women


class MaleDominant(Cellwise):
    """Men's rates are fixed, whatever the number of women."""

    name = "male_dominant"

    def mean(self, women: Array, men: Array) -> Array:
        return men


class Arithmetic(Cellwise):
    """The arithmetic mean of the two sexes, which goes on when one is absent."""

    name = "arithmetic"
    axioms = _ALWAYS | {"symmetry"}

    def mean(self, women: Array, men: Array) -> Array:
        return (women + men) / 2


class Geometric(Cellwise):
    """The geometric mean of the two sexes."""

    name = "geometric"
    axioms = _BOTH_NEEDED

    def mean(self, women: Array, men: Array) -> Array:
        return np.sqrt(women) * np.sqrt(men)


class Harmonic(Cellwise):
    """The harmonic mean of the two sexes, in which the scarcer governs (Schoen 1981)."""

    name = "harmonic"
    axioms = _BOTH_NEEDED

    def mean(self, women: Array, men: Array) -> Array:
        return divide(2 * women * men, women + men)
