"""Survival ratios for every step."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from twosex_core.complete.region import RegionData
from twosex_core.complete.scenario import Scenario
from twosex_core.curves.measures import life_expectancy
from twosex_core.data.ages import AgeGrid
from twosex_core.data.schema import SEXES
from twosex_core.data.table import Profile
from twosex_core.errors import DataError, PluginError
from twosex_core.interfaces import registry
from twosex_core.interfaces.schedules import SurvivalSchedule
from twosex_core.numerics.arrays import Array

_DEFAULTS = {"survival": "given_ratios", "mortality": "life_table"}
_TO_LIFE_EXPECTANCY = "brass"


@dataclass(frozen=True)
class Survival:
    """The baseline's `(step, sex, 1 + age)` ratios, and each sex's tables that they come from."""

    schedule: SurvivalSchedule
    source: str
    ages: AgeGrid
    steps: tuple[range, ...]
    tables: dict[str, list[Profile]]
    ratios: Array

    @classmethod
    def of(cls, region: RegionData) -> Survival:
        kind = (
            region.settings.survival or _DEFAULTS[region.tables.first_of("survival", "mortality")]
        )
        schedule = registry.create(SurvivalSchedule, kind)
        source = region.tables[schedule.reads].source
        tables = {
            sex: [region.during(schedule.reads, sex, years) for years in region.steps]
            for sex in SEXES
        }
        ratios = [_ratios(schedule, tables[sex], region.ages, sex, source) for sex in SEXES]
        return cls(schedule, source, region.ages, region.steps, tables, np.stack(ratios, axis=1))

    def under(self, scenario: Scenario) -> Array:
        """Return the ratios as a scenario has them."""
        if not (scenario.mortality or scenario.life_expectancy):
            return self.ratios
        return np.stack([self._of_sex(scenario, sex) for sex in SEXES], axis=1)

    def _of_sex(self, scenario: Scenario, sex: str) -> Array:
        row, start, tables = SEXES.index(sex), self.steps[0][0], self.tables[sex]
        are_rates, ratios = self.schedule.reads == "mortality", self.ratios[:, row].copy()
        if are_rates and scenario.mortality:
            tables = [
                Profile(
                    t.ages,
                    scenario.by_age("mortality", np.stack([t.values] * 2), t.ages, years, start)[
                        row
                    ],
                )
                for t, years in zip(tables, self.steps, strict=True)
            ]
            ratios = _ratios(self.schedule, tables, self.ages, sex, self.source)
        for n, years in enumerate(self.steps):
            if not are_rates:
                ratios[n] **= self._powers(scenario, years)[row]
            if not any(scenario.during("life_expectancy", years, start)):
                continue
            now = float(life_expectancy(ratios[n], self.ages))
            if not are_rates or np.isnan(now):
                raise DataError(
                    f"The scenario {scenario.name!r} changes life expectancy, which needs death "
                    "rates and an open last age group. Give them, or scale mortality."
                )
            if (target := scenario.number("life_expectancy", now, years, start, sex)) != now:
                moved = registry.survival_schedule(_TO_LIFE_EXPECTANCY, life_expectancy=target)
                rates = self.schedule.rates(tables[n], self.ages, sex)
                ratios[n] = _checked(moved, rates, self.ages, sex, self.source)
        return ratios

    def _powers(self, scenario: Scenario, years: range) -> Array:
        """Scaling the death rates raises each survival ratio to that power."""
        if any(change.scale is None for change in scenario.mortality):
            raise DataError(
                f"The scenario {scenario.name!r} sets or adds to mortality, but the data are "
                "survival ratios. Use scale, or give death rates."
            )
        ones = np.ones((2, len(self.ages)))
        powers = scenario.by_age("mortality", ones, self.ages, years, self.steps[0][0])
        return np.concatenate([powers[:, :1], powers], axis=1)


def _ratios(
    schedule: SurvivalSchedule, tables: Sequence[Profile], ages: AgeGrid, sex: str, source: str
) -> Array:
    """Ask the schedule once for each run of steps whose tables have the same ages."""
    return np.concatenate(
        [
            _checked(schedule, Profile(own, np.stack([t.values for t in run])), ages, sex, source)
            for own, run in groupby(tables, lambda table: table.ages)
        ]
    )


def _checked(
    schedule: SurvivalSchedule, table: Profile, ages: AgeGrid, sex: str, source: str
) -> Array:
    try:
        ratios = np.array(schedule.ratios(table, ages, sex), dtype=float)
    except DataError as error:
        raise DataError(f"{source}: {error}") from None
    shape = (*table.values.shape[:-1], len(ages) + 1)
    if ratios.shape != shape or not ((ratios >= 0) & (ratios <= 1)).all():
        raise PluginError(f"{schedule.name} must return ratios from 0 to 1, of shape {shape}.")
    return ratios
