"""Feeney (1972), chapter 3, equation 7, reconstructed from his prose and his example."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import NonNegativeFloat

import twosex_core as ts
from twosex_core.numerics import Array, divide, outer
from twosex_plugins.calibration import FEMALE, MALE, PAIR, cell_rates, pooled


class Feeney(ts.MarriageFunction):
    """Weighted pools meet at random, and a meeting of two ages may end in marriage (Feeney 1972).

    `X_ij = c_ij (a_i F_i / A) (b_j M_j / B) f(A, B)`, where `A = sum a F` and `B = sum b M`.
    The `inner` function f is the minimum, as in his example, or `AB / (A + B)`. One table
    cannot identify the weights `a` and `b`: unless given, they are each age's marriage rate,
    so that neither sex is scarce in the base year.
    """

    name = "feeney"
    dims = {"a": FEMALE, "b": MALE, "c": PAIR}
    axioms = frozenset(
        {"availability", "homogeneity", "monotonicity", "symmetry", "continuity", "competition"}
    )
    batched = True

    inner: Literal["minimum", "harmonic"] = "minimum"
    a: tuple[NonNegativeFloat, ...] | None = None
    b: tuple[NonNegativeFloat, ...] | None = None

    def calibrate(self, data: Sequence[ts.Observed]) -> ts.Params:
        events, women, men = pooled(data)
        a = _weights("a", self.a, divide(events.sum(1), women))
        b = _weights("b", self.b, divide(events.sum(0), men))
        c = cell_rates(data, lambda market: self._meetings(a, b, market))
        if max((a * c.max(1)).max(), (b * c.max(0)).max()) > 1 + 1e-9:
            ts.record(
                "monogamy_not_guaranteed",
                "The fitted feeney function could marry more people than exist in some markets",
                "A weight times its largest c is above 1",
            )
        return {"a": a, "b": b, "c": c}

    def evaluate(self, params: ts.Params, market: ts.Market) -> Array:
        return params["c"] * self._meetings(params["a"], params["b"], market)

    def _meetings(self, a: Array, b: Array, market: ts.Market) -> Array:
        women, men = a * market.women, b * market.men
        pools = women.sum(-1, keepdims=True), men.sum(-1, keepdims=True)
        scale = np.maximum(*pools) if self.inner == "minimum" else np.add(*pools)
        return outer(women, divide(men, scale))


def _weights(name: str, given: tuple[float, ...] | None, rates: Array) -> Array:
    if given is None:
        return rates
    if len(given) != len(rates) or ((np.array(given) == 0) & (rates > 0)).any():
        raise ts.DataError(
            f"The option {name} of feeney does not suit the table. Give {len(rates)} weights, "
            "one for each age group, and above 0 wherever people marry."
        )
    return np.array(given)
