"""Divorce rates for every step."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from twosex_core.complete.region import RegionData
from twosex_core.complete.scenario import Scenario
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import record
from twosex_core.data.regrid import spread_rates
from twosex_core.data.schema import SEXES
from twosex_core.numerics.arrays import Array


@dataclass(frozen=True)
class Divorce:
    """The baseline's `(step, sex, age)` rates, and the sexes that each step has a rate for."""

    ages: AgeGrid
    steps: tuple[range, ...]
    rates: Array
    given: tuple[tuple[str, ...], ...]

    @classmethod
    def of(cls, region: RegionData) -> Divorce:
        if "divorce" not in region.tables:
            record("no_divorce", "Nobody divorces", "There is no divorce table")
        rates, given = zip(*region.by_step("divorce", _in_step), strict=True)
        return cls(region.ages, region.steps, np.stack(rates), given)

    def under(self, scenario: Scenario) -> list[Array]:
        """Return each step's `(sex, age)` hazards, of which a couple has the mean."""
        return [
            scenario.by_age(
                "divorce", rates * 2 / (len(given) or 2), self.ages, years, self.steps[0][0]
            )
            for rates, given, years in zip(self.rates, self.given, self.steps, strict=True)
        ]


def _in_step(region: RegionData, years: range) -> tuple[Array, tuple[str, ...]]:
    rates = np.zeros((2, len(region.ages)))
    if not (covered := region.covered("divorce", years)):
        return rates, ()
    table = region.tables["divorce"]
    given = tuple(sex for sex in SEXES if table.has(table.in_force(covered[0]), sex))
    for sex in given:
        profile = region.during("divorce", sex, covered)
        rates[SEXES.index(sex)] = spread_rates(profile.values, profile.ages, region.ages)
        if profile.ages.edges[0] > 15 or profile.ages.edges[-1] < region.ages.edges[-1]:
            what = f"The {sex} divorce rate is 0 outside the ages {profile.ages}"
            record("divorce_ages", what, "The table has no others")
    whose = "the mean of the wife's and the husband's" if len(given) > 1 else f"the {given[0]}"
    record("divorce_reconciled", f"A couple divorces at {whose} rate", "It can have only one")
    return rates * len(covered) / len(years), given
