"""The rates of every step on the projection's grid: read once, and changed by each scenario."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from twosex_core.complete.divorce import Divorce
from twosex_core.complete.fertility import Fertility
from twosex_core.complete.migration import Migration
from twosex_core.complete.region import RegionData
from twosex_core.complete.scenario import Scenario
from twosex_core.complete.survival import Survival
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import record
from twosex_core.engine.rates import Rates
from twosex_core.engine.structure import Structure
from twosex_core.numerics.arrays import Array

_USUAL_SEX_RATIO = 1.05


class Parting(Protocol):
    """The hazards at which one kind of union ends."""

    @property
    def of_couples(self) -> Array:
        """The baseline's, in each step."""

    def under(self, scenario: Scenario) -> list[Array]:
        """Return each step's, as a scenario has them."""


@dataclass(frozen=True)
class Schedules:
    """All the baseline's rates but those of forming unions. `parting` has each kind followed."""

    ages: AgeGrid
    steps: tuple[range, ...]
    survival: Survival
    fertility: Fertility
    boys_per_girl: list[float]
    migration: Migration
    parting: tuple[Parting, ...]
    marries: bool
    converting: Array | None = None  # each step's, for a kind that becomes another

    @classmethod
    def of(cls, region: RegionData, structure: Structure, divorce: Array | None) -> Schedules:
        """`divorce` has `(sex, age)` rates for a region that has no table by age."""
        return cls(
            region.ages,
            region.steps,
            Survival.of(region),
            Fertility.of(region),
            region.by_step("birth_sex_ratio", _sex_ratio),
            Migration.of(region),
            tuple(Divorce.of(region, divorce) for _ in structure.followed),
            bool(structure.kinds),
        )

    def under(self, scenario: Scenario, steps: slice) -> list[Rates]:
        """Return the rates of these steps, as yet with no unions forming."""
        survival, fertility = self.survival.under(scenario), self.fertility.under(scenario)
        migration = self.migration.under(scenario)
        parting = [each.under(scenario) for each in self.parting]
        start, ones, rates = self.steps[0][0], np.ones((2, len(self.ages))), []
        for n, years in list(enumerate(self.steps))[steps]:
            boys = np.array(scenario.number("birth_sex_ratio", self.boys_per_girl[n], years, start))
            rates.append(
                Rates(
                    year=years[0],
                    survival=survival[n],
                    boys_per_girl=scenario.not_negative("birth_sex_ratio", boys, years),
                    fertility_scale=fertility[n],
                    migration=migration[n],
                    wish=scenario.by_age("wish_to_marry", ones, self.ages, years, start),
                    parting=tuple(each[n] for each in parting),
                    converting=None if self.converting is None else self.converting[n],
                )
            )
        return rates


def _sex_ratio(region: RegionData, years: range) -> float:
    if "birth_sex_ratio" not in region.tables:
        what = f"{_USUAL_SEX_RATIO} boys are born per girl"
        record("default_birth_sex_ratio", what, "There is no birth_sex_ratio table")
        return _USUAL_SEX_RATIO
    table = region.tables["birth_sex_ratio"]
    return float(np.mean([table.value(table.in_force(year)) for year in years]))
