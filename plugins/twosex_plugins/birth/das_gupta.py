"""Das Gupta (1978), Population Studies 32, as given in Riffe's (2013) thesis."""

from collections.abc import Sequence

import twosex_core as ts
from twosex_core.numerics import Array, divide
from twosex_plugins.calibration import PAIR, cell_rates, total


class DasGupta(ts.BirthFunction):
    """Each parent is shared among the other sex's ages as their births were (Das Gupta 1978).

    `B_ij = g_ij (V_ij F_i + U_ij M_j)`. It is linear, so births go on with one sex absent.
    """

    name = "das_gupta"
    dims = {"g": PAIR, "V": PAIR, "U": PAIR}
    axioms = frozenset({"non_negativity", "homogeneity", "monotonicity", "symmetry"})
    batched = True

    def calibrate(self, data: Sequence[ts.Observed]) -> ts.Params:
        births = total(data, lambda o: o.events)
        v, u = divide(births, births.sum(1, keepdims=True)), divide(births, births.sum(0))
        return {"g": cell_rates(data, lambda market: _exposure(v, u, market)), "V": v, "U": u}

    def evaluate(self, params: ts.Params, market: ts.Market) -> Array:
        return params["g"] * _exposure(params["V"], params["U"], market)


def _exposure(v: Array, u: Array, market: ts.Market) -> Array:
    return v * market.women[..., :, None] + u * market.men[..., None, :]
