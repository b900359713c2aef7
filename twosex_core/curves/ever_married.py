"""What a cohort or a census says about the share ever married by age."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from twosex_core.data.assumptions import record
from twosex_core.data.labels import check_counts
from twosex_core.data.statuses import status_counts
from twosex_core.data.table import Table, Tables
from twosex_core.errors import DataError, InputError
from twosex_core.numerics.arrays import Array, divide

# Beyond this age, a census tells of past cohorts and of mortality.
_LAST_AGE = 55


@dataclass(frozen=True)
class Evidence:
    """`shares` ever married at exact `ages`, and the `people` known to marry between two ages.

    Those married before an age have a `start` of minus infinity, and the single an infinite `stop`.
    """

    source: str
    of_cohort: bool
    ages: Array
    shares: Array
    start: Array
    stop: Array
    people: Array

    def log_likelihood(self, ever_married: Callable[[Array], Array]) -> float:
        low, high = (
            np.where(np.isinf(age), age > 0, ever_married(np.clip(age, 0, 150)))
            for age in (self.start, self.stop)
        )
        return float(self.people @ np.log(np.maximum(high - low, 1e-300)))


def evidence(
    tables: Tables, sex: str, year: int | None, ages: str | Sequence[int] | None, years_earlier: int
) -> Evidence:
    """Return what `cohort` says, or else `status`."""
    table = tables[tables.first_of("cohort", "status")]
    year = table.nearest(year)
    source = f"{table.kind.name}{f' of {year}' if year else ''}"
    if table.kind.name == "cohort":
        return _of_cohort(table, source, sex, year, ages, years_earlier)
    if years_earlier:
        raise InputError("A census cannot be seen years_earlier. Give a cohort table.")
    if table.option("shares", year, False):
        what = f"The standard errors take the shares of the {source} for persons"
        record("shares_as_counts", what, "The numbers behind them are not known")
    counts = status_counts(table, year, sex)
    everyone, kept = counts.values.sum(0), np.zeros(len(counts.ages), dtype=bool)
    kept[counts.ages.upper <= _LAST_AGE if ages is None else counts.ages.select(ages)] = True
    kept &= everyone > 0
    what = f"The {source} was read as one cohort, at each group's mid-age"
    limit = f"; ages from {_LAST_AGE} were left out" * bool(ages is None and not kept.all())
    record("census_as_cohort", what + limit, "That holds only if marriage has not changed")
    middle, single, far = (
        counts.ages.middle[kept],
        counts.values[0, kept],
        np.full(kept.sum(), np.inf),
    )
    married = everyone[kept] - single
    if not married.any():
        raise DataError(f"{table.source}: nobody has married at the ages {ages or 'under 55'}.")
    bounds = np.append(-far, middle), np.append(middle, far)
    return Evidence(
        source, False, middle, married / everyone[kept], *bounds, np.append(married, single)
    )


def _of_cohort(
    table: Table,
    source: str,
    sex: str,
    year: int | None,
    ages: str | Sequence[int] | None,
    earlier: int,
) -> Evidence:
    """The single are known to be so at their completed age, less the years `earlier`."""
    if not table.has(year, sex):
        raise DataError(f"{table.source}: there is no {sex} cohort. Add these rows.")
    pairs = table.pairs(year, sex)
    check_counts(table.source, pairs.values, pairs.grids)
    (asked, wed), counts = pairs.grids, pairs.values
    rows = slice(None) if ages is None else asked.select(ages)
    counts, seen = counts[rows], (asked.middle - 0.5 - earlier)[rows, None]
    if counts[wed.lower >= asked.upper[rows, None]].any():
        raise DataError(f"{table.source}: some married at an age that they had not reached.")
    married = (wed.lower >= 0) & ((wed.lower < seen) | (earlier == 0))
    start, stop = np.where(married, wed.lower, seen), np.where(married, wed.upper, np.inf)
    start, stop, people = start[counts > 0], stop[counts > 0], counts[counts > 0]
    if np.isinf(stop).all():
        raise DataError(f"{table.source}: nobody of this cohort has married. Choose other ages.")
    # Kaplan and Meier's estimate, at the end of each year of age.
    ends = wed.upper[(wed.upper >= stop.min()) & (wed.upper <= max(seen.max(), stop.min()))]
    weddings = (stop == ends[:, None]) @ people
    at_risk = (np.where(np.isinf(stop), start, stop) >= ends[:, None]) @ people
    shares = 1 - np.cumprod(1 - divide(weddings, at_risk))
    return Evidence(source, True, ends, shares, start, stop, people)
