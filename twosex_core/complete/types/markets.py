"""A market by age, divided among the types so that its first flow by both ages stays the same."""

from dataclasses import replace

import numpy as np

from twosex_core.complete.marriage.from_table import on_whole_groups, table_years
from twosex_core.complete.region import RegionData
from twosex_core.complete.type_tables import selected
from twosex_core.complete.types.opening import fitted_to_classes
from twosex_core.data.assumptions import discarding, record, replay
from twosex_core.data.classes import Classes
from twosex_core.data.regrid import overlap
from twosex_core.data.table import Tables
from twosex_core.engine.bridge import Bridge, evaluate, needed
from twosex_core.engine.market import in_market
from twosex_core.engine.rates import Formation
from twosex_core.engine.state import State
from twosex_core.engine.type_mix import TRACE
from twosex_core.models import fitting
from twosex_core.models.fitted import calibration_of
from twosex_core.models.formula import wants_trend
from twosex_core.models.market import Market, Observed
from twosex_core.models.splitting import by_age, fit_odds
from twosex_core.numerics.arrays import Array, divide


def among_types(
    region: RegionData, formation: Formation, state: State, odds: Array, counted: bool, refits: bool
) -> Formation:
    """Return the formation on a state's classes.

    Where the region's marriages are `counted` by type, each pair of ages is divided as they are;
    else by the `odds`. A function that takes classes is fitted again to them, if it `refits`.
    """
    structure, fitted, model = state.structure, formation.fitted, formation.fitted.model
    bridge = Bridge.to(fitted, structure, by_type=True)
    weights = in_market(formation, state, structure.tiled(formation.weights))
    pool = (weights * state.people).sum(-2)
    pool = pool if formation.in_group is None else pool * structure.tiled(formation.in_group)
    # A type that is absent at some age may come later, and then pairs as the odds say.
    pool = np.maximum(pool, TRACE * structure.tiled(structure.by_age(pool)))
    market = bridge.market(pool, region.start, needed(model, state))
    with discarding():
        by_ages = evaluate(fitted, by_age(market))
    table = _by_odds(by_ages, bridge.gathered(pool * _keenness(state)), odds)
    if counted:
        own = _counted(region, market)
        sums = own.sum((0, 2))[None, :, None]
        table = np.where(sums > 0, divide(own, sums) * by_ages[None, :, None], table)
    else:
        what = "Each type marries at the rates that keep its opening share never married"
        record("type_rates_assumed", what, "No table has marriages by both ages and both types")
    observed = Observed(market, table.reshape(Classes.of(market).shape), fitted.period)
    plain = fitting.is_estimated(model) or wants_trend(model) or calibration_of(fitted).stated
    if refits and model.takes_classes and not plain:
        again = fitting.calibrate(model, [observed])
        replay(again.assumptions)
        return replace(formation, fitted=again)
    return replace(formation, type_odds=fit_odds(model, [observed]))


def _keenness(state: State) -> Array:
    """Return each class's hazard over its age's. With odds that hold, it is `(1-S_t) / (1-S)`."""
    structure, totals, single = state.structure, state.totals(), state.never_married()
    everyone = structure.tiled(1 - divide(structure.by_age(single), structure.by_age(totals), 1.0))
    known = (totals > 0) & (everyone > 1e-9)
    return np.where(known, divide(1 - divide(single, totals), everyone), 1).clip(1e-6, None)


def _by_odds(by_ages: Array, keen: tuple[Array, Array], odds: Array) -> Array:
    """Return the `(type, age, type, age)` table in which each class has its keen share."""
    shares = [divide(each, each.sum(0)) for each in (own.reshape(len(odds), -1) for own in keen)]
    seed = np.einsum("ti,tu,uj->tiuj", shares[0], odds, shares[1])
    return fitted_to_classes(seed, by_ages, [shares[n] * by_ages.sum(1 - n) for n in range(2)])


def _counted(region: RegionData, market: Market) -> Array:
    """Return the region's marriages by both types, on the market's groups."""
    types, grids = market.female_types, (market.female_ages, market.male_ages)
    table = np.zeros(Classes.of(market).blocks)
    for wife, husband in np.ndindex(types.size, types.size):
        own = selected(region, "marriages", types, ("female_", wife), ("male_", husband))
        for year in table_years(region):
            with discarding():
                pairs = on_whole_groups(
                    replace(region, tables=Tables({"marriages": own})), year, region.ages
                )
            rows, columns = (overlap(new, old) for new, old in zip(grids, pairs.grids, strict=True))
            table[wife, :, husband] += rows.T @ pairs.values @ columns
    return table
