"""Marriage, and the forming of any other kind of union."""

from collections.abc import Sequence

import numpy as np

from twosex_core.engine.market import Demand, UnionMarket
from twosex_core.engine.state import Move, State, add_events
from twosex_core.engine.unions import Formed, Turnover
from twosex_core.numerics.arrays import Array, divide


def form_during(
    state: State, markets: Sequence[UnionMarket], hazards: Sequence[Array], years: float
) -> tuple[Move, list[Array]]:
    """Form unions for a year or less, as the pools empty; also return each market's new hazards.

    The flows are taken at the pools' mean size under `hazards`, which is exact if those hold:
    of people who leave at the rate h, a mean of `(1 - exp(-h t)) / (h t)` remain over t years.
    """
    leaving = sum(h[..., None, :] * m.weights for m, h in zip(markets, hazards, strict=True))
    exponent = np.minimum(-years * leaving, -1e-300)
    remaining = np.expm1(exponent) / exponent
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
        kind, taking = demand.market.kind, state.people * share
        names = kind.events
        add_events(events, {names.formed: kind.reported(table), names.entering: taking})
        add_events(events, {names.own_entering: people})
        for before, within in kind.within.items():
            entering.append(state.only({within: taking[..., state.structure.index(before), :]}))
        alone = people if kind.status in state.structure.statuses else None
        if alone is None:
            unions[kind.name] = Formed(table)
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
    """Scale women's sides, then men's, until no status of any age gives more people than it has."""
    tables = [demand.table for demand in demands]
    for sex in range(2):
        spouses = [d.spouses(table) for d, table in zip(demands, tables, strict=True)]
        load = (sum(_shares(demands, spouses)) * (state.people > 0)).max(-2)
        fits = 1 / np.maximum(load, 1)
        for n, demand in enumerate(demands):
            factors = (fits * (demand.pool > 0))[..., sex, :]
            for side in (side for side in range(2) if demand.market.kind.sexes[side] == sex):
                tables[n] = tables[n] * np.expand_dims(factors, -1 - side)
    for demand, table in zip(demands, tables, strict=True):
        wanted = demand.table.sum((-2, -1))
        lost = 2 * (wanted - table.sum((-2, -1)))
        demand.market.note_overdrawn(lost * (lost > 1e-9 * wanted))
    return tables
