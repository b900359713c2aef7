"""McFarland's (1971) iterative adjustment, reconstructed from Feeney's (1972) account."""

from collections.abc import Sequence

import numpy as np

import twosex_core as ts
from twosex_core.numerics import Array, divide, outer
from twosex_plugins.calibration import PAIR, left_single, total
from twosex_plugins.marriage.sweeps import Sweeping, over_men, over_women


class McFarland(Sweeping):
    """The table, bordered by those who stay single, scaled to new margins (McFarland 1971).

    The border's corner holds the total marriages T, which keeps the function homogeneous. The
    scaled table is then `X_ij = k_ij U_i V_j / T`, with U and V those who stay single. Solving
    for U, V and T in turn gives that table in far fewer sweeps than scaling rows and columns.
    """

    name = "mcfarland"
    dims = {"k": PAIR}
    axioms = frozenset(
        {"availability", "homogeneity", "monogamy", "symmetry", "continuity", "competition"}
        | {"monotonicity", "non_negativity", "substitution"}
    )
    batched = True

    def calibrate(self, data: Sequence[ts.Observed]) -> ts.Params:
        singles = total(data, lambda o: divide(outer(*left_single(self.name, o)), o.events.sum()))
        return {"k": divide(total(data, lambda o: o.events), singles)}

    def evaluate(self, params: ts.Params, market: ts.Market) -> Array:
        k, women, men = params["k"], market.women, market.men
        for _ in self.sweeps():
            before = women, men
            demand = over_men(k, men)
            women = market.women / (1 + divide(demand, _total(women, demand)))
            demand = over_women(k, women)
            men = market.men / (1 + divide(demand, _total(men, demand)))
            moving = self.moving(men, before[1])
            if not moving.all() and not (moving := moving | self.moving(women, before[0])).any():
                break
            if not moving.all():
                women, men = np.where(moving, women, before[0]), np.where(moving, men, before[1])
        events = outer(women, divide(men, _total(men, demand)))
        events *= k
        return events


def _total(singles: Array, demand: Array) -> Array:
    return np.asarray(np.sqrt((singles * demand).sum(-1, keepdims=True)))
