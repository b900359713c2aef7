"""The market for one kind of union: the flow that its function gives from a state."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from twosex_core.data.assumptions import record_by_member
from twosex_core.engine import type_mix
from twosex_core.engine.bridge import Bridge, evaluate, needed
from twosex_core.engine.kinds import NEVER_MARRIED, UnionKind
from twosex_core.engine.rates import Formation, Rates
from twosex_core.engine.state import State
from twosex_core.engine.structure import Structure
from twosex_core.models.market import Market
from twosex_core.models.splitting import by_age, split
from twosex_core.numerics.arrays import Array, by_sex, divide, outer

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
        outside, partners = self.market.outside, self.market.kind.partners(table)
        return partners if outside is None else partners * (1 + outside[..., None])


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
        own, structure = self.formation, state.structure
        weights = in_market(own, state, weights)
        pool = _pool(weights, state)
        asked, sizes = pool, None
        if own.opening_shares is not None and own.intermarry is not None:
            asked = type_mix.at_opening_sizes(pool, state, own.opening_shares, own.intermarry)
            sizes = divide(pool, asked)
        placed = by_sex(*self.waiting.gathered(asked)) if self.waiting else asked
        if self.kind.is_same_sex:  # half of the pool stands on each side
            placed = by_sex(*self.kind.sides(placed)) / 2
        weighted = placed if own.in_group is None else placed * structure.tiled(own.in_group)
        extra = needed(own.fitted.model, state)
        market = self.bridge.market(weighted, self.year, extra)
        events, periods = self._events(market), (years or own.fitted.period) / own.fitted.period
        if own.from_opening and years:
            # Ask again with the opening number that has this pool as its mean over the period: if
            # a share q marries at a constant hazard, it is the mean times -ln(1 - q) / q.
            chance = self.bridge.per_head(events, market)
            self.note_overdrawn((np.maximum(chance - 1, 0) * weighted).sum((-2, -1)))
            chance = np.minimum(chance, 1 - 1e-9)
            opening = weighted * divide(-np.log1p(-chance), chance, 1.0)
            events = self._events(self.bridge.market(opening, self.year, extra))
        table = self._spread(events * (periods * self.level[..., None, None]), weighted, structure)
        table = self.waiting.spread(table, asked) if self.waiting else table
        if sizes is not None or own.type_factors is not None:
            table = type_mix.resorted(table, sizes, own.type_factors, structure)
        return Demand(
            self, weights, pool, (table + table.mT) / 2 if self.kind.is_same_sex else table
        )

    def note_overdrawn(self, people: Array) -> None:
        what = "Marriages were scaled down to the number eligible at some ages"
        why = f"{self.formation.fitted.model.name} would have married more people than there were"
        record_by_member("marriages_capped", what, why, people)

    def _events(self, market: Market) -> Array:
        fitted, odds = self.formation.fitted, self.formation.type_odds
        if odds is None:
            return evaluate(fitted, market)
        return split(fitted.model, evaluate(fitted, by_age(market)), odds, market)

    def _spread(self, events: Array, pool: Array, structure: Structure) -> Array:
        if self.formation.in_cell is None:
            table = self.bridge.spread(events, pool)
        else:
            table = self.bridge.spread_by(structure.tiled(self.formation.in_cell, 2), events, pool)
        return table if self.factors is None else table * self.factors


def _pool(weights: Array, state: State) -> Array:
    return np.asarray(np.einsum("...sa,...sa->...a", weights, state.people))


def in_market(formation: Formation, state: State, weights: Array) -> Array:
    """Return each stock's weight in the pool, without those of the never married who are aloof."""
    if (aloof := formation.aloof) is None:
        return weights
    structure = state.structure
    totals, single = structure.by_age(state.totals()), structure.by_age(state.never_married())
    kept_out = structure.tiled(np.minimum(divide(aloof[..., None] * totals, single), 1))
    weights = weights + np.zeros(state.people.shape)
    for status in np.flatnonzero(structure.legally(NEVER_MARRIED)):
        weights[..., status, :] *= 1 - kept_out
    return weights


def markets_of(state: State, rates: Rates, half: int = 0) -> list[UnionMarket]:
    """Return each kind's market under one step's rates, before ageing or after it."""
    structure, markets = state.structure, []
    year = rates.year + (structure.step - 1) / 2  # a trend is read at the middle year of the step
    for kind, own in zip(structure.kinds, rates.forming, strict=True):
        bridge = Bridge.to(own.fitted, structure, own.type_odds is not None)
        waiting = None if own.gap_shift is None else Bridge.waiting(structure, own.gap_shift)
        factors = None
        if own.eagerness is not None:
            eager = structure.tiled(own.eagerness[..., half, :, :])
            factors = outer(eager[..., 0, :], eager[..., 1, :])
        weights = structure.tiled(rates.wish[..., None, :] * own.weights)
        level, outside = _shared_out(own, state)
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
    surplus = _log_ratio(formation.per_head * state.structure.by_age(state.totals()))
    excess = np.clip(formation.excess, np.minimum(surplus, 0), np.maximum(surplus, 0))
    if (
        formation.openness is not None
        and formation.hazards is not None
        and formation.openness.any()
    ):
        weights = in_market(formation, state, state.structure.tiled(formation.weights))
        pool = state.structure.by_age(_pool(weights, state))
        excess = excess + formation.openness * (_log_ratio(formation.hazards * pool) - excess)
    outside = np.expm1(np.maximum(np.stack([excess, -excess], -1), 0))
    return np.asarray(formation.level * np.exp(-np.abs(excess) / 2)), outside


def _log_ratio(spouses: Array) -> Array:
    totals = spouses.sum(-1) + 1e-100
    return np.asarray(np.log(totals[..., 0] / totals[..., 1]).clip(-_MOST_EXCESS, _MOST_EXCESS))
