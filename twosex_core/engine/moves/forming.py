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
from twosex_core.engine.structure import NEVER_MARRIED, UnionKind
from twosex_core.numerics.arrays import Array, by_sex, divide, margins, outer

# The logarithm of brides per groom stays within this, even where one sex is all but absent.
_MOST_EXCESS = 5.0


@dataclass(frozen=True)
class Demand:
    """The `table` of unions that a market wants, from the `pool` that these `weights` make."""

    market: UnionMarket
    weights: Array
    pool: Array
    table: Array

    def spouses(self, table: Array) -> Array:
        """Return the `(..., sex, age)` people who marry with such a table, outside it too."""
        outside = self.market.outside
        return margins(table) if outside is None else margins(table) * (1 + outside[..., None])


@dataclass(frozen=True)
class UnionMarket:
    """The market for one kind of union during one step. `weights` include the wish to marry."""

    kind: UnionKind
    formation: Formation
    bridge: Bridge
    waiting: Bridge | None  # to the ages at which people marry under a change of the gap
    weights: Array
    level: Array
    factors: Array | None  # on the table, by both ages
    outside: Array | None  # each sex's unions outside the market, per union in it
    year: float

    def flow(self, state: State) -> Array:
        """Return the yearly unions by both ages at this moment."""
        return self.demand(state, self.weights).table

    def hazards(self, state: State) -> Array:
        """Return the yearly unions per unit of weight in the pool, `(..., sex, age)`."""
        demand = self.demand(state, self.weights)
        return divide(demand.spouses(demand.table), demand.pool)

    def demand(self, state: State, weights: Array, years: float | None = 1.0) -> Demand:
        """Return the unions of so many years, at the flow that this pool gives.

        With no `years`, return those of the model's own period, exactly as the function says.
        """
        own = self.formation
        weights = _in_market(own, state, weights)
        pool = (weights * state.people).sum(-2)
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
        table = self._spread(events * (periods * self.level[..., None, None]), weighted)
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


def _in_market(formation: Formation, state: State, weights: Array) -> Array:
    """Return each stock's weight in the pool, without those of the never married who are aloof."""
    if (aloof := formation.aloof) is None:
        return weights
    shares, never = np.ones(state.people.shape), state.structure.index(NEVER_MARRIED)
    kept_out = divide(aloof[..., None] * state.totals(), state.never_married())
    shares[..., never, :] = np.maximum(1 - kept_out, 0)
    return weights * shares


def markets_of(state: State, rates: Rates, half: int = 0) -> list[UnionMarket]:
    """Return each kind's market under one step's rates, before ageing or after it."""
    structure, ages, markets = state.structure, state.structure.ages, []
    year = rates.year + (structure.step - 1) / 2  # a trend is read at the middle year of the step
    for kind, own in zip(structure.kinds, rates.forming, strict=True):
        bridge = Bridge.between(ages, own.fitted.female_ages, own.fitted.male_ages)
        waiting = None if own.gap_shift is None else Bridge.waiting(ages, own.gap_shift)
        eager = own.eagerness
        factors = None if eager is None else outer(eager[..., half, 0, :], eager[..., half, 1, :])
        weights, (level, outside) = rates.wish[..., None, :] * own.weights, _shared_out(own, state)
        markets.append(
            UnionMarket(kind, own, bridge, waiting, weights, level, factors, outside, year)
        )
    return markets


def _shared_out(formation: Formation, state: State) -> tuple[Array, Array | None]:
    """Return the market's level, and each sex's marriages outside it per marriage in it.

    With an excess e, brides are `G exp(e / 2)` and grooms `G exp(-e / 2)`, where G is what the
    function gives at the formation's level. The smaller total marries in the market.
    """
    if formation.excess is None or formation.per_head is None:
        return formation.level, None
    surplus = _log_ratio(formation.per_head * state.totals())
    excess = np.clip(formation.excess, np.minimum(surplus, 0), np.maximum(surplus, 0))
    if (
        formation.openness is not None
        and formation.hazards is not None
        and formation.openness.any()
    ):
        pool = (_in_market(formation, state, formation.weights) * state.people).sum(-2)
        excess = excess + formation.openness * (_log_ratio(formation.hazards * pool) - excess)
    outside = np.expm1(np.maximum(np.stack([excess, -excess], -1), 0))
    return np.asarray(formation.level * np.exp(-np.abs(excess) / 2)), outside


def _log_ratio(spouses: Array) -> Array:
    totals = spouses.sum(-1) + 1e-100
    return np.asarray(np.log(totals[..., 0] / totals[..., 1]).clip(-_MOST_EXCESS, _MOST_EXCESS))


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
    spouses = [demand.spouses(demand.table) for demand in demands]
    now = [divide(each, years * d.pool) for each, d in zip(spouses, demands, strict=True)]
    return _meet(state, demands, spouses), now


def form_for_one_period(state: State, markets: Sequence[UnionMarket]) -> Move:
    """Form the unions of the models' own period."""
    demands = [market.demand(state, market.weights, None) for market in markets]
    return _meet(state, demands, [demand.spouses(demand.table) for demand in demands])


def _meet(state: State, demands: Sequence[Demand], spouses: Sequence[Array]) -> Move:
    """Take the unions out of the stocks. All demands are capped at once, so none comes first."""
    tables = [demand.table for demand in demands]
    shares = _shares(demands, spouses)
    taken = sum(shares[1:], shares[0])
    empty = any(((d.pool == 0) & (s > 0)).any() for d, s in zip(demands, spouses, strict=True))
    if empty or taken.max() > 1:
        tables = _capped(state, demands)
        spouses = [d.spouses(table) for d, table in zip(demands, tables, strict=True)]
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
        alone = people if kind.status in state.structure.statuses else None
        if alone is None:
            unions[kind.name] = Turnover(enter=table)
        if (outside := demand.market.outside) is not None:
            beyond = people * (outside / (1 + outside))[..., None]
            add_events(events, {kind.events.entering_apart: beyond})
            alone = beyond if alone is None else alone
        if alone is not None:
            entering.append(state.only({state.structure.alone_in(kind): alone}))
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
        spouses = [d.spouses(table) for d, table in zip(demands, tables, strict=True)]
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
