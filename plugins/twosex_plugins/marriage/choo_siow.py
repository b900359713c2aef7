"""Choo and Siow (2006), "Who marries whom and why", J. Political Economy 114(1)."""

from collections.abc import Sequence

import numpy as np

import twosex_core as ts
from twosex_core.numerics import Array, divide, outer
from twosex_plugins.calibration import PAIR, left_single, total
from twosex_plugins.marriage.sweeps import Sweeping, over_men, over_women


class ChooSiow(Sweeping):
    """A market with transferable utility (Choo and Siow 2006).

    `X_ij = K_ij sqrt(U_i V_j)`, where U and V are the women and the men who stay single.
    The joint surplus is `2 ln K`; a pair that never marries has `K = 0`.
    """

    name = "choo_siow"
    dims = {"K": PAIR}
    axioms = frozenset(
        {"availability", "homogeneity", "monogamy", "symmetry", "continuity", "competition"}
        | {"monotonicity"}
    )
    batched = True

    def calibrate(self, data: Sequence[ts.Observed]) -> ts.Params:
        singles = total(data, lambda o: np.sqrt(outer(*left_single(self.name, o))))
        return {"K": divide(total(data, lambda o: o.events), singles)}

    def evaluate(self, params: ts.Params, market: ts.Market) -> Array:
        half = params["K"] / 2
        women, men = _Singles(market.women), _Singles(market.men)
        v = men.root(0.0)
        for sweep in self.sweeps():
            u = women.root(over_men(half, v))
            v, before = men.root(over_women(half, u)), v
            if sweep % 2 and self.settled(v, before):
                break
        events = outer(u, v)
        events *= params["K"]
        return events


class _Singles:
    def __init__(self, eligible: Array) -> None:
        self._eligible, self._never_zero = eligible, eligible + (eligible == 0)

    def root(self, half_demand: Array | float) -> Array:
        """Solve `a^2 + demand * a = eligible` in the form that loses no digits."""
        divisor: Array = half_demand + np.sqrt(half_demand**2 + self._never_zero)
        return self._eligible / divisor
