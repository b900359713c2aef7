"""Random mixing and its relatives, from Feeney (1972), chapter 3. The formula is in `pools`."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import NonNegativeFloat

import twosex_core as ts
from twosex_core.numerics import Array, divide, outer
from twosex_plugins.calibration import total
from twosex_plugins.pools import AtRandom, Pools, rates_by_age


class RandomMixing(AtRandom, ts.MarriageFunction):
    """The unmarried meet at random (Feeney 1972, equations 2, 3, 4 and 6).

    `weighting` is by pair of ages (`cells`), by each age in the numerator (`above`) or in the
    denominator too (`both`), or `none`. These meet the table's cells, its margins, or its total.
    """

    name = "random_mixing"

    weighting: Literal["cells", "above", "both", "none"] = "cells"

    def weights(self, female_rates: Array, male_rates: Array) -> tuple[Array, Array]:
        if self.weighting == "both":
            return 2 * female_rates, 2 * male_rates
        return super().weights(female_rates, male_rates)

    def chances(self, data: Sequence[ts.Observed], a: Array, b: Array) -> Array:
        if self.weighting == "cells":
            return super().chances(data, a, b)
        shape = outer(*rates_by_age(data)) if self.weighting == "above" else outer(a * 0, b) + 1
        met = total(data, lambda o: shape * self.meetings(a, b, o.market)).sum()
        return shape * divide(total(data, lambda o: o.events).sum(), met)


class Pollard1971(Pools, ts.MarriageFunction):
    """Random mixing in which the married are met too, in vain (Pollard 1971).

    `X_ij = c_ij F_i M_j / (sum F + sum M + w C)`, with C the couples. The weight w is not
    legible in our source; 2 counts persons.
    """

    name = "pollard_1971"
    needs = frozenset({"couples"})

    couple_weight: NonNegativeFloat = 2.0

    def meet(self, women: Array, men: Array, market: ts.Market) -> Array:
        couples = market.extra["couples"].sum((-1, -2))[..., None]
        return divide(women * men, women + men + self.couple_weight * couples)


class Akers(Pools, ts.MarriageFunction):
    """The mean of the marriages that each sex's own rates would give (Akers 1967).

    It meets the table's margins, and pairs the ages at random.
    """

    name = "akers"
    axioms = Pools.axioms - {"continuity"}

    def weights(self, female_rates: Array, male_rates: Array) -> tuple[Array, Array]:
        return female_rates, male_rates

    def chances(self, data: Sequence[ts.Observed], a: Array, b: Array) -> Array:
        return np.ones((len(a), len(b)))

    def meet(self, women: Array, men: Array, market: ts.Market) -> Array:
        return (women + men) / 2
