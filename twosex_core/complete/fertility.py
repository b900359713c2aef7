"""Fertility schedules on the projection's grid, and how they change after the base year."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from twosex_core.complete.durations import possible
from twosex_core.complete.region import RegionData
from twosex_core.complete.scenario import Scenario
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import record
from twosex_core.data.regrid import graduate_rates, is_nested, overlap, spread_rates
from twosex_core.data.schema import DURATION, PAIR
from twosex_core.data.table import Profile, Table
from twosex_core.errors import DataError
from twosex_core.numerics.arrays import Array, divide

# Stands in for a base-year rate of 0 that is positive later, so that it can be scaled.
_TRACE = 1e-12


def schedule(region: RegionData, kind: str, sex: str, years: range) -> Array:
    """Return one sex's `fertility` or `marital_fertility` in a step."""
    table = region.tables[kind]
    if table.kind.keys == ("sex", "age"):
        profile = region.during(kind, sex, years)
    else:  # the highest at each age of the wife, to which each couple's is relative
        each = [rates_of_couples(table, table.in_force(year)) for year in years]
        highest = [spread_rates(r.max((1, 2)), g[0], region.ages) for g, r in filter(None, each)]
        profile = Profile(region.ages, np.mean(highest, axis=0))
    rates = graduate_rates(profile.values, profile.ages, region.ages)
    if not is_nested(profile.ages, region.ages):
        what = "Birth rates were graduated to narrower age groups"
        record("fertility_graduated", what, "The table's groups are wider than the step")
    if profile.values @ (1 - overlap(profile.ages, region.ages).sum(0)) > 1e-12:
        what = "Births to parents beyond the last age group were left out"
        record("fertility_dropped", what, "The population's last group is closed")
    if rates[0] > 0 and region.settings.timing == "midpoint":
        what = "Those born in a step bear no children in it"
        record("fertile_newborn", what, "The first age group has fertility; shorten the step")
    return rates


def rates_of_couples(table: Table, year: int | None) -> tuple[list[AgeGrid], Array] | None:
    """Return marital fertility by both ages and duration, unless it is by the wife's age alone."""
    if table.kind.keys == ("sex", "age"):
        return None
    found, values = table.cells(year, *["female"] * ("sex" in table.kind.keys))
    whole = AgeGrid((0, np.inf))
    grids = [next(iter(found.values())), found.get(PAIR[1], whole), found.get(DURATION, whole)]
    values = values.reshape([len(grid) for grid in grids])
    could_be = np.moveaxis(possible(grids[2], *grids[:2]), 0, -1) > 0
    if (holes := np.argwhere(np.isnan(values) & could_be)).size:
        labels = [grid.labels[n] for grid, n in zip(grids, holes[0], strict=True)]
        raise DataError(
            "{}: no value for wives aged {}, husbands aged {}, duration {}. Fill it in.".format(
                table.source, *labels
            )
        )
    return grids, np.nan_to_num(values)


def governing_kind(region: RegionData) -> str | None:
    """Return the table whose changes the births follow."""
    return next((k for k in ("fertility", "marital_fertility") if k in region.tables), None)


def base_schedule(region: RegionData, kind: str) -> Array:
    """Return women's rates in the first step, on which the birth function is calibrated."""
    return _base(_by_step(region, kind))


@dataclass(frozen=True)
class Fertility:
    """Women's `(step, age)` rates, from the `kind` of table that the births follow, if any."""

    kind: str | None
    ages: AgeGrid
    steps: tuple[range, ...]
    rates: Array

    @classmethod
    def of(cls, region: RegionData) -> Fertility:
        kind = governing_kind(region)
        rates = _by_step(region, kind) if kind else np.ones((len(region.steps), len(region.ages)))
        return cls(kind, region.ages, region.steps, rates)

    def under(self, scenario: Scenario) -> Array:
        """Return `(step, age)` factors on the calibrated birth function, by mother's age."""
        if self.kind != "fertility" and any(change.scale is None for change in scenario.fertility):
            raise DataError(
                f"The scenario {scenario.name!r} sets or adds to total fertility, but there is no "
                "fertility table. Add one, or use scale."
            )
        rates = self.rates.copy()
        for n, years in enumerate(self.steps):
            for change, weight in scenario.during("fertility", years, self.steps[0][0]):
                where = change.where(self.ages)[0]
                total = float((where * rates[n]) @ self.ages.spans)
                if total == 0 and change.of(total) != 0:
                    raise DataError(
                        f"The scenario {scenario.name!r} raises fertility at ages that have none "
                        f"in {years[0]}. Give those rates in the fertility table."
                    )
                rates[n] *= 1 + weight * where * (divide(change.of(total), total, 1.0) - 1)
            scenario.not_negative("fertility", rates[n], years)
        return divide(rates, _base(self.rates), 1.0)


def _by_step(region: RegionData, kind: str) -> Array:
    return np.stack(region.by_step(kind, lambda own, years: schedule(own, kind, "female", years)))


def _base(rates: Array) -> Array:
    return np.where((rates[0] == 0) & rates.any(0), _TRACE, rates[0])
