"""A marriage function for twosex."""

from collections.abc import Sequence

from pydantic import PositiveFloat

import twosex_core as ts
from twosex_core.numerics import Array, divide, outer


class Crowded(ts.MarriageFunction):
    """Each pair of ages meets at random, with the `crowding` of women counted against men's."""

    name = "crowded"
    axioms = frozenset({"availability", "homogeneity", "monotonicity", "competition"})

    crowding: PositiveFloat = 1.0  # each field is an option

    def calibrate(self, data: Sequence[ts.Observed]) -> ts.Params:
        marriages = sum(table.events for table in data)
        return {"chance": divide(marriages, sum(self.meetings(table.market) for table in data))}

    def evaluate(self, params: ts.Params, market: ts.Market) -> Array:
        return params["chance"] * self.meetings(market)

    def meetings(self, market: ts.Market) -> Array:
        crowd = self.crowding * market.women.sum() + market.men.sum()
        return divide(outer(market.women, market.men), crowd)  # women on rows; 0/0 is 0
