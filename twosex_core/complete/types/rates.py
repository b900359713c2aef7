"""How the types differ in each step: who is born into each, and their own rates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from twosex_core.complete.fertility import Fertility
from twosex_core.complete.migration import Migration
from twosex_core.complete.region import RegionData
from twosex_core.complete.scenario import Scenario
from twosex_core.complete.schedules import Schedules
from twosex_core.complete.survival import Survival
from twosex_core.complete.type_tables import has_types, of_each_type, selected, shares_of_types
from twosex_core.complete.types.changes import shifted
from twosex_core.data.assumptions import discarding, record
from twosex_core.data.regrid import spread_rates
from twosex_core.data.schema import SEXES
from twosex_core.data.types import Types
from twosex_core.engine.rates import Rates, TypeRates
from twosex_core.errors import DataError
from twosex_core.numerics.arrays import Array, divide


@dataclass(frozen=True)
class TypeSchedules:
    """The baseline's rates by type in each step. `shares` are the opening `(sex, type, age)` ones.

    `survival` has each type's own, if it has any, and `migration` its `(step, sex, type, age)`
    persons a step, less its share of all the migrants.
    """

    region: RegionData
    types: Types
    shares: Array
    usual: list[TypeRates]
    survival: list[Survival]
    migration: Array | None

    @classmethod
    def of(cls, region: RegionData, types: Types, common: Schedules) -> TypeSchedules:
        shares = shares_of_types(region, types, region.start)

        def own(kind: str) -> list[RegionData]:
            return of_each_type(region, kind, types) if has_types(region, kind) else []

        with discarding():  # the common schedules have made the same records
            survival = [Survival.of(each) for each in own(common.survival.schedule.reads)]
            fertility = [Fertility.of(each).rates for each in own("fertility")]
            moving = [Migration.of(each).yearly for each in own("migration")]
        risks, bearing = (
            _ratios(region, own(kind), kind) for kind in ("mortality_ratios", "fertility_ratios")
        )
        if (survival and risks is not None) or (fertility and bearing is not None):
            raise DataError("Both rates and ratios are given by type. Leave one of them out.")
        relative = None if bearing is None else bearing[:, 0]
        if fertility:
            relative = np.concatenate(
                [divide(each, common.fertility.rates) for each in fertility], -1
            )
        inherits, newborn = _inheritance(region, types), _newborn(region, types)
        usual = [
            TypeRates(
                inherits,
                None if newborn is None else newborn[n],
                None if risks is None else risks[n],
                fertility=None if relative is None else relative[n],
                keeps_births=not fertility,
            )
            for n in range(len(region.steps))
        ]
        _note_common(
            ["mortality"] * (not survival and risks is None) + ["fertility"] * (relative is None)
        )
        apart = None
        if moving:
            apart = region.step * (
                np.stack(moving, 2) - common.migration.yearly[:, :, None] * shares
            )
        return cls(region, types, shares, usual, survival, apart)

    def given_to(self, rates: Sequence[Rates], scenario: Scenario) -> list[Rates]:
        """Return some steps' rates with those by type, as a scenario has them."""
        region, found = self.region, []
        survival = [each.under(scenario) for each in self.survival]
        for common in rates:
            n = (common.year - region.start) // region.step
            own = self.usual[n]
            if survival:
                own = replace(own, survival=np.stack([each[n] for each in survival], 1))
            if scenario.type_share:
                born = self.shares[..., 0] if own.newborn is None else own.newborn
                own = replace(
                    own, newborn=shifted(born, scenario, self.types, region.steps[n], region.start)
                )
            if self.migration is not None:
                moving = common.migration[:, None] * self.shares + self.migration[n]
                common = replace(common, migration=moving.reshape(2, -1))
            found.append(replace(common, by_type=own))
        return found


def _ratios(region: RegionData, each: list[RegionData], kind: str) -> Array | None:
    """Return the `(step, sex, class)` ratios; 1 for a sex or an age that the table lacks."""

    def of_type(own: RegionData, years: range) -> Array:
        table, ratios = own.tables[kind], np.ones((2, len(region.ages)))
        year = table.in_force(max(years[0], *table.years[:1], years[0]))
        for n, sex in ((n, sex) for n, sex in enumerate(SEXES) if table.has(year, sex)):
            given = table.profile(year, sex)
            ratios[n] += spread_rates(given.values - 1, given.ages, region.ages)
        return np.maximum(ratios, 1e-6)

    return np.concatenate([own.by_step(kind, of_type) for own in each], -1) if each else None


def _newborn(region: RegionData, types: Types) -> list[Array] | None:
    """Return each step's `(sex, type)` shares, where the population has later cohorts by type."""
    years = region.tables["population"].years
    if not has_types(region, "population") or max(years, default=0) <= region.start:
        how = (
            "follows the inheritance table" if "inheritance" in region.tables else "is its mother's"
        )
        record("types_inherited", f"A child's type {how}", "No table has later cohorts by type")
        return None
    listed = [region.tables["population"].nearest(steps.stop) or 0 for steps in region.steps]
    with discarding():
        shares = {year: shares_of_types(region, types, year)[..., 0] for year in set(listed)}
    return [shares[year] for year in listed]


def _inheritance(region: RegionData, types: Types) -> Array:
    if not has_types(region, "inheritance"):
        return np.eye(types.size)
    shares = np.zeros((types.size, types.size))
    for mother, child in np.ndindex(shares.shape):
        own = selected(region, "inheritance", types, ("female_", mother), ("", child))
        shares[mother, child] = own.isel(year=-1, missing_dims="ignore").fillna(0).item()
    if (wrong := np.flatnonzero(np.abs(shares.sum(1) - 1) > 0.01)).size:
        raise DataError(
            f"inheritance: the children of mothers of {types.name_of(wrong[0])} add up to "
            f"{shares[wrong[0]].sum():.3g}. Give each mother's shares of every type, adding to 1."
        )
    return np.asarray(shares / shares.sum(1, keepdims=True))


def _note_common(rates: list[str]) -> None:
    if rates:
        what = f"Every type has the same {' and '.join(rates)}"
        record("type_rates_common", what, "No table has those by type")
