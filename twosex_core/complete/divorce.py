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
from twosex_core.errors import DataError
from twosex_core.numerics.arrays import Array, divide
from twosex_core.numerics.graduation import graduate


@dataclass(frozen=True)
class Divorce:
    """The baseline's `(step, sex, age)` rates, and the sexes that each step has a rate for.

    Where durations are followed, the rates are `(step, duration, sex, age)`, and `exposure` has the
    opening spouses likewise. They are those of couples of the `same_sex`, or of a woman and a man.
    """

    ages: AgeGrid
    steps: tuple[range, ...]
    rates: Array
    given: tuple[tuple[str, ...], ...]
    exposure: Array | None = None
    same_sex: bool = False

    @classmethod
    def of(cls, region: RegionData, implied: Array | None) -> Divorce:
        """`implied` stands in for a table by age, for all steps or for each."""
        if implied is not None:
            count = len(region.steps)
            each = np.broadcast_to(implied, (count, *implied.shape[-2:]))
            return cls(region.ages, region.steps, each, (SEXES,) * count)
        if "divorce" not in region.tables:
            record("no_divorce", "Nobody divorces", "There is no divorce table")
        rates, given = zip(*region.by_step("divorce", _in_step), strict=True)
        return cls(region.ages, region.steps, np.stack(rates), given)

    @property
    def of_couples(self) -> Array:
        """The rates, with a sex that has none given the other's."""
        sexes = np.array([[sex in given for sex in SEXES] for given in self.given])
        sexes = sexes.reshape(len(sexes), *[1] * (self.rates.ndim - 3), 2, 1)
        return np.where(sexes, self.rates, self.rates[..., ::-1, :])

    def under(self, scenario: Scenario) -> list[Array]:
        """Return each step's `(sex, age)` hazards, of which a couple has the mean."""
        named = {change.sex for change in scenario.divorce}
        lone = tuple(sex for sex in SEXES if named == {sex})
        return [
            self._at_total(scenario, self._changed(scenario, rates, given or lone, years), years)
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
        mean = changed.by_age("divorce", rates, self.ages, years, start).mean(-2)
        return np.stack([mean * (1 if self.same_sex else 2 * (s in given)) for s in SEXES], -2)

    def _at_total(self, scenario: Scenario, rates: Array, years: range) -> Array:
        """Scale the hazards h to a total divorce rate: `1 - exp(-sum(h))` over closed durations."""
        if not any(scenario.during("total_divorce_rate", years, self.steps[0][0])):
            return rates
        where = f"The scenario {scenario.name!r} changes total_divorce_rate"
        if self.exposure is None:
            raise DataError(f"{where}, but no durations are followed. Set durations.")
        means = divide((rates * self.exposure).sum((1, 2)), self.exposure.sum((1, 2)))
        total = len(years) * means[:-1].sum()
        wanted = scenario.number("total_divorce_rate", -np.expm1(-total), years, self.steps[0][0])
        if not 0 <= wanted < 1 or (wanted and not total):
            raise DataError(
                f"{where} to {wanted:.2f} in {years[0]}. Keep it from 0 to below 1, and give "
                "rates of divorce for it to scale."
            )
        return np.asarray(rates * divide(-np.log1p(-wanted), total))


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
