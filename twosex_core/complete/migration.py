"""Net migration for every step."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from twosex_core.complete.region import RegionData
from twosex_core.complete.scenario import Scenario
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import record
from twosex_core.data.regrid import is_nested, overlap
from twosex_core.data.schema import SEXES
from twosex_core.numerics.arrays import Array, divide


@dataclass(frozen=True)
class Migration:
    """The baseline's `(step, sex, age)` net persons a year, and the opening population."""

    ages: AgeGrid
    steps: tuple[range, ...]
    yearly: Array
    residents: Array

    @classmethod
    def of(cls, region: RegionData) -> Migration:
        if "migration" not in region.tables:
            record("no_migration", "Nobody migrates", "There is no migration table for this region")
        yearly = np.stack(region.by_step("migration", _in_step))
        return cls(region.ages, region.steps, yearly, region.population(region.start))

    def under(self, scenario: Scenario) -> list[Array]:
        """Return each step's `(sex, age)` net persons."""
        return [
            len(years) * self._changed(scenario, net, years)
            for net, years in zip(self.yearly, self.steps, strict=True)
        ]

    def _changed(self, scenario: Scenario, net: Array, years: range) -> Array:
        for change, weight in scenario.during("migration", years, self.steps[0][0]):
            where = change.where(self.ages)
            if change.scale is not None:
                net = net + weight * where * net * (change.scale - 1)
                continue
            pattern = where * np.abs(net)
            if not pattern.any() and (change.set or change.add):
                what = "The scenario's migrants have the ages of the opening population"
                record("migration_pattern", what, "No migration table gives their ages")
                pattern = where * self.residents
            total = change.add if change.set is None else change.set
            kept = net if change.set is None else net * (1 - weight * where)
            net = kept + weight * (total or 0) * divide(pattern, pattern.sum())
        return net


def _in_step(region: RegionData, years: range) -> Array:
    net = np.zeros((2, len(region.ages)))
    if not (covered := region.covered("migration", years)):
        return net
    for n, sex in enumerate(SEXES):
        profile = region.during("migration", sex, covered)
        parts = overlap(profile.ages, region.ages)
        net[n] = parts @ profile.values * len(covered) / len(years)
        if not is_nested(profile.ages, region.ages):
            what = "Migrants were spread evenly within each age group"
            record("migration_split", what, "The table's groups are wider than the step")
        if (lost := np.abs(profile.values) @ (1 - parts.sum(0)).round(12)) > 0:
            what = "Migrants beyond the last age group were left out"
            record("migration_dropped", what, "That group is closed", lost * len(covered))
    return net
