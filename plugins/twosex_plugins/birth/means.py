"""Dominance and the means, as birth functions. The formulas are in `cellwise`."""

from typing import Annotated

import numpy as np
from pydantic import Field

import twosex_core as ts
from twosex_core.numerics import Array, divide
from twosex_plugins import cellwise


class FemaleDominant(cellwise.FemaleDominant, ts.BirthFunction):
    """Women alone make the births: the standard projection."""


class MaleDominant(cellwise.MaleDominant, ts.BirthFunction):
    """Men alone make the births."""


class Geometric(cellwise.Geometric, ts.BirthFunction):
    """Births follow the geometric mean of women and men, by pair of ages."""


class Harmonic(cellwise.Harmonic, ts.BirthFunction):
    """Births follow the harmonic mean of women and men, by pair of ages."""


class MixedDominance(cellwise.Mean, ts.BirthFunction):
    """Births follow `D M + (1 - D) F`, with D the `male_weight` (Keyfitz 1972)."""

    name = "mixed_dominance"

    male_weight: Annotated[float, Field(ge=0, le=1)] = 0.5

    def shape(self) -> tuple[float, float]:
        return 1, 1 - self.male_weight


class Asymmetric(cellwise.Cellwise, ts.BirthFunction):
    """Births follow `2 F^(1+e) M^(1-e) / (F + M)` (Keyfitz 1972, equation 5.1).

    Unless `epsilon` is 0 it is not monotone, and may have two equilibria or none.
    """

    name = "asymmetric"
    axioms = frozenset({"non_negativity", "homogeneity", "availability", "continuity"})

    epsilon: cellwise.Epsilon = 0.1

    def mean(self, women: Array, men: Array) -> Array:
        product = np.power(women, 1 + self.epsilon) * np.power(men, 1 - self.epsilon)
        return divide(2 * product, women + men)


MODELS: list[type[ts.BirthFunction]] = [
    FemaleDominant,
    MaleDominant,
    MixedDominance,
    Geometric,
    Harmonic,
    Asymmetric,
]
