"""Schoen (1977), as given by Sanderson (1981, IIASA WP-81-130, equations 7 and 8)."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

import twosex_core as ts
from twosex_core.numerics import Array, divide, outer
from twosex_plugins.calibration import PAIR, cell_rates, match_cells
from twosex_plugins.marriage.pollard import meetings


class Schoen(ts.MarriageFunction):
    """Pollard's form, with weights made from the rates of a rectangular population (Schoen 1977).

    `X_ij = rho_ij F_i M_j / D_ij`. As printed, D is Pollard's denominator with the weights
    `rho_ij / (rho_i. + rho_.j)`. Our cell form divides by `rho_i. + rho_.j` outside the sums:
    only then is `X = rho N` when every group holds N people, as the method intends.
    """

    name = "schoen"
    dims = {"rho": PAIR}
    axioms = frozenset(
        {"availability", "homogeneity", "monotonicity", "symmetry", "continuity", "competition"}
        | {"non_negativity", "substitution"}
    )
    batched = True
    takes_classes = True

    form: Literal["cell", "printed"] = "cell"

    def calibrate(self, data: Sequence[ts.Observed]) -> ts.Params:
        start = cell_rates(data, lambda market: np.sqrt(outer(market.women, market.men)))
        return {"rho": match_cells(self.name, data, start, self._marriages)}

    def evaluate(self, params: ts.Params, market: ts.Market) -> Array:
        return self._marriages(params["rho"], market)

    def _marriages(self, rho: Array, market: ts.Market) -> Array:
        sums = rho.sum(-1, keepdims=True) + rho.sum(-2, keepdims=True)
        if self.form == "cell":
            return np.asarray(rho * sums * meetings(rho, rho, market))
        weights = divide(rho, sums)
        return rho * meetings(weights, weights, market)
