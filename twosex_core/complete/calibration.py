"""One region's tables, calibrated once. Each scenario's plan is then made from arrays alone."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from twosex_core.complete.births import Births, calibrate_births
from twosex_core.complete.groundwork import Groundwork
from twosex_core.complete.marriage.calibrate import Marriages, calibrate_marriages
from twosex_core.complete.pairing import mean_gap
from twosex_core.complete.scenario import Scenario
from twosex_core.complete.schedules import Schedules
from twosex_core.complete.settings import PairChoice
from twosex_core.complete.structuring import rules_of
from twosex_core.complete.types.calibrate import with_types
from twosex_core.complete.types.changes import odds_factors, require_types, with_young_shifted
from twosex_core.complete.types.rates import TypeSchedules
from twosex_core.complete.unions.calibrate import with_all_unions
from twosex_core.complete.unions.couple_fertility import couple_weights
from twosex_core.complete.unions.endings import with_endings
from twosex_core.complete.unions.households import headship_of
from twosex_core.data.assumptions import Assumption, distinct, recording
from twosex_core.engine.market import markets_of
from twosex_core.engine.plan import Plan
from twosex_core.engine.rates import Rates, Rules
from twosex_core.engine.state import State
from twosex_core.numerics.arrays import Array, margins

_MIGRANTS = {
    "same": "Migrants have the marital statuses of the residents of their age and sex",
    "unmarried": "Migrants beyond those who can move as couples are unmarried, while there are any",
}


@dataclass(frozen=True)
class Conditions:
    """All that follows from the groundwork once the opening state is known."""

    rules: Rules
    schedules: Schedules
    by_type: TypeSchedules | None
    headship: Array | None
    notes: tuple[Assumption, ...]

    @classmethod
    def of(cls, ground: Groundwork, marriages: Marriages) -> Conditions:
        region, opening = ground.region, marriages.opening
        with recording() as log:
            rules = rules_of(region.settings, opening.structure, ground.detail)
            rules = replace(rules, fertility_of=couple_weights(region, opening)[0])
            schedules = with_endings(region, ground.schedules, opening, marriages.conversion_scale)
            headship = headship_of(region, opening)
            types = opening.structure.types
            by_type = TypeSchedules.of(region, types, schedules) if types else None
        return cls(rules, schedules, by_type, headship, tuple(log))

    def under(self, scenario: Scenario, steps: slice) -> list[Rates]:
        """Return the rates of these steps, as yet with no unions forming."""
        rates = self.schedules.under(scenario, steps)
        return self.by_type.given_to(rates, scenario) if self.by_type else rates


@dataclass(frozen=True)
class CalibratedRegion:
    """The groundwork with its models fitted to the baseline's first step, as scenarios start."""

    ground: Groundwork
    marriages: Marriages
    conditions: Conditions
    births: Births

    @classmethod
    def of(cls, ground: Groundwork) -> CalibratedRegion:
        marriages = calibrate_marriages(
            ground.region.afresh(),
            ground.evidence,
            ground.neighbours,
            ground.first_rates,
            ground.rules,
        )
        marriages = with_types(ground, with_all_unions(ground, marriages))
        conditions = Conditions.of(ground, marriages)
        return cls(
            ground,
            marriages,
            conditions,
            _births(ground, marriages, conditions, ground.region.settings.birth),
        )

    @property
    def notes(self) -> tuple[Assumption, ...]:
        parts = self.ground, self.marriages, self.conditions, self.births
        return distinct(note for part in parts for note in part.notes)

    @property
    def opening(self) -> State:
        return self.marriages.opening

    def with_birth(self, choice: PairChoice) -> CalibratedRegion:
        """Return the calibration with another birth function, and the same marriages."""
        return replace(self, births=_births(self.ground, self.marriages, self.conditions, choice))

    def follows_trend(self, scenario: Scenario) -> bool:
        return (scenario.behaviour or self.ground.region.settings.behaviour) == "trend"

    def plan(self, scenario: Scenario, steps: slice) -> tuple[Plan, tuple[Assumption, ...]]:
        """Return some steps of a scenario that keeps these models, and all that they assume."""
        ground, births = self.ground, self.births
        require_types(scenario, ground.structure.types)
        with recording() as log:
            rates = [
                self._with_unions(each, scenario) for each in self.conditions.under(scenario, steps)
            ]
            opening = self.opening
            if scenario.type_share:
                opening = with_young_shifted(opening, scenario, ground.region.start)
        if self.follows_trend(scenario) and self.marriages.trend_note:
            log.add(self.marriages.trend_note)
        if scenario.age_gap:
            what = "For a wider age gap men marry later, and for a narrower one women do"
            why = "Nobody marries younger than in the data; those whose partners wait marry less"
            log.add(Assumption("age_gap_by_waiting", what, why))
        if ground.rules.structure.followed and any(each.migration.any() for each in rates):
            why = "Migration is given by age and sex only"
            log.add(Assumption("migration_status", _MIGRANTS[ground.rules.migrant_status], why))
        # A scenario can give divorces or migrants where no table does, but not by scaling.
        given = {
            f"no_{quantity}"
            for quantity in ("divorce", "migration")
            for years in ground.region.steps
            for change, _ in scenario.during(quantity, years, ground.region.start)
            if change.set or change.add
        }
        plan = Plan(
            self.conditions.rules, births.fitted, opening, rates, births.base, ground.targets
        )
        return plan, (*(note for note in self.notes if note.code not in given), *log)

    def _with_unions(self, rates: Rates, scenario: Scenario) -> Rates:
        region = self.ground.region
        forming = self.marriages.forming_in(region, rates.year, self.follows_trend(scenario))
        years = range(rates.year, rates.year + region.step)
        if scenario.type_odds:
            factors = odds_factors(scenario, self.opening.structure.types, years, region.start)
            forming = tuple(
                own if kind.is_same_sex else replace(own, type_factors=factors)
                for kind, own in zip(self.opening.structure.kinds, forming, strict=True)
            )
        if scenario.age_gap:
            shift = scenario.number("age_gap", self._gap, years, region.start) - self._gap
            forming = (replace(forming[0], gap_shift=np.array(shift)), *forming[1:])
        return replace(rates, forming=forming)

    @cached_property
    def _gap(self) -> float:
        """How much older grooms are than brides at the opening."""
        first = self._with_unions(self.ground.first_rates, Scenario())
        flow = markets_of(self.opening, first)[0].flow(self.opening)
        return mean_gap(self.opening.structure.by_age(margins(flow)), self.ground.region.ages)


def _births(
    ground: Groundwork, marriages: Marriages, conditions: Conditions, choice: PairChoice
) -> Births:
    region, first = ground.region, ground.first_rates
    if conditions.rules.structure != ground.rules.structure or "divorces" in region.tables:
        first = conditions.under(Scenario(), slice(1))[0]
    first = replace(first, forming=marriages.forming_in(region, region.start))
    return calibrate_births(region.afresh(), choice, marriages.opening, first, conditions.rules)
