"""Marriage, and the forming of any other kind of union."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from twosex_core.data.assumptions import record
from twosex_core.engine.bridge import Bridge, evaluate, needed
from twosex_core.engine.rates import Formation, Rates
from twosex_core.engine.state import Move, State, Turnover, add_events
from twosex_core.engine.structure import Structure, UnionKind
from twosex_core.numerics.arrays import Array, by_sex, divide, margins, outer


@dataclass(frozen=True)
class Demand:
    """The `table` of unions that a market wants, from the `pool` that these `weights` make."""

    market: UnionMarket
    weights: Array
    pool: Array
    table: Array


@dataclass(frozen=True)
class UnionMarket:
    """The market for one kind of union during one step. `weights` include the wish to marry."""

    kind: UnionKind
    formation: Formation
    bridge: Bridge
    waiting: Bridge | None  # to the ages at which people marry under a change of the gap
    weights: Array
    factors: Array | None  # on the table, by both ages
    year: float

    def flow(self, state: State) -> Array:
        """Return the yearly unions by both ages at this moment."""
        return self.demand(state, self.weights).table

    def hazards(self, state: State) -> Array:
        """Return the yearly unions per unit of weight in the pool, `(..., sex, age)`."""
        demand = self.demand(state, self.weights)
        return divide(margins(demand.table), demand.pool)

    def demand(self, state: State, weights: Array, years: float | None = 1.0) -> Demand:
        """Return the unions of so many years, at the flow that this pool gives.

        With no `years`, return those of the model's own period, exactly as the function says.
        """
        own, pool = self.formation, (weights * state.people).sum(-2)
        placed = by_sex(*self.waiting.gathered(pool)) if self.waiting else pool
        weighted = placed if own.in_group is None else placed * own.in_group
        extra = needed(own.fitted.model, state)
        market = self.bridge.market(weighted, self.year, extra)
        events, periods = (
            evaluate(own.fitted, market),
            (years or own.fitted.period) / own.fitted.period,
        )
        if own.from_opening and years:
            # Ask again with the opening number that has this pool as its mean over the period: if
            # a share q marries at a constant hazard, it is the mean times -ln(1 - q) / q.
            chance = self.bridge.per_head(events, market)
            self.note_overdrawn((np.maximum(chance - 1, 0) * weighted).sum(), 0)
            chance = np.minimum(chance, 1 - 1e-9)
            opening = weighted * divide(-np.log1p(-chance), chance, 1.0)
            events = evaluate(own.fitted, self.bridge.market(opening, self.year, extra))
        table = self._spread(events * (periods * own.level[..., None, None]), weighted)
        return Demand(
            self, weights, pool, self.waiting.spread(table, pool) if self.waiting else table
        )

    def note_overdrawn(self, people: float, rounding: float) -> None:
        if people > rounding:
            what = "Marriages were scaled down to the number eligible at some ages"
            why = (
                f"{self.formation.fitted.model.name} would have married more people than there were"
            )
            record("marriages_capped", what, why, people)

    def _spread(self, events: Array, pool: Array) -> Array:
        if self.formation.in_cell is None:
            table = self.bridge.spread(events, pool)
        else:
            table = self.bridge.spread_by(self.formation.in_cell, events, pool)
        return table if self.factors is None else table * self.factors


def markets_of(structure: Structure, rates: Rates, half: int = 0) -> list[UnionMarket]:
    """Return each kind's market under one step's rates, before ageing or after it."""
    ages, markets = structure.ages, []
    year = rates.year + (structure.step - 1) / 2  # a trend is read at the middle year of the step
    for kind, own in zip(structure.kinds, rates.forming, strict=True):
        bridge = Bridge.between(ages, own.fitted.female_ages, own.fitted.male_ages)
        waiting = None if own.gap_shift is None else Bridge.waiting(ages, own.gap_shift)
        eager = own.eagerness
        factors = None if eager is None else outer(eager[..., half, 0, :], eager[..., half, 1, :])
        weights = rates.wish[..., None, :] * own.weights
        markets.append(UnionMarket(kind, own, bridge, waiting, weights, factors, year))
    return markets


def form_during(
    state: State, markets: Sequence[UnionMarket], hazards: Sequence[Array], years: float
) -> tuple[Move, list[Array]]:
    """Form unions for a year or less, as the pools empty; also return each market's new hazards.

    The flows are taken at the pools' mean size under `hazards`, which is exact if those hold:
    of people who leave at the rate h, a mean of `(1 - exp(-h t)) / (h t)` remain over t years.
    """
    leaving = sum(h[..., None, :] * m.weights for m, h in zip(markets, hazards, strict=True))
    remaining = exprel(-years * leaving)
    demands = [market.demand(state, market.weights * remaining, years) for market in markets]
    spouses = [margins(demand.table) for demand in demands]
    now = [divide(each, years * d.pool) for each, d in zip(spouses, demands, strict=True)]
    return _meet(state, demands, spouses), now


def form_for_one_period(state: State, markets: Sequence[UnionMarket]) -> Move:
    """Form the unions of the models' own period."""
    demands = [market.demand(state, market.weights, None) for market in markets]
    return _meet(state, demands, [margins(demand.table) for demand in demands])


def _meet(state: State, demands: Sequence[Demand], spouses: Sequence[Array]) -> Move:
    """Take the unions out of the stocks. All demands are capped at once, so none comes first."""
    tables = [demand.table for demand in demands]
    shares = _shares(demands, spouses)
    taken = sum(shares[1:], shares[0])
    empty = any(((d.pool == 0) & (s > 0)).any() for d, s in zip(demands, spouses, strict=True))
    if empty or taken.max() > 1:
        tables = _capped(state, demands)
        spouses = [margins(table) for table in tables]
        shares = _shares(demands, spouses)
        taken = sum(shares[1:], shares[0])
        # A square root would turn what rounding leaves of an emptied pool into unions.
        emptied = np.where(taken > 1 - 1e-13, divide(1, taken), 1)
        shares, taken = [share * emptied for share in shares], np.where(taken > 1 - 1e-13, 1, taken)
    events: dict[str, Array] = {}
    unions, entering = {}, []
    for demand, table, share, people in zip(demands, tables, shares, spouses, strict=True):
        kind = demand.market.kind
        add_events(events, {kind.events.formed: table, kind.events.entering: state.people * share})
        if kind.status in state.structure.statuses:
            entering.append(state.only({kind.status: people}))
        else:
            unions[kind.name] = Turnover(enter=table)
    return Move(events, Turnover(1 - taken, sum(entering, 0.0)), unions)


def _shares(demands: Sequence[Demand], spouses: Sequence[Array]) -> list[Array]:
    """Return the share of each `(sex, status, age)` stock that each market takes."""
    return [
        demand.weights * divide(people, demand.pool)[..., None, :]
        for demand, people in zip(demands, spouses, strict=True)
    ]


def _capped(state: State, demands: Sequence[Demand]) -> list[Array]:
    """Scale rows, then columns, until no status of any age gives more people than it has."""
    tables = [demand.table for demand in demands]
    for sex, axis in enumerate((-1, -2)):
        spouses = [margins(table) for table in tables]
        load = (sum(_shares(demands, spouses)) * (state.people > 0)).max(-2)
        fits = 1 / np.maximum(load, 1)
        tables = [
            table * np.expand_dims((fits * (demand.pool > 0))[..., sex, :], axis)
            for table, demand in zip(tables, demands, strict=True)
        ]
    for demand, table in zip(demands, tables, strict=True):
        wanted = demand.table.sum()
        demand.market.note_overdrawn(2 * (wanted - table.sum()), 1e-9 * wanted)
    return tables
