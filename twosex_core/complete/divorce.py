"""Divorce rates for every step."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from twosex_core.complete.region import RegionData
from twosex_core.complete.scenario import Scenario
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import record
from twosex_core.data.regrid import overlap, spread_rates
from twosex_core.data.schema import SEXES
from twosex_core.data.table import Profile
from twosex_core.numerics.arrays import Array
from twosex_core.numerics.graduation import graduate


@dataclass(frozen=True)
class Divorce:
    """The baseline's `(step, sex, age)` rates, and the sexes that each step has a rate for."""

    ages: AgeGrid
    steps: tuple[range, ...]
    rates: Array
    given: tuple[tuple[str, ...], ...]

    @classmethod
    def of(cls, region: RegionData, implied: Array | None) -> Divorce:
        if implied is not None:
            count = len(region.steps)
            return cls(region.ages, region.steps, np.stack([implied] * count), (SEXES,) * count)
        if "divorce" not in region.tables:
            record("no_divorce", "Nobody divorces", "There is no divorce table")
        rates, given = zip(*region.by_step("divorce", _in_step), strict=True)
        return cls(region.ages, region.steps, np.stack(rates), given)

    @property
    def of_couples(self) -> Array:
        """The rates, with a sex that has none given the other's."""
        sexes = np.array([[sex in given for sex in SEXES] for given in self.given])
        return np.where(sexes[..., None], self.rates, self.rates[:, ::-1])

    def under(self, scenario: Scenario) -> list[Array]:
        """Return each step's `(sex, age)` hazards, of which a couple has the mean."""
        named = {change.sex for change in scenario.divorce}
        lone = tuple(sex for sex in SEXES if named == {sex})
        return [
            self._changed(scenario, rates, given or lone, years)
            for rates, given, years in zip(self.of_couples, self.given, self.steps, strict=True)
        ]

    def _changed(
        self, scenario: Scenario, rates: Array, given: tuple[str, ...], years: range
    ) -> Array:
        """Where one sex alone has rates, they are the couple's, and so are its changes."""
        start = self.steps[0][0]
        if len(given) != 1:
            return scenario.by_age("divorce", rates, self.ages, years, start)
        if any(change.sex not in (None, *given) and change.ages for change in scenario.divorce):
            what = f"The scenario's ages for the other sex's divorces are taken as {given[0]} ages"
            record("divorce_other_sex", what, f"The table has {given[0]} rates only")
        both = [
            c.model_copy(update={"sex": None}) if c.sex in given else c for c in scenario.divorce
        ]
        changed = scenario.model_copy(update={"divorce": both})
        mean = changed.by_age("divorce", rates, self.ages, years, start).mean(0)
        return np.stack([2 * mean * (sex in given) for sex in SEXES])


def _on_ages(profile: Profile, region: RegionData) -> Array:
    """Graduate groups that are wider than the step. Each keeps its mean over the opening people."""
    parts = overlap(region.ages, profile.ages)
    if not np.isin(parts, (0, 1)).all() or parts.sum(1).max() <= 1 or np.ptp(profile.values) == 0:
        return spread_rates(profile.values, profile.ages, region.ages)
    what = "Divorce rates were graduated to narrower age groups"
    record("divorce_graduated", what, "The table's groups are wider than the step")
    people = region.population(region.start).sum(0) + 1e-9
    events = profile.values * (parts @ people)
    slope = 0 if profile.ages.is_open else np.inf
    return graduate(events, people, parts, region.ages.middle, profile.ages.middle, slope)


def _in_step(region: RegionData, years: range) -> tuple[Array, tuple[str, ...]]:
    rates = np.zeros((2, len(region.ages)))
    if not (covered := region.covered("divorce", years)):
        return rates, ()
    table = region.tables["divorce"]
    given = tuple(sex for sex in SEXES if table.has(table.in_force(covered[0]), sex))
    for sex in given:
        profile = region.during("divorce", sex, covered)
        rates[SEXES.index(sex)] = _on_ages(profile, region)
        if profile.ages.edges[0] > 15 or profile.ages.edges[-1] < region.ages.edges[-1]:
            what = f"The {sex} divorce rate is 0 outside the ages {profile.ages}"
            record("divorce_ages", what, "The table has no others")
    whose = "the mean of the wife's and the husband's" if len(given) > 1 else f"the {given[0]}"
    record("divorce_reconciled", f"A couple divorces at {whose} rate", "It can have only one")
    return rates * len(covered) / len(years), given
