"""Calibrates the marriage function on the best table that there is, and on the engine's pool."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from twosex_core.complete import curves
from twosex_core.complete.births import require
from twosex_core.complete.opening import flag_open_market, opening_state, settled_state
from twosex_core.complete.pairing import pair_up
from twosex_core.complete.region import RegionData
from twosex_core.complete.settings import PairChoice
from twosex_core.complete.status import SOURCES, Shares, status_shares
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import Assumption, discarding, record, recording, replay
from twosex_core.data.labels import check_counts
from twosex_core.data.regrid import overlap
from twosex_core.data.schema import SEXES
from twosex_core.data.table import Pairs
from twosex_core.engine.bridge import Bridge, extras, needed
from twosex_core.engine.moves.forming import markets_of
from twosex_core.engine.rates import Formation, Rates, Rules
from twosex_core.engine.state import State
from twosex_core.engine.structure import NEVER_MARRIED, Structure
from twosex_core.errors import DataError
from twosex_core.interfaces import registry
from twosex_core.interfaces.pair import MarriageFunction, PairFunction
from twosex_core.models import batches, trend
from twosex_core.models.fitted import Fitted
from twosex_core.models.market import FORMERLY, Observed
from twosex_core.models.observing import history, note_unusual_year
from twosex_core.numerics.arrays import Array, divide

_MARRYING_AGES = (10, 75)
_FORMERLY_MARRIED = {"widowed": 1, "divorced": 1}
_ONE = np.array(1.0)


@dataclass(frozen=True)
class Marriages:
    """The opening state, and how each kind of union is formed."""

    opening: State
    forming: tuple[Formation, ...]
    notes: tuple[Assumption, ...]


def calibrate_marriages(region: RegionData, rates: Rates, rules: Rules) -> Marriages:
    """Open the projection, and fit its marriage function to the best that there is."""
    structure, choice = rules.structure, region.settings.marriage
    with recording() as log:
        totals = region.population(region.start)
        if choice is None or not structure.kinds:
            return Marriages(State.of(structure, {structure.birth_status: totals}), (), ())
        if region.settings.first_marriage or any(source in region.tables for source in SOURCES):
            opening = opening_state(totals, status_shares(region, region.start), rates, structure)
        elif isinstance(choice, Fitted):
            given = _formation(region, choice, structure, first_only=False, from_opening=True)
            opening = settled_state(totals, replace(rates, forming=(given,)), rules)
        else:
            raise DataError(
                "Nothing says who is married. Give a table of status, eligible or marriage_age; or "
                "name a donor; or give a regions table with subregion, to borrow from neighbours."
            )
        flag_open_market(opening, "status" in region.tables)
        formation = _fit(region, choice, opening, rates, rules)
    return Marriages(opening, (formation,), tuple(log))


def _fit(
    region: RegionData, choice: PairChoice, opening: State, rates: Rates, rules: Rules
) -> Formation:
    structure = rules.structure
    if isinstance(choice, Fitted):
        require(choice.model, "marriage", extras(opening))
        given = _formation(region, choice, structure, first_only=False, from_opening=True)
        if region.settings.marriage_level == "local":
            return _at_local_level(region, given, opening, rates)
        return given
    model = registry.pair_function("marriage", choice)
    require(model, "marriage", extras(opening))
    if real := "marriages" in region.tables and region.settings.first_marriage is None:
        table = region.tables["marriages"]
        years = _table_years(region)
        first_only = all(table.option("order", year, "all") == "first" for year in years)
        if not structure.followed and not first_only:
            what = "Every marriage in the table counts as a first marriage"
            record("remarriages_as_first", what, "At this detail only the never married marry")
        pool = _eligibility(region, structure, first_only, calibrating=True)
        data = [_observed(region, model, year, pool, rates, rules) for year in years]
        if len(years) == 1 and years[0] is not None:
            note_unusual_year(table, years[0])
        from_opening = rules.timing == "feeney"
    else:
        first_only, from_opening = True, False
        data = [_synthetic(region, model, opening, status_shares(region, region.start))]
    if any(o.market.female_ages != data[0].market.female_ages for o in data) or any(
        o.market.male_ages != data[0].market.male_ages for o in data
    ):
        raise DataError("The marriage tables differ in their age groups. Fit one year.")
    fitted = trend.fit_with_trend(
        model,
        data,
        lambda: history(region.tables, data[-1]) if real else data[-1:],
        region.tables.seed,
    )
    replay(fitted.assumptions)
    return _formation(region, fitted, structure, first_only, from_opening)


def _formation(
    region: RegionData, fitted: Fitted, structure: Structure, first_only: bool, from_opening: bool
) -> Formation:
    model, own = fitted.model, None
    if isinstance(model, MarriageFunction) and region.settings.remarriage is None:
        own = model.remarriage_weights(batches.parameters(fitted), region.ages, region.ages)
    ones = np.ones((2, 1, len(region.ages)))
    if own is None or first_only or not structure.followed:
        weights = ones * _eligibility(region, structure, first_only)[:, None]
        return Formation(fitted, weights, from_opening, _ONE)
    what = f"The widowed and divorced count in the market as {model.name} weighs them"
    record("remarriage_weight", what, "The setting remarriage was not given")
    never, once = structure.by_status({NEVER_MARRIED: 1}), structure.by_status(_FORMERLY_MARRIED)
    weights = never[:, None] + once[:, None] * np.stack(own)[:, None]
    return Formation(fitted, weights, from_opening, _ONE)


def _eligibility(
    region: RegionData, structure: Structure, first_only: bool, calibrating: bool = False
) -> Array:
    never = structure.by_status({NEVER_MARRIED: 1})
    if not structure.followed:
        return never
    weight = region.settings.remarriage
    if weight is None and first_only:
        record("no_remarriage", "Nobody marries again", "The data are of first marriages only")
    elif weight is None and not calibrating:
        what = "The widowed and divorced marry at the rates of the never married of their age"
        record("remarriage_weight", what, "The setting remarriage was not given")
    if first_only and (weight is None or calibrating):
        weight = 0.0
    weight = 1.0 if weight is None else weight
    return never + weight * structure.by_status(_FORMERLY_MARRIED)


def _table_years(region: RegionData) -> list[int | None]:
    chosen = region.settings.marriage_year
    if chosen is None:
        return [region.tables["marriages"].nearest(region.start)]
    return [chosen] if isinstance(chosen, int) else [*sorted(chosen)]


def _observed(
    region: RegionData,
    model: PairFunction,
    year: int | None,
    pool: Array,
    rates: Rates,
    rules: Rules,
) -> Observed:
    """Set a real table against the state that the engine would open with at its date."""
    table, date = region.tables["marriages"], year or region.start
    pairs = _on_whole_groups(table.pairs(year), region.ages, table.source)
    counted = region.tables["population"].nearest(date)
    curves.note_age("population", counted, date)
    shares = status_shares(region, date)
    with discarding():
        state = opening_state(region.population(counted), shares, rates, rules.structure)
    people = (pool[:, None] * state.people).sum(-2)
    bridge = Bridge.between(region.ages, *pairs.grids)
    market = bridge.market(people, date, needed(model, state))
    again = pool * rules.structure.by_status(_FORMERLY_MARRIED)
    if again.any() and region.settings.remarriage is None:
        once = bridge.market((again[:, None] * state.people).sum(-2), date, {})
        formerly = dict(zip(FORMERLY, (once.women, once.men), strict=True))
        market = replace(market, extra={**market.extra, **formerly})
    record(
        "marriage_from_table",
        f"{model.name} was calibrated on the marriage table{f' of {year}' if year else ''}",
        f"Those eligible are the population's, with shares from {shares.source}",
        2 * pairs.values.sum(),
    )
    if "eligible" in region.tables:
        _note_distance(region, date, people)
    period = table.option("period", year, 1)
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


def _on_whole_groups(pairs: Pairs, ages: AgeGrid, source: str) -> Pairs:
    """Add a table up into groups that are each made of whole groups of the projection."""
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


def _first_marriages(region: RegionData, opening: State, shares: Shares) -> tuple[Array, Array]:
    """Return a year's `(sex, age)` brides and grooms in equal numbers, and the never married."""
    ages, totals = region.ages, opening.totals()
    marrying = (ages.upper > _MARRYING_AGES[0]) & (ages.lower < _MARRYING_AGES[1])
    if not totals[:, marrying].all():
        filled = [
            np.interp(ages.lower, ages.lower[row > 0], row[row > 0]) if row.any() else None
            for row in totals
        ]
        stand_in = next((row for row in filled if row is not None), np.ones(len(ages)))
        totals = np.stack([stand_in if row is None else row for row in filled])
        what = "Empty age groups were filled from their neighbours, for the calibration only"
        record("empty_ages", what, "Later cohorts need marriage rates there")
    single = totals * shares.of("never_married")
    wanted = single * marrying * np.stack([curves.hazards(c, ages) for c in shares.curves])
    sums = wanted.sum(-1, keepdims=True)
    total = divide(2 * sums.prod(), sums.sum())
    what = "Brides and grooms were brought to the harmonic mean of their totals"
    record(
        "margins_reconciled", what, "Each sex's curve gives its own", abs(sums[0, 0] - sums[1, 0])
    )
    return wanted * divide(total, sums), single


def _synthetic(region: RegionData, model: PairFunction, opening: State, shares: Shares) -> Observed:
    spouses, single = _first_marriages(region, opening, shares)
    record(
        f"marriage_from_{'status' if shares.source == 'eligible' else shares.source}",
        f"{model.name} was calibrated on a table of first marriages made from {shares.source}",
        "It is set"
        if region.settings.first_marriage
        else "There is no table of marriages by both ages",
    )
    ages = region.ages
    used = np.flatnonzero(spouses.any(0))
    groups = slice(int(used[0]), int(used[-1]) + 1) if used.size else slice(None)
    table = pair_up(spouses, ages)[groups, groups]
    # Some functions cannot be fitted to a period in which most of an age group marries.
    period = 1 / max(1, math.ceil(2 * divide(spouses, single).max()))
    bridge = Bridge.between(ages, ages.part(groups), ages.part(groups))
    market = bridge.market(single, region.start, needed(model, opening))
    return Observed(market, table * period, period)


def _at_local_level(region: RegionData, rule: Formation, opening: State, rates: Rates) -> Formation:
    source = region.tables.first_of("marriages", *SOURCES)
    if source == "marriages":
        table, year = region.tables[source], _table_years(region)[-1]
        pairs = table.pairs(year)
        check_counts(table.source, pairs.values, pairs.grids)
        local, counted = pairs.values.sum() / table.option("period", year, 1), rule
    else:
        local = _first_marriages(region, opening, status_shares(region, region.start))[0][0].sum()
        never = opening.structure.by_status({NEVER_MARRIED: 1})
        counted = replace(rule, weights=rule.weights * never[:, None])
    market = markets_of(opening.structure, replace(rates, forming=(counted,)))[0]
    level = divide(local, market.flow(opening).sum(), 1.0)
    what = f"The marriages of {rule.fitted.model.name} were multiplied by {level:.3f}"
    record("local_level", what, f"That gives the opening number implied by the region's {source}")
    return replace(rule, level=level)
