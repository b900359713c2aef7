"""Calibrates a function on a real table of marriages, and on the engine's own pool."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from twosex_core.complete.marriage.pools import (
    FORMERLY_MARRIED,
    eligibility,
    formation_of,
    remarriage_weight,
)
from twosex_core.complete.marriage.remarriage import in_table, remarriage_rates
from twosex_core.complete.marriage.within_groups import graduated
from twosex_core.complete.region import RegionData
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import record, replay
from twosex_core.data.labels import check_counts
from twosex_core.data.regrid import overlap
from twosex_core.data.schema import SEXES
from twosex_core.data.table import Pairs
from twosex_core.engine.bridge import Bridge, needed
from twosex_core.engine.rates import Formation, Rules
from twosex_core.engine.state import State
from twosex_core.errors import DataError
from twosex_core.interfaces.pair import PairFunction
from twosex_core.models import trend
from twosex_core.models.market import FORMERLY, Observed
from twosex_core.models.observing import history, note_unusual_year
from twosex_core.numerics.arrays import Array, divide


def table_years(region: RegionData) -> list[int | None]:
    """Return the years of the tables to calibrate on, in order."""
    chosen = region.settings.marriage_year
    if chosen is None:
        return [region.tables["marriages"].nearest(region.start)]
    return [chosen] if isinstance(chosen, int) else [*sorted(chosen)]


def has_first_marriages_only(region: RegionData) -> bool:
    table = region.tables["marriages"]
    return all(table.option("order", year, "all") == "first" for year in table_years(region))


def fit_to_table(
    region: RegionData, model: PairFunction, rules: Rules, state_in: Callable[[int], State]
) -> Formation:
    """Set each table against the state that the engine has at its date."""
    structure, years = rules.structure, table_years(region)
    first_only = has_first_marriages_only(region)
    if not structure.followed and not first_only:
        what = "Every marriage in the table counts as a first marriage"
        record("remarriages_as_first", what, "At this detail only the never married marry")
    again = 0 if first_only else remarriage_weight(region.settings, False)
    states, rates = (
        [state_in(year or region.start) for year in years],
        remarriage_rates(region, region.ages),
    )
    data, own = [], None
    for year, state in zip(years, states, strict=True):
        pairs = on_whole_groups(region, year, region.ages)
        if rates:
            period = region.tables["marriages"].option("period", year, 1)
            pairs, own = in_table(rates, pairs, period, first_only, state)
        weights = eligibility(structure, again)[:, None] if own is None else own
        data.append(_observed(region, model, year, pairs, state, weights, rules))
    if len(years) == 1 and years[0] is not None:
        note_unusual_year(region.tables["marriages"], years[0])
    if len({(o.market.female_ages, o.market.male_ages) for o in data}) > 1:
        raise DataError("The marriage tables differ in their age groups. Fit one year.")
    tables = region.tables
    fitted = trend.fit_with_trend(model, data, lambda: history(tables, data[-1]), tables.seed)
    replay(fitted.assumptions)
    formation = formation_of(
        fitted, structure, region.settings, first_only, rules.timing == "feeney", own
    )
    pool = (formation.weights * states[-1].people).sum(-2)
    return graduated(formation, data[-1].events, pool, structure.ages)


def on_whole_groups(region: RegionData, year: int | None, ages: AgeGrid) -> Pairs:
    """Return a year's table, added up into groups that are each made of whole groups of `ages`."""
    source = region.tables["marriages"].source
    pairs = region.tables["marriages"].pairs(year)
    check_counts(source, pairs.values, pairs.grids)
    grids, parts = [], []
    for grid in pairs.grids:
        # A first group that starts at birth, such as 0-14, has marriages only near its end.
        first = max(grid.edges[0], grid.edges[1] - 5) if grid.edges[0] == 0 else grid.edges[0]
        grid = AgeGrid((first if np.isfinite(first) else 0, *grid.edges[1:]))
        start = max(edge for edge in ages.edges[:-1] if edge <= grid.edges[0])
        stop = min((e for e in ages.edges if e >= grid.edges[-1]), default=ages.edges[-1])
        shared = sorted(edge for edge in set(grid.edges) & set(ages.edges) if start < edge < stop)
        grids.append(AgeGrid((start, *shared, stop)))
        parts.append(overlap(grid, grids[-1]))
    values = parts[0] @ pairs.values @ parts[1].T
    if (lost := pairs.values.sum() - values.sum()) > 1e-9 * pairs.values.sum():
        what = "Marriages beyond the last age group were left out"
        record("marriages_dropped", what, "The population's last group is closed", 2 * lost)
    if tuple(grids) != pairs.grids:
        what = f"The marriage table was regrouped to women {grids[0]} and men {grids[1]}"
        record("marriages_regrouped", what, "Its groups must be made of the projection's")
    return Pairs(grids[0], grids[1], values)


def _observed(
    region: RegionData,
    model: PairFunction,
    year: int | None,
    pairs: Pairs,
    state: State,
    weights: Array,
    rules: Rules,
) -> Observed:
    date, people = year or region.start, (weights * state.people).sum(-2)
    bridge = Bridge.between(region.ages, *pairs.grids)
    market = bridge.market(people, date, needed(model, state))
    again = weights * rules.structure.by_status(FORMERLY_MARRIED)[:, None]
    if again.any() and region.settings.remarriage is None and "remarriage" not in region.tables:
        once = bridge.gathered((again * state.people).sum(-2))
        market = replace(market, extra={**market.extra, **dict(zip(FORMERLY, once, strict=True))})
    shares = region.tables.first_of("status", "eligible", "marriage_age")
    record(
        "marriage_from_table",
        f"{model.name} was calibrated on the marriage table{f' of {year}' if year else ''}",
        f"Those eligible are the population's, with shares from {shares}",
        2 * pairs.values.sum(),
    )
    if "eligible" in region.tables:
        _note_distance(region, date, people)
    period = region.tables["marriages"].option("period", year, 1)
    if rules.timing == "feeney":
        return Observed(market, pairs.values, period)
    return Observed(market, pairs.values / period, 1.0)


def _note_distance(region: RegionData, date: int, people: Array) -> None:
    table = region.tables["eligible"]
    year, gaps = table.nearest(date), []
    for sex, pool in zip(SEXES, people, strict=True):
        given = table.profile(year, sex)
        ours = pool @ overlap(region.ages, given.ages).T
        gaps.append(f"{divide(ours.sum(), given.values.sum()) - 1:+.1%} ({sex})")
    what = f"The projection's eligible differ from the eligible table by {' and '.join(gaps)}"
    record("pool_differs", what, "Calibrating on its own pool keeps the first year from jumping")
