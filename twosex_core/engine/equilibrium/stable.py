"""Stable populations by age and sex, and Lotka's equation as the engine's own step has it."""

from dataclasses import dataclass

import numpy as np

from twosex_core.engine.moves.births import sex_shares
from twosex_core.engine.rates import Rates, Rules
from twosex_core.numerics.arrays import Array
from twosex_core.numerics.roots import falling_root

# How far above the open group's survival a growth factor is held, in logarithms.
_MARGIN = 1e-7


@dataclass(frozen=True)
class Stable:
    """The stable populations of one set of rates. `growth` is the log of the factor per step."""

    rates: Rates
    rules: Rules

    @property
    def least_growth(self) -> float:
        """Below this the open age group would outlast everyone else."""
        lasting = self.rates.survival[:, -1].max() if self.rules.structure.ages.is_open else 0.0
        return max(
            float(np.log(max(lasting, 1e-300))) + _MARGIN, -300 / len(self.rules.structure.ages)
        )

    def totals(self, growth: float) -> Array:
        """Return the `(sex, age)` population per birth in the coming step."""
        survival, factor = self.rates.survival, np.exp(growth)
        people = np.cumprod(survival[:, :-1] / factor, axis=-1)
        if self.rules.structure.ages.is_open:
            people[:, -1] /= np.maximum(1 - survival[:, -1] / factor, _MARGIN / 2)
        return np.asarray(people * sex_shares(self.rates.boys_per_girl)[:, None])

    def person_years(self, growth: float) -> Array:
        """Return the `(sex, age)` exposure to births in the coming step, per birth in it."""
        years = self.rules.structure.step * self.totals(growth)
        if self.rules.timing == "midpoint":
            closing = years * np.exp(growth)
            closing[:, 0] = 0
            years = (years + closing) / 2
        return years

    def replacement(self, fertility: Array, sex: int, growth: float = 0.0) -> float:
        """Return Lotka's sum for one sex's rates: at no growth, the net reproduction rate."""
        return float(fertility @ self.person_years(growth)[sex])

    def one_sex_rate(self, fertility: Array, sex: int) -> float:
        """Return the yearly growth rate if this sex alone made the births; NaN if it makes none."""
        if self.replacement(fertility, sex) == 0:
            return np.nan

        def surplus(growth: float) -> float:
            return self.replacement(fertility, sex, growth) - 1

        floor = -300 / len(self.rules.structure.ages)
        if surplus(floor) <= 0:
            return np.nan
        return falling_root(lambda growth: surplus(max(growth, floor))) / self.rules.structure.step

    def generation(self, fertility: Array, sex: int, r: float) -> float:
        """Return the mean length of a generation, `ln(NRR) / r`, or its limit at r = 0."""
        r = r if abs(r) > 1e-7 else 1e-7
        at_r = self.replacement(fertility, sex, r * self.rules.structure.step)
        return float(np.log(self.replacement(fertility, sex) / at_r) / r) if at_r > 0 else np.nan
