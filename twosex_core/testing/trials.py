"""Seeded small tables, and the markets that the axioms are tried in."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from twosex_core.data.ages import AgeGrid
from twosex_core.interfaces.pair import PairFunction
from twosex_core.models import fitting
from twosex_core.models.calibration import Calibration
from twosex_core.models.fitted import Fitted, fitted_from
from twosex_core.models.market import Market, Observed
from twosex_core.numerics.arrays import Array
from twosex_core.numerics.bounds import Space
from twosex_core.testing import samples
from twosex_core.testing.breach import shown

# The size of each table, and the share who marry in its busiest age. The smallest come first.
_TABLES = [(size, share) for size in ((2, 2), (2, 3), (3, 3), (4, 3)) for share in (0.2, 0.6, 0.9)]
_MARKETS = 60


@dataclass(frozen=True)
class Rise:
    """The tables after the group `age` of one sex has doubled, with that sex on rows."""

    sex: int
    age: int
    before: Array
    after: Array

    def __str__(self) -> str:
        return f"doubling the {('women', 'men')[self.sex]} of group {self.age + 1}"


@dataclass(frozen=True)
class Trial:
    """A model, a table to fit it to, and a batch of other markets."""

    model: PairFunction
    base: Observed
    markets: Market

    @cached_property
    def fitted(self) -> Fitted:
        """The tables are too small to estimate from, so such a model keeps its start."""
        if not fitting.is_estimated(self.model):
            return fitting.calibrate(self.model, [self.base])
        space, market = Space(self.model.free([self.base])), self.base.market
        params = space.params(space.start)
        return fitted_from(
            Calibration(self.model, params, {}, market.female_ages, market.male_ages)
        )

    @cached_property
    def events(self) -> Array:
        return self.fitted.evaluate(self.markets)

    @cached_property
    def rounding(self) -> Array:
        """What counts as no difference, for each market."""
        return np.asarray(1e-8 * np.abs(self.events).sum((1, 2)) + 1e-12)

    @cached_property
    def rises(self) -> list[Rise]:
        """The first and the last group of each sex."""
        rises = []
        for sex, size in enumerate(self.base.events.shape):
            for age in (0, size - 1):
                factors: list[Array | float] = [1.0, 1.0]
                factors[sex] = 1.0 + (np.arange(size) == age)
                tables = self.events, self.scaled(factors[0], factors[1], False)
                rises.append(Rise(sex, age, *(t.mT if sex else t for t in tables)))
        return rises

    def scaled(self, women: Any, men: Any, couples_too: bool = True) -> Array:
        """Return the tables with the women and the men multiplied by these factors."""
        markets = self.markets
        moved = samples.market_of(self.model, markets.women * women, markets.men * men, markets)
        return self.fitted.evaluate(moved if couples_too else replace(moved, extra=markets.extra))

    def mirrored(self) -> Trial:
        """Return the trial with the sexes swapped."""

        def swapped(market: Market) -> Market:
            ages = replace(market, female_ages=market.male_ages, male_ages=market.female_ages)
            return samples.market_of(self.model, market.men, market.women, ages)

        base = samples.in_market(swapped(self.base.market), self.base.events.T)
        return Trial(self.model, base, swapped(self.markets))

    def case(self, n: int) -> str:
        """Describe one market, so that it can be typed in."""
        base, markets = self.base.market, self.markets
        return (
            f"fitted to {shown(self.base.events)} among women {shown(base.women)} and men "
            f"{shown(base.men)}, then given women {shown(markets.women[n])} and men "
            f"{shown(markets.men[n])}"
        )


def trials(model: PairFunction) -> Iterator[Trial]:
    """Yield the same tables and markets for every model, in whole numbers."""
    rng = np.random.default_rng(1972)
    for size, share in _TABLES:
        ages = [AgeGrid(tuple(range(20, 21 + 5 * groups, 5))) for groups in size]
        events = np.ceil(60 * rng.random(size) ** 2)
        eligible = [
            np.ceil(events.sum(1 - sex) / (share * rng.uniform(0.7, 1, size[sex])))
            for sex in range(2)
        ]
        spread = np.linspace(0.3, 2.5, _MARKETS)[:, None]
        others = [
            np.ceil(e * np.exp(spread * rng.normal(size=(_MARKETS, len(e))))) for e in eligible
        ]
        grids = Market(eligible[0], eligible[1], ages[0], ages[1])
        base = samples.in_market(samples.market_of(model, grids.women, grids.men, grids), events)
        yield Trial(model, base, samples.market_of(model, others[0], others[1], grids))
