"""Pollard (1975), as given by Sanderson (1981, IIASA WP-81-130, equations 5 and 6)."""

from collections.abc import Sequence

import twosex_core as ts
from twosex_core.numerics import Array, divide, outer
from twosex_plugins.calibration import PAIR, cell_rates, total
from twosex_plugins.marriage.sweeps import over_men, over_women


def meetings(male_appeal: Array, female_appeal: Array, market: ts.Market) -> Array:
    """Return `F_i M_j / (sum_l wm_il M_l + sum_k wf_kj F_k)`."""
    rivals = (
        over_men(male_appeal, market.men)[..., :, None]
        + over_women(female_appeal, market.women)[..., None, :]
    )
    return divide(outer(market.women, market.men), rivals)


class Pollard(ts.MarriageFunction):
    """A harmonic mean in which every age competes, by its appeal (Pollard 1975).

    `X_ij = K_ij F_i M_j / (sum_l wm_il M_l + sum_k wf_kj F_k)`. One table cannot identify the
    weights; we take half of each age's distribution of spouses.
    """

    name = "pollard"
    dims = {"K": PAIR, "wm": PAIR, "wf": PAIR}
    axioms = frozenset(
        {"availability", "homogeneity", "monotonicity", "symmetry", "continuity", "competition"}
        | {"non_negativity", "substitution"}
    )
    batched = True
    takes_classes = True

    def calibrate(self, data: Sequence[ts.Observed]) -> ts.Params:
        events = total(data, lambda o: o.events)
        wm = divide(events, 2 * events.sum(1, keepdims=True))
        wf = divide(events, 2 * events.sum(0, keepdims=True))
        return {"K": cell_rates(data, lambda market: meetings(wm, wf, market)), "wm": wm, "wf": wf}

    def evaluate(self, params: ts.Params, market: ts.Market) -> Array:
        return params["K"] * meetings(params["wm"], params["wf"], market)
