"""One region's tables, calibrated once. Each scenario's plan is then made from arrays alone."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from twosex_core.complete.alignment import targets_of
from twosex_core.complete.births import Births, calibrate_births
from twosex_core.complete.marriages import Marriages, calibrate_marriages
from twosex_core.complete.pairing import mean_gap
from twosex_core.complete.region import RegionData
from twosex_core.complete.scenario import Scenario
from twosex_core.complete.schedules import Schedules
from twosex_core.complete.settings import PairChoice, Settings
from twosex_core.complete.structuring import level_of_detail, rules_of
from twosex_core.data.assumptions import Assumption, distinct, recording
from twosex_core.data.table import Tables
from twosex_core.engine.moves.forming import markets_of
from twosex_core.engine.plan import Plan, Target
from twosex_core.engine.rates import Rates, Rules
from twosex_core.engine.state import State
from twosex_core.engine.structure import Detail
from twosex_core.errors import DataError
from twosex_core.models.fitted import Fitted
from twosex_core.numerics.arrays import margins

_MOST_PERIODS = 10_000
_MIGRANTS = {
    "same": "Migrants have the marital statuses of the residents of their age and sex",
    "unmarried": "Migrants beyond those who can move as couples are unmarried, while there are any",
}


@dataclass(frozen=True)
class Groundwork:
    """All that follows from the tables with no model fitted. `notes` are its assumptions."""

    region: RegionData
    detail: Detail
    rules: Rules
    schedules: Schedules
    targets: dict[int, Target]
    notes: tuple[Assumption, ...]

    @classmethod
    def of(cls, tables: Tables, settings: Settings, steps: int | None = None) -> Groundwork:
        """Read the tables for every step, or for the first few."""
        with recording() as log:
            region = RegionData.of(tables, settings)
            region = replace(region, steps=region.steps[:steps])
            detail = level_of_detail(settings, Scenario(), settings.marriage is not None)
            rules = rules_of(settings, detail, region.ages)
            schedules = Schedules.of(region, rules.structure)
            _refuse_tiny_period(settings, region.step)
            targets = targets_of(region) if settings.align else {}
        return cls(region, detail, rules, schedules, targets, tuple(log))

    @cached_property
    def first_rates(self) -> Rates:
        """The baseline's first step, on which the models are calibrated."""
        return self.schedules.under(Scenario(), slice(1))[0]


@dataclass(frozen=True)
class CalibratedRegion:
    """The groundwork with its models fitted to the baseline's first step, as scenarios start."""

    ground: Groundwork
    marriages: Marriages
    births: Births

    @classmethod
    def of(cls, ground: Groundwork) -> CalibratedRegion:
        marriages = calibrate_marriages(ground.region.afresh(), ground.first_rates, ground.rules)
        return cls(ground, marriages, _births(ground, marriages, ground.region.settings.birth))

    @property
    def notes(self) -> tuple[Assumption, ...]:
        return distinct([*self.ground.notes, *self.marriages.notes, *self.births.notes])

    @property
    def opening(self) -> State:
        return self.marriages.opening

    def with_birth(self, choice: PairChoice) -> CalibratedRegion:
        """Return the calibration with another birth function, and the same marriages."""
        return replace(self, births=_births(self.ground, self.marriages, choice))

    def plan(self, scenario: Scenario, steps: slice) -> tuple[Plan, tuple[Assumption, ...]]:
        """Return some steps of a scenario that keeps these models, and all that they assume."""
        ground, births = self.ground, self.births
        with recording() as log:
            rates = [
                self._with_unions(each, scenario)
                for each in ground.schedules.under(scenario, steps)
            ]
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
        plan = Plan(ground.rules, births.fitted, self.opening, rates, births.base, ground.targets)
        return plan, (*(note for note in self.notes if note.code not in given), *log)

    def _with_unions(self, rates: Rates, scenario: Scenario) -> Rates:
        forming, region = self.marriages.forming, self.ground.region
        if scenario.age_gap:
            years = range(rates.year, rates.year + region.step)
            shift = scenario.number("age_gap", self._gap, years, region.start) - self._gap
            forming = (replace(forming[0], gap_shift=np.array(shift)), *forming[1:])
        return replace(rates, forming=forming)

    @cached_property
    def _gap(self) -> float:
        """How much older grooms are than brides at the opening."""
        first = self._with_unions(self.ground.first_rates, Scenario())
        flow = markets_of(self.opening.structure, first)[0].flow(self.opening)
        return mean_gap(margins(flow), self.ground.region.ages)


def _refuse_tiny_period(settings: Settings, step: int) -> None:
    """Feeney's timing applies a given function once for each of its periods."""
    given = settings.marriage
    if (
        settings.timing == "feeney"
        and isinstance(given, Fitted)
        and step > _MOST_PERIODS * given.period
    ):
        raise DataError(
            f"The marriage function's period, {given.period:g} years, goes into a step over "
            f'{_MOST_PERIODS:,} times. Give a longer period, or use timing = "midpoint".'
        )


def _births(ground: Groundwork, marriages: Marriages, choice: PairChoice) -> Births:
    first = replace(ground.first_rates, forming=marriages.forming)
    return calibrate_births(ground.region.afresh(), choice, marriages.opening, first, ground.rules)
