"""Feeney's (1972) general class, chapter 3, equation 7, reconstructed from his prose.

`X_ij = c_ij (a_i F_i / A) (b_j M_j / B) f(A, B)`, where `A = sum a F` and `B = sum b M`. Random
mixing, and the functions of Akers, Pollard (1971) and Fredrickson, are cases of it.
"""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

import twosex_core as ts
from twosex_core.numerics import Array, divide, outer
from twosex_plugins.calibration import FEMALE, MALE, PAIR, cell_rates, pooled


class Pools(ts.PairFunction):
    """Two weighted pools meet at random. By default the weights are 1 and every cell is met."""

    dims = {"a": FEMALE, "b": MALE, "c": PAIR}
    axioms = frozenset(
        {"non_negativity", "availability", "homogeneity", "monotonicity", "symmetry"}
        | {"continuity", "competition"}
    )
    batched = True

    @abstractmethod
    def meet(self, women: Array, men: Array, market: ts.Market) -> Array:
        """Return f, for pools of shape `(..., 1)`."""

    def weights(self, female_rates: Array, male_rates: Array) -> tuple[Array, Array]:
        """Return a and b, given each age's rate."""
        return np.ones_like(female_rates), np.ones_like(male_rates)

    def chances(self, data: Sequence[ts.Observed], a: Array, b: Array) -> Array:
        """Return c."""
        return cell_rates(data, lambda market: self.meetings(a, b, market))

    def calibrate(self, data: Sequence[ts.Observed]) -> ts.Params:
        a, b = self.weights(*rates_by_age(data))
        c = self.chances(data, a, b)
        if self.kind == "marriage" and max((a * c.max(1)).max(), (b * c.max(0)).max()) > 1 + 1e-9:
            ts.record(
                "monogamy_not_guaranteed",
                f"The fitted {self.name} could marry more people than exist in some markets",
                "A weight times its largest c is above 1",
            )
        return {"a": a, "b": b, "c": c}

    def evaluate(self, params: ts.Params, market: ts.Market) -> Array:
        return params["c"] * self.meetings(params["a"], params["b"], market)

    def meetings(self, a: Array, b: Array, market: ts.Market) -> Array:
        women, men = a * market.women, b * market.men
        pools = women.sum(-1, keepdims=True), men.sum(-1, keepdims=True)
        return outer(divide(women, pools[0]), divide(men, pools[1]) * self.meet(*pools, market))


class AtRandom(Pools):
    """Anyone meets anyone, of either sex: `f = AB / (A + B)`."""

    def meet(self, women: Array, men: Array, market: ts.Market) -> Array:
        return divide(women * men, women + men)


def rates_by_age(data: Sequence[ts.Observed]) -> tuple[Array, Array]:
    """Return the events per woman and per man."""
    events, women, men = pooled(data)
    return divide(events.sum(1), women), divide(events.sum(0), men)
