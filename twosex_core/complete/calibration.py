"""One region's tables, calibrated once. Each scenario's plan is then made from arrays alone."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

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
from twosex_core.numerics.arrays import margins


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
            targets = targets_of(region) if settings.align else {}
        return cls(region, detail, rules, schedules, targets, tuple(log))

    @cached_property
    def first_rates(self) -> Rates:
        """The baseline's first step, on which the models are calibrated."""
        return self.schedules.under(Scenario(), slice(1))[0]


@dataclass(frozen=True)
class Calibration:
    """The groundwork with its models fitted to the baseline's first step, as scenarios start."""

    ground: Groundwork
    marriages: Marriages
    births: Births

    @classmethod
    def of(cls, ground: Groundwork) -> Calibration:
        marriages = calibrate_marriages(ground.region.afresh(), ground.first_rates, ground.rules)
        return cls(ground, marriages, _births(ground, marriages, ground.region.settings.birth))

    @property
    def notes(self) -> tuple[Assumption, ...]:
        return distinct([*self.ground.notes, *self.marriages.notes, *self.births.notes])

    @property
    def opening(self) -> State:
        return self.marriages.opening

    def with_birth(self, choice: PairChoice) -> Calibration:
        """Return the calibration with another birth function, and the same marriages."""
        return replace(self, births=_births(self.ground, self.marriages, choice))

    def plan(self, scenario: Scenario, steps: slice) -> tuple[Plan, tuple[Assumption, ...]]:
        """Return some steps of a scenario that keeps these models, and all that they assume."""
        ground, gap, births = self.ground, 0.0, self.births
        with recording() as log:
            if scenario.age_gap:
                first = self._with_unions(ground.first_rates)
                flow = markets_of(ground.rules.structure, first)[0].flow(self.opening)
                gap = mean_gap(margins(flow), ground.region.ages)
            rates = [self._with_unions(r) for r in ground.schedules.under(scenario, steps, gap)]
        plan = Plan(ground.rules, births.fitted, self.opening, rates, births.base, ground.targets)
        notes = [a for a in self.notes if not getattr(scenario, a.code.removeprefix("no_"), None)]
        return plan, (*notes, *log)

    def _with_unions(self, rates: Rates) -> Rates:
        return replace(rates, forming=self.marriages.forming)


def _births(ground: Groundwork, marriages: Marriages, choice: PairChoice) -> Births:
    first = replace(ground.first_rates, forming=marriages.forming)
    return calibrate_births(ground.region.afresh(), choice, marriages.opening, first, ground.rules)
