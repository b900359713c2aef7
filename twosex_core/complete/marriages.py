"""Calibrates the marriage function on the best table that there is, and on the engine's pool."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from twosex_core.complete import curves
from twosex_core.complete.births import require
from twosex_core.complete.frame import Frame
from twosex_core.complete.opening import opening_state
from twosex_core.complete.pairing import pair_up
from twosex_core.complete.status import SOURCES, Shares, status_shares
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import discarding, record, replay
from twosex_core.data.labels import check_counts
from twosex_core.data.regrid import overlap
from twosex_core.data.schema import SEXES
from twosex_core.data.table import Pairs
from twosex_core.engine.bridge import Bridge
from twosex_core.engine.marriage import Marrying, extras, needed
from twosex_core.engine.rates import Rates
from twosex_core.engine.state import State
from twosex_core.engine.step import Rules
from twosex_core.errors import DataError
from twosex_core.interfaces import registry
from twosex_core.interfaces.pair import MarriageFunction, PairFunction
from twosex_core.models import batches, trend
from twosex_core.models.fitted import Fitted
from twosex_core.models.market import FORMERLY, Observed
from twosex_core.models.observing import history, note_unusual_year
from twosex_core.numerics.arrays import Array, divide

_MARRYING_AGES = (10, 75)
_ONE = np.array(1.0)


def given_rule(frame: Frame, fitted: Fitted, detail: str) -> Marrying:
    """Return the rule for a model that comes with its parameters."""
    return _rule(frame, fitted, detail, first_only=False, from_opening=True)


def marriage_rule(
    frame: Frame, choice: Any, opening: State, rates: Rates, rules: Rules
) -> Marrying:
    """Return the rule that `choice` stands for: given, or calibrated by the ladder."""
    if isinstance(choice, Fitted):
        require(choice.model, "marriage", extras(opening))
        rule = given_rule(frame, choice, rules.detail)
        if frame.settings.marriage_level == "local":
            return _at_local_level(frame, rule, opening, rates)
        return rule
    model = registry.pair_function("marriage", choice)
    require(model, "marriage", extras(opening))
    if real := "marriages" in frame.tables and frame.settings.first_marriage is None:
        table = frame.tables["marriages"]
        years = _table_years(frame)
        first_only = all(table.option("order", year, "all") == "first" for year in years)
        if rules.detail == "ever_married" and not first_only:
            what = "Every marriage in the table counts as a first marriage"
            record("remarriages_as_first", what, "At this detail only the never married marry")
        pool = _eligibility(frame, rules.detail, first_only, calibrating=True)
        data = [_observed(frame, model, year, pool, rates, rules) for year in years]
        if len(years) == 1 and years[0] is not None:
            note_unusual_year(table, years[0])
        from_opening = rules.timing == "feeney"
    else:
        first_only, from_opening = True, False
        data = [_synthetic(frame, model, opening, status_shares(frame, frame.start))]
    if any(o.market.female_ages != data[0].market.female_ages for o in data) or any(
        o.market.male_ages != data[0].market.male_ages for o in data
    ):
        raise DataError("The marriage tables differ in their age groups. Fit one year.")
    fitted = trend.fit_with_trend(
        model,
        data,
        lambda: history(frame.tables, data[-1]) if real else data[-1:],
        frame.tables.seed,
    )
    replay(fitted.assumptions)
    return _rule(frame, fitted, rules.detail, first_only, from_opening)


def _rule(
    frame: Frame, fitted: Fitted, detail: str, first_only: bool, from_opening: bool
) -> Marrying:
    model, own = fitted.model, None
    if isinstance(model, MarriageFunction) and frame.settings.remarriage is None:
        own = model.remarriage_weights(batches.parameters(fitted), frame.ages, frame.ages)
    if own is None or first_only or detail != "couples":
        return Marrying(fitted, _eligibility(frame, detail, first_only), from_opening, _ONE)
    what = f"The widowed and divorced count in the market as {model.name} weighs them"
    record("remarriage_weight", what, "The setting remarriage was not given")
    return Marrying(fitted, np.array([1.0, 1, 1, 0]), from_opening, _ONE, np.stack(own))


def _eligibility(frame: Frame, detail: str, first_only: bool, calibrating: bool = False) -> Array:
    if detail == "ever_married":
        return np.array([1.0, 0.0])
    weight = frame.settings.remarriage
    if weight is None and first_only:
        record("no_remarriage", "Nobody marries again", "The data are of first marriages only")
    elif weight is None and not calibrating:
        what = "The widowed and divorced marry at the rates of the never married of their age"
        record("remarriage_weight", what, "The setting remarriage was not given")
    if first_only and (weight is None or calibrating):
        weight = 0.0
    weight = 1.0 if weight is None else weight
    return np.array([1.0, weight, weight, 0.0])


def _table_years(frame: Frame) -> list[int | None]:
    chosen = frame.settings.marriage_year
    if chosen is None:
        return [frame.tables["marriages"].nearest(frame.start)]
    return [chosen] if isinstance(chosen, int) else [*sorted(chosen)]


def _observed(
    frame: Frame, model: PairFunction, year: int | None, pool: Array, rates: Rates, rules: Rules
) -> Observed:
    """Set a real table against the state that the engine would open with at its date."""
    table, date = frame.tables["marriages"], year or frame.start
    pairs = _on_whole_groups(table.pairs(year), frame.ages, table.source)
    counted = frame.tables["population"].nearest(date)
    curves.note_age("population", counted, date)
    shares = status_shares(frame, date)
    with discarding():
        state = opening_state(frame.population(counted), shares, rates, rules)
    people = (pool[:, None] * state.people).sum(-2)
    bridge = Bridge.between(frame.ages, *pairs.grids)
    market = bridge.market(people, date, needed(model, state))
    if pool[1:].any() and frame.settings.remarriage is None:
        once = bridge.market((pool[1:, None] * state.people[:, 1:]).sum(-2), date, {})
        formerly = dict(zip(FORMERLY, (once.women, once.men), strict=True))
        market = replace(market, extra={**market.extra, **formerly})
    record(
        "marriage_from_table",
        f"{model.name} was calibrated on the marriage table{f' of {year}' if year else ''}",
        f"Those eligible are the population's, with shares from {shares.source}",
        2 * pairs.values.sum(),
    )
    if "eligible" in frame.tables:
        _note_distance(frame, date, people)
    period = table.option("period", year, 1)
    if rules.timing == "feeney":
        return Observed(market, pairs.values, period)
    return Observed(market, pairs.values / period, 1.0)


def _note_distance(frame: Frame, date: int, people: Array) -> None:
    table = frame.tables["eligible"]
    year, gaps = table.nearest(date), []
    for sex, pool in zip(SEXES, people, strict=True):
        given = table.profile(year, sex)
        ours = pool @ overlap(frame.ages, given.ages).T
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


def _first_marriages(frame: Frame, opening: State, shares: Shares) -> tuple[Array, Array]:
    """Return a year's `(sex, age)` brides and grooms in equal numbers, and the never married."""
    ages, totals = frame.ages, opening.totals()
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


def _synthetic(frame: Frame, model: PairFunction, opening: State, shares: Shares) -> Observed:
    spouses, single = _first_marriages(frame, opening, shares)
    record(
        f"marriage_from_{'status' if shares.source == 'eligible' else shares.source}",
        f"{model.name} was calibrated on a table of first marriages made from {shares.source}",
        "It is set"
        if frame.settings.first_marriage
        else "There is no table of marriages by both ages",
    )
    ages = frame.ages
    used = np.flatnonzero(spouses.any(0))
    groups = slice(int(used[0]), int(used[-1]) + 1) if used.size else slice(None)
    table = pair_up(spouses, ages)[groups, groups]
    # Some functions cannot be fitted to a period in which most of an age group marries.
    period = 1 / max(1, math.ceil(2 * divide(spouses, single).max()))
    bridge = Bridge.between(ages, ages.part(groups), ages.part(groups))
    market = bridge.market(single, frame.start, needed(model, opening))
    return Observed(market, table * period, period)


def _at_local_level(frame: Frame, rule: Marrying, opening: State, rates: Rates) -> Marrying:
    source = frame.tables.first_of("marriages", *SOURCES)
    if source == "marriages":
        table, year = frame.tables[source], _table_years(frame)[-1]
        pairs = table.pairs(year)
        check_counts(table.source, pairs.values, pairs.grids)
        local, counted = pairs.values.sum() / table.option("period", year, 1), rule
    else:
        local = _first_marriages(frame, opening, status_shares(frame, frame.start))[0][0].sum()
        counted = replace(rule, eligibility=(np.arange(len(rule.eligibility)) == 0) * 1.0)
    level = divide(local, counted.at(rates, frame.ages).flow(opening).sum(), 1.0)
    what = f"The marriages of {rule.fitted.model.name} were multiplied by {level:.3f}"
    record("local_level", what, f"That gives the opening number implied by the region's {source}")
    return replace(rule, level=level)
