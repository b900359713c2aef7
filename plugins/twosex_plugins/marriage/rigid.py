"""Feeney (1972), chapter 3, equation 1: each pair of ages is a market of its own."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

import twosex_core as ts
from twosex_core.numerics import Array, divide
from twosex_plugins.calibration import PAIR, cell_rates, total
from twosex_plugins.cellwise import power_mean


class Rigid(ts.MarriageFunction):
    """Nobody turns to another age when the one they want is scarce (Feeney 1972).

    With `shares`, each age is divided among the other sex's ages as its spouses were, and
    `X_ij = e_ij min(a_ij F_i, b_ij M_j)`. In the `plain` form everyone is in every cell, and
    `X_ij = e_ij F_i M_j / (F_i + M_j)`, which can marry one person several times.
    """

    name = "feeney_rigid"
    dims = {"e": PAIR, "a": PAIR, "b": PAIR}
    axioms = frozenset(
        {"non_negativity", "availability", "homogeneity", "monotonicity", "symmetry", "continuity"}
    )
    batched = True

    form: Literal["shares", "plain"] = "shares"

    @property
    def takes_classes(self) -> bool:  # type: ignore[override]
        """The plain form would change if the same people were cut into types of unequal size."""
        return self.form == "shares"

    def claims(self) -> frozenset[str]:
        return self.axioms | {"monogamy"} if self.form == "shares" else self.axioms

    def calibrate(self, data: Sequence[ts.Observed]) -> ts.Params:
        events = total(data, lambda o: o.events)
        a = b = np.ones_like(events)
        if self.form == "shares":
            a, b = divide(events, events.sum(1, keepdims=True)), divide(events, events.sum(0))
        return {"e": cell_rates(data, lambda market: self._pairs(a, b, market)), "a": a, "b": b}

    def evaluate(self, params: ts.Params, market: ts.Market) -> Array:
        return params["e"] * self._pairs(params["a"], params["b"], market)

    def _pairs(self, a: Array, b: Array, market: ts.Market) -> Array:
        women, men = a * market.women[..., :, None], b * market.men[..., None, :]
        if self.form == "shares":
            return np.minimum(women, men)
        return power_mean(women, men, -1, 0.5) / 2
