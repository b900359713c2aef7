"""A population's history as three factors, and the histories with some of them switched off."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from twosex_core.censuses.population import PopulationHistory, single_ages
from twosex_core.complete.region import RegionData
from twosex_core.data.assumptions import record
from twosex_core.data.regrid import overlap
from twosex_core.engine.plan import Plan
from twosex_core.numerics.arrays import Array, divide

# Cohorts that are older than this at the first date hardly marry for the first time.
_MARRYING = 50


@dataclass(frozen=True)
class Past:
    """What a region's tables say of the years up to the start, on the projection's ages."""

    region: RegionData
    people: PopulationHistory

    @classmethod
    def of(cls, region: RegionData) -> Past:
        return cls(region, PopulationHistory(region.tables["population"], single_ages(region.ages)))

    def totals(self, year: int) -> Array | None:
        """Return the `(sex, age)` people of a year, if the table reaches it."""
        if year == self.region.start:
            return self.region.population(year)
        found = self.people.at(year)
        return None if found is None else found @ overlap(self.people.ages, self.region.ages).T

    def dates_since(self, census: int) -> range:
        """Return the steps from the one nearest a census up to the start; none, without people."""
        start, step = self.region.start, self.region.step
        dates = range(start - step * int((start - census) / step + 0.5), start, step)
        while dates and any(self.totals(year) is None for year in dates):
            dates = dates[1:]
        return dates

    def ratios_at_birth(self, plan: Plan, first: int, survival: Array) -> Array:
        """Return the boys born per girl by `(date, age)`, at every step from `first` to the end.

        A cohort whose births no table has is taken to have had this `survival`.
        """
        step, size = self.region.step, len(self.region.ages)
        alive = np.cumprod(survival[:, :-1], axis=-1, dtype=np.float64)
        born, unlisted = [], []
        for year in range(first - size * step, self.region.start, step):
            if (listed := self._listed(year)) is None:
                unlisted.append(year)
            born.append(self._counted(year, alive) if listed is None else listed)
        if unlisted and unlisted[-1] >= first - _MARRYING:
            record(
                "past_birth_ratio_derived",
                f"The boys born per girl before {unlisted[-1] + step} are read from the population",
                "No table gives them, so each cohort is taken at the youngest age that is shown, "
                "allowing for deaths; what migration did by then counts as births",
            )
        ratios = np.array([*born, *(float(rates.boys_per_girl) for rates in plan.rates)])
        return np.lib.stride_tricks.sliding_window_view(ratios, size)[:, ::-1]

    def _listed(self, year: int) -> float | None:
        table = self.region.tables.get("birth_sex_ratio")
        if table is None or not table.years or table.years[0] > year:
            return None
        years = range(year, year + self.region.step)
        return float(np.mean([table.value(table.in_force(each)) for each in years]))

    def _counted(self, born: int, alive: Array) -> float:
        """Return a cohort's men per woman when first counted, with its deaths undone; or NaN."""
        step = self.region.step
        for age, year in enumerate(range(born + step, self.region.start + 1, step)):
            if age < alive.shape[-1] - 1 and (totals := self.totals(year)) is not None:
                women, men = divide(totals[:, age], alive[:, age])
                return float(men / women) if women > 0 and men > 0 else np.nan
        return np.nan


def counterfactuals(totals: Array, at_birth: Array, usual_ratio: float) -> Array:
    """Return `(date, combination, sex, age)` people, from the actual `(date, sex, age)` ones.

    The combinations switch off and on the ratio at birth, the rest of the ratio of men to women,
    and the age structure, in that order; the last has all three on. An age at which a sex is
    absent has no ratio, and keeps its own.
    """
    both, at_birth = totals.sum(-2), np.nan_to_num(at_birth, nan=usual_ratio)
    at_birth = np.where(at_birth > 0, at_birth, usual_ratio)
    has_both = np.asarray(totals.all(-2))
    rest = divide(totals[:, 1], totals[:, 0] * at_birth, 1.0)
    first_rest = np.where(has_both[0], rest[0], rest)
    first_ages = divide(both[0], both[0].sum()) * both.sum(-1, keepdims=True)
    people = []
    for born, later, ages in product(
        (usual_ratio, at_birth), (first_rest, rest), (first_ages, both)
    ):
        ratio = born * later
        shares = np.stack([np.ones_like(ratio), ratio], -2) / (1 + ratio[:, None])
        shares = np.where(has_both[:, None], shares, divide(totals, both[:, None]))
        people.append(shares * ages[:, None])
    return np.stack([*people[:-1], totals], 1)
