"""The ages and years of a projection, and its population at any date."""

from __future__ import annotations

from bisect import bisect
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from twosex_core.complete.settings import Settings
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import Log, record, recording, replay
from twosex_core.data.regrid import is_nested, split_counts, spread_rates
from twosex_core.data.schema import SEXES
from twosex_core.data.table import Profile, Table, Tables
from twosex_core.errors import DataError
from twosex_core.numerics.arrays import Array

T = TypeVar("T")
_DEFAULT_YEARS, _MOST_STEPS = 50, 10_000


@dataclass(frozen=True)
class RegionData:
    """One region's tables, with the grid that they are all brought to."""

    tables: Tables
    settings: Settings
    ages: AgeGrid
    steps: tuple[range, ...]  # the calendar years of each step
    # The ages and the period of a made marriage table, where the members of a batch must agree.
    made_form: tuple[float, float, float] | None = None

    @classmethod
    def of(cls, tables: Tables, settings: Settings) -> RegionData:
        population, start = tables["population"], settings.start
        if start is None:
            if len(population.years) != 1:
                listed = ", ".join(map(str, population.years)) or "no year"
                raise DataError(f"{population.source}: the population has {listed}. Give start.")
            start = population.years[0]
        ages = _grid(population, start, settings.step)
        step = int(ages.widths[0])
        until = (
            start + -(-_DEFAULT_YEARS // step) * step if settings.until is None else settings.until
        )
        if until <= start or (until - start) % step:
            raise DataError(
                f"{start} to {until} is not a whole number of {step}-year steps. "
                f"End in {start + max((until - start) // step, 1) * step}, or change the step."
            )
        if (until - start) // step > _MOST_STEPS:
            raise DataError(
                f"{start} to {until} is over {_MOST_STEPS:,} steps. End by "
                f"{start + _MOST_STEPS * step}, or ask for the equilibrium."
            )
        steps = tuple(range(year, year + step) for year in range(start, until, step))
        return cls(tables, settings, ages, steps)

    @property
    def start(self) -> int:
        return self.steps[0][0]

    @property
    def step(self) -> int:
        return len(self.steps[0])

    def population(self, year: int | None) -> Array:
        """Return a listed year's population as `(sex, age)`."""
        profiles = [self.tables["population"].profile(year, sex) for sex in SEXES]
        if not all(is_nested(profile.ages, self.ages) for profile in profiles):
            what = "The population was split into narrower age groups by a monotone spline"
            record("population_graduated", what, "The table's groups are wider than the step")
        return np.stack([split_counts(p.values, p.ages, self.ages) for p in profiles])

    def afresh(self) -> RegionData:
        """Return the same, with each table to record its assumptions again when it is used."""
        return replace(self, tables=self.tables.afresh())

    def covered(self, kind: str, years: range) -> range:
        """Return the years of a step for which there are rates. Before them there are no events."""
        if kind not in self.tables:
            return range(0)
        first = min(self.tables[kind].years, default=years[0])
        if first > years[0]:
            what = f"There is no {kind} before {first}"
            record(f"no_early_{kind}", what, "Its table begins then")
        return range(max(first, years[0]), years.stop)

    def by_step(self, kind: str, read: Callable[[RegionData, range], T]) -> list[T]:
        """Return `read` of each step's years. Steps under the same rows of a table share one."""
        listed = self.tables[kind].years if kind in self.tables else ()
        made: dict[tuple[int, ...], tuple[T, Log]] = {}
        values = []
        for years in self.steps:
            if (rows := tuple(bisect(listed, year) for year in years)) not in made:
                with recording() as log:
                    made[rows] = read(self, years), log
            replay(made[rows][1])
            values.append(made[rows][0])
        return values

    def during(self, kind: str, sex: str, years: range) -> Profile:
        """Return the mean of the rates in force in these years, on the table's own ages."""
        table = self.tables[kind]
        listed = Counter(table.in_force(year) for year in years)
        profiles = [table.profile(year, sex) for year in listed]
        if len(profiles) == 1:
            return profiles[0]
        ages = max((profile.ages for profile in profiles), key=len)
        values = [
            p.values if p.ages == ages else spread_rates(p.values, p.ages, ages) for p in profiles
        ]
        return Profile(ages, np.array(list(listed.values())) @ np.array(values) / len(years))


def _grid(population: Table, start: int, step: int | None) -> AgeGrid:
    grids = [population.profile(start, sex).ages for sex in SEXES]
    where = f"{population.source}, {start}"
    if any(grid.lower[0] > 0 or len(grid) < 2 for grid in grids):
        raise DataError(f"{where}: the ages are {grids[0]}. Give two groups or more, from age 0.")
    if grids[0].edges[-1] != grids[1].edges[-1]:
        raise DataError(f"{where}: women and men end at different ages. Give both the same.")
    widths = Counter(grids[0].widths[np.isfinite(grids[0].widths)].tolist())
    step = step or int(max(widths, key=lambda width: (widths[width], width)))
    if not grids[0].is_open:
        end = int(grids[0].edges[-1])
        if end % step or end < 2 * step:
            raise DataError(f"{where}: ages up to {end - 1} do not fill steps of {step} years.")
        what = f"People leave the projection at age {end}"
        record("closed_last_group", what, "The population's last group is not open, as 100+ is")
        return AgeGrid(tuple(range(0, end + 1, step)))
    top = int(min(grid.lower[-1] for grid in grids)) // step * step
    if top == 0:
        raise DataError(f"{where}: the open group starts within the first step. Shorten the step.")
    if any(grid.lower[-1] != top for grid in grids):
        what = f"The oldest groups were merged into {top}+"
        record("open_group_merged", what, "Both sexes need one open group, at a whole step")
    return AgeGrid((*range(0, top + 1, step), np.inf))
