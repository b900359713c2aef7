"""The population by single ages in any year between those of its table."""

import numpy as np

from twosex_core.data.ages import AgeGrid
from twosex_core.data.regrid import split_counts
from twosex_core.data.schema import SEXES
from twosex_core.data.table import Table
from twosex_core.errors import DataError
from twosex_core.numerics.arrays import Array


def single_ages(ages: AgeGrid) -> AgeGrid:
    """Return the grid of single years that ends as this one does."""
    last = int(ages.lower[-1] if ages.is_open else ages.edges[-1])
    return AgeGrid((*range(last + 1), *[np.inf] * ages.is_open))


class PopulationHistory:
    """A `population` table on a grid of single `ages`."""

    def __init__(self, table: Table, ages: AgeGrid) -> None:
        self._table, self.ages = table, ages
        self._listed: dict[int | None, Array | None] = {}

    def nearest(self, year: int) -> Array:
        """Return the `(sex, age)` people of a year, or else those of the nearest year listed."""
        found = self.at(year)
        return self._split(self._table.nearest(year)) if found is None else found

    def at(self, year: int) -> Array | None:
        """Return the `(sex, age)` people, interpolated along cohorts; `None` beyond the table."""
        years = self._table.years
        if not years or not years[0] <= year <= years[-1]:
            return None
        before, after = max(y for y in years if y <= year), min(y for y in years if y >= year)
        first, second = self._whole(before), self._whole(after)
        if before == after or first is None or second is None:
            return first if before == after else None
        weight, places = (year - before) / (after - before), np.arange(len(self.ages))
        was, will_be = places - (year - before), places + (after - year)
        closed = len(places) - self.ages.is_open
        older = second[:, np.minimum(will_be, closed - 1)]
        younger = np.where(was >= 0, first[:, np.maximum(was, 0)], older)
        by_cohort = (1 - weight) * younger + weight * older
        return np.where(will_be < closed, by_cohort, (1 - weight) * first + weight * second)

    def _whole(self, year: int) -> Array | None:
        """A year with holes, or with other ages, is of no use, and no error either."""
        if year not in self._listed:
            try:
                grids = [self._table.profile(year, sex).ages for sex in SEXES]
                top = min(self.ages.lower[-1], 60)
                fit = all(grid.edges[0] == 0 and grid.lower[-1] >= top - 5 for grid in grids)
                self._listed[year] = self._split(year) if fit else None
            except DataError:
                self._listed[year] = None
        return self._listed[year]

    def _split(self, year: int | None) -> Array:
        profiles = [self._table.profile(year, sex) for sex in SEXES]
        return np.stack([split_counts(p.values, p.ages, self.ages) for p in profiles])
