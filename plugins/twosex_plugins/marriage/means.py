"""Dominance and the means, as marriage functions. The formula is in `cellwise`."""

import math
from typing import Annotated

from pydantic import Field

import twosex_core as ts
from twosex_plugins import cellwise


class FemaleDominant(cellwise.FemaleDominant, ts.MarriageFunction):
    """Women's marriage rates are fixed, whatever the number of men."""


class MaleDominant(cellwise.MaleDominant, ts.MarriageFunction):
    """Men's marriage rates are fixed, whatever the number of women."""


class Arithmetic(cellwise.Mean, ts.MarriageFunction):
    """Each cell follows the arithmetic mean of its women and men (Keyfitz 1972)."""

    name = "arithmetic"

    epsilon: cellwise.Epsilon = 0.0

    def shape(self) -> tuple[float, float]:
        return 1, 0.5 + self.epsilon


class Geometric(cellwise.Geometric, ts.MarriageFunction):
    """Each cell follows the geometric mean of its women and men (Keyfitz 1972)."""


class Harmonic(cellwise.Harmonic, ts.MarriageFunction):
    """Each cell follows the harmonic mean of its women and men (Keyfitz 1972, Schoen 1981)."""


class Minimum(cellwise.Mean, ts.MarriageFunction):
    """Each cell follows the scarcer of its women and its men."""

    name = "minimum"

    def shape(self) -> tuple[float, float]:
        return -math.inf, 0.5


class PowerMean(cellwise.Mean, ts.MarriageFunction):
    """Each cell follows a power mean of its women and men (Hadeler 1989)."""

    name = "power_mean"

    power: Annotated[float, Field(le=1)] = -2.0
    epsilon: cellwise.Epsilon = 0.0

    def shape(self) -> tuple[float, float]:
        return self.power, 0.5 + self.epsilon


MODELS: list[type[ts.MarriageFunction]] = [
    FemaleDominant,
    MaleDominant,
    Arithmetic,
    Geometric,
    Harmonic,
    Minimum,
    PowerMean,
]
