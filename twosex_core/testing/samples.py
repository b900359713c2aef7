"""Small markets to try marriage and birth functions on."""

from dataclasses import replace
from typing import Any

import numpy as np

from twosex_core.data.ages import AgeGrid
from twosex_core.interfaces.pair import PairFunction
from twosex_core.models import fitting
from twosex_core.models.fitted import Fitted
from twosex_core.models.market import Market, Observed
from twosex_core.numerics.arrays import Array

# Neither square nor of equal widths, and one is open.
FEMALE_AGES = AgeGrid.parse(["20-24", "25-29", "30-39"])
MALE_AGES = AgeGrid.parse(["20-24", "25-29", "30-34", "35+"])
WOMEN, MEN = np.array([900.0, 600, 400]), np.array([1000.0, 700, 400, 300])
EVENTS = np.array([[40.0, 35, 10, 2], [8, 45, 25, 8], [0, 6, 14, 16]])


def market_of(model: PairFunction, women: Any, men: Any, base: Market | None = None) -> Market:
    """Return a market with what the model needs; a fixed part of everyone is in couples."""
    women, men = np.array(women, dtype=float), np.array(men, dtype=float)
    couples = np.minimum(women[..., :, None], men[..., None, :]) / 8
    extra = {"couples": couples, "married_women": couples.sum(-1)} if model.needs else {}
    grids = (base.female_ages, base.male_ages) if base else (FEMALE_AGES, MALE_AGES)
    return Market(women, men, grids[0], grids[1], 2000, extra)


def observed(
    model: PairFunction, women: Any = WOMEN, men: Any = MEN, events: Any = EVENTS
) -> Observed:
    """Return a table on the sample's ages."""
    return in_market(market_of(model, women, men), events)


def in_market(market: Market, events: Any) -> Observed:
    """Return a table in its market, where nobody dies."""

    def stable(r: float) -> tuple[Array, Array]:
        grids = market.female_ages, market.male_ages
        female, male = (0.5 * grid.spans * np.exp(-r * grid.middle) for grid in grids)
        return female, male

    return Observed(market, np.array(events, dtype=float), 1.0, stable)


def fitted(model: PairFunction) -> Fitted:
    """Return the model calibrated on the sample table."""
    return fitting.calibrate(model, [observed(model)])


def later(one: Observed, years: int) -> Observed:
    return replace(one, market=replace(one.market, year=(one.market.year or 0) + years))
