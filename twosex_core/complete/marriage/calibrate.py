"""Opens the projection, and calibrates its marriage function on the best that there is."""

from __future__ import annotations

from contextlib import nullcontext
from dataclasses import dataclass, field, replace

import numpy as np

from twosex_core.censuses.neighbours import Neighbours
from twosex_core.complete.marriage import curves
from twosex_core.complete.marriage.behaviour import Behaviour, trend_of
from twosex_core.complete.marriage.evidence import Evidence, evidence_at
from twosex_core.complete.marriage.from_sources import SourceMarket, Sources
from twosex_core.complete.marriage.from_table import (
    fit_to_table,
    has_first_marriages_only,
    on_whole_groups,
    table_years,
)
from twosex_core.complete.marriage.given import given_formation
from twosex_core.complete.marriage.opening import flag_open_market, opening_state, settled_state
from twosex_core.complete.marriage.pools import formation_of
from twosex_core.complete.marriage.remarriage import for_given, remarriage_rates
from twosex_core.complete.marriage.roll import regrouped
from twosex_core.complete.needs import require
from twosex_core.complete.region import RegionData
from twosex_core.data.assumptions import Assumption, discarding, record, recording, replay
from twosex_core.data.regrid import split_table
from twosex_core.engine.bridge import extras
from twosex_core.engine.rates import Formation, Rates, Rules
from twosex_core.engine.state import State
from twosex_core.errors import DataError
from twosex_core.interfaces import registry
from twosex_core.interfaces.pair import PairFunction
from twosex_core.models.fitted import Fitted
from twosex_core.numerics.arrays import Array

# What a function that only rolls the sources forward would record of its own projection.
_OF_PROJECTING = (
    "no_remarriage",
    "remarriage_weight",
    "no_trend",
    "never_marrying",
    "excess_marries_outside",
)


@dataclass(frozen=True)
class Marriages:
    """The opening state, how each kind of union is formed, and how marriage moves on.

    `trend_note` is the record of a projection that follows the trend. `conversion_scale` has any
    `(sex, age)` factors on the usual rates at which cohabiting couples marry.
    """

    opening: State
    forming: tuple[Formation, ...] = ()
    behaviour: Behaviour | None = None
    notes: tuple[Assumption, ...] = ()
    trend_note: Assumption | None = None
    conversion_scale: Array | None = field(default=None, metadata={"dims": ("sex", "age")})

    def forming_in(
        self, region: RegionData, year: int, trend: bool | None = None
    ) -> tuple[Formation, ...]:
        """Up to the start, behaviour is the baseline's in every scenario; then it may `trend`."""
        if self.behaviour is None:
            return self.forming
        usually = region.settings.behaviour == "trend"
        first = float(self.behaviour.since) if usually else region.start
        trending = first, np.inf if (usually if trend is None else trend) else region.start
        usual, *others = self.forming
        return self.behaviour.formation(usual, region.ages, year, trending), *others


def level_is_the_tables(region: RegionData) -> bool:
    """Whether the function is fitted to the `marriages` table as it stands."""
    settings = region.settings
    own = settings.first_marriage or settings.marriage_level == "census"
    return "marriages" in region.tables and not own and not isinstance(settings.marriage, Fitted)


def calibrate_marriages(
    region: RegionData,
    evidence: Evidence | None,
    neighbours: Neighbours,
    rates: Rates,
    rules: Rules,
) -> Marriages:
    """`evidence` may be lacking only if the function comes with its parameters."""
    structure, choice = rules.structure, region.settings.marriage
    if choice is None or not structure.kinds:
        totals = region.population(region.start)
        return Marriages(State.of(structure, {structure.birth_status: totals}))
    model = (
        choice.model if isinstance(choice, Fitted) else registry.pair_function("marriage", choice)
    )
    require(model, "marriage", extras(State.of(structure, {})))
    with recording() as log:
        behaviour, note = trend_of(
            evidence, max(evidence.years) if evidence else region.start, neighbours
        )
        sources = Sources(evidence, behaviour, neighbours, rules, rates) if evidence else None
        if isinstance(choice, Fitted):
            found = _given(region, choice, sources, rates, rules)
        elif sources and level_is_the_tables(region):
            found = _from_table(region, model, sources)
        else:
            assert sources is not None
            found = _from_sources(region, model, sources)
        if found.behaviour is None:
            dated = table_years(region)[-1] if level_is_the_tables(region) else None
            behaviour, note = trend_of(evidence, dated or region.start, neighbours)
            found = replace(found, behaviour=behaviour)
        if any(a.code == "trend" for a in found.forming[0].fitted.assumptions):
            found = replace(found, behaviour=replace(behaviour, drift=0 * behaviour.drift))
            what = f"The trend of marriage is {model.name}'s own"
            note = Assumption(
                "behaviour_trend", what, "It has tables of several years to learn from"
            )
        flag_open_market(found.opening, rates, counted="status" in region.tables)
    return replace(found, notes=tuple(log), trend_note=note)


def _from_sources(region: RegionData, model: PairFunction, sources: Sources) -> Marriages:
    kind, seed, first_only = sources.evidence.kind, None, True
    why = "It is set" if kind == "first_marriage" else "There is no table of marriages by both ages"
    if "marriages" in region.tables and region.settings.marriage_level == "census":
        ages, first_only = sources.evidence.people.ages, has_first_marriages_only(region)
        tables = [on_whole_groups(region, year, ages) for year in table_years(region)]
        seed = np.sum([split_table(pairs.values, pairs.grids, ages) for pairs in tables], axis=0)
        why = 'marriage_level is "census", so the marriage table gives only who marries whom'
    made = f"a table of {'first ' * first_only}marriages made from {kind}"
    what = f"{model.name} was calibrated on {made}"
    record(f"marriage_from_{'status' if kind == 'eligible' else kind}", what, why)
    market = SourceMarket(sources, model, first_only, seed if seed is None or seed.any() else None)
    return Marriages(market.opening(), (market.formation(),), market.behaviour)


def _from_table(region: RegionData, model: PairFunction, sources: Sources) -> Marriages:
    """Up to the start, marriage is that which the sources imply; the table's rates hold after."""
    structure, rates, states = sources.rules.structure, sources.rates, {}
    if sources.first_year < region.start:
        with recording() as log:
            rolled = SourceMarket(sources, model, has_first_marriages_only(region)).states
        replay(a for a in log if a.code not in _OF_PROJECTING)
        states = {year: regrouped(state, structure) for year, state in rolled.items()}
    else:
        states[region.start] = sources.moved(region.start, structure, rates, young=False)
        sources.note_age(rolled=False)

    def state_in(date: int) -> State:
        if len(states) > 1 and date in states:
            return states[date]
        counted = region.tables["population"].nearest(date)
        curves.note_age("population", counted, date)
        evidence = evidence_at(region, date, sources.neighbours, nearest=True)
        shares = evidence.shares(region.ages, date, young=False)
        with discarding():
            return opening_state(region.population(counted), shares, rates, structure)

    return Marriages(states[region.start], (fit_to_table(region, model, sources.rules, state_in),))


def _given(
    region: RegionData, fitted: Fitted, sources: Sources | None, rates: Rates, rules: Rules
) -> Marriages:
    again = remarriage_rates(region, region.ages)
    with discarding() if again else nullcontext():
        formation = formation_of(fitted, rules.structure, region.settings, False, from_opening=True)

    def adapted(state: State) -> Formation:
        if fitted.female_types:  # the state has no types yet
            return formation
        own = given_formation(region, formation, state, sources, rates)
        return for_given(again, own, state, rates) if again else own

    if sources:
        opening = sources.moved(region.start, rules.structure, rates, young=False)
        sources.note_age(rolled=False)
        return Marriages(opening, (adapted(opening),))

    if fitted.female_types:
        raise DataError(f"{fitted.model.name} is fitted by type. Give a table of status too.")

    def settled(own: Formation) -> State:
        return settled_state(region.population(region.start), replace(rates, forming=(own,)), rules)

    with discarding():
        rough = settled(formation)
    own = adapted(rough)
    return Marriages(settled(replace(own, level=formation.level)), (own,))
