"""What the tables `divorce` and `divorces` say of the hazards by duration."""

import numpy as np

from twosex_core.complete.durations import SINGLE_YEARS, by_class, classes_of, possible
from twosex_core.complete.reduced_events import hazards_of
from twosex_core.complete.region import RegionData
from twosex_core.complete.wanted_unions import by_duration
from twosex_core.data.assumptions import record
from twosex_core.data.regrid import overlap, spread_rates
from twosex_core.data.schema import DURATION, SEXES
from twosex_core.data.table import Table
from twosex_core.errors import DataError
from twosex_core.numerics.arrays import Array


def hazards_by_duration(region: RegionData, count: int) -> Array | None:
    """Return `(step, duration, sex, age)` hazards in so many classes, if a table has durations."""
    rates, counts = (by_duration(region, kind) for kind in ("divorce", "divorces"))
    if rates and counts:
        raise DataError(
            f"{rates.source} and {counts.source} both give divorce by duration. Leave one out."
        )
    if (table := rates or counts) is None:
        return None
    classes = classes_of(count, region.step)

    def in_step(region: RegionData, years: range) -> Array:
        listed = [_in_force(table, year) for year in years]
        each = {
            year: _of_rates(region, table, year) if rates else _of_counts(region, year)
            for year in set(listed)
        }
        return by_class(np.mean([each[year] for year in listed], 0), classes, region.ages)

    return np.stack(region.by_step(table.kind.name, in_step))


def _in_force(table: Table, year: int) -> int | None:
    if table.years and year < table.years[0]:
        what = f"The {table.kind.name} of {table.years[0]} stands for the years before"
        record("other_year", what, "It is the first")
        return table.years[0]
    return table.in_force(year)


def _of_counts(region: RegionData, year: int | None) -> Array:
    what = "The hazards of divorce by duration come from each year's divorces and past marriages"
    record("divorce_from_counts", what, "That ignores deaths and migration")
    return hazards_of(region.tables, year)[:, None, None] * np.ones((2, len(region.ages)))


def _of_rates(region: RegionData, table: Table, year: int | None) -> Array:
    """Return `(duration, sex, age)` hazards. Those of one sex alone are the couple's."""
    if "age" not in table.kind.keys:
        given = table.profile(year)
        _note_end(given.ages.edges[-1])
        yearly = spread_rates(given.values, given.ages, SINGLE_YEARS)
        return yearly[:, None, None] * np.ones((2, len(region.ages)))
    rates = np.zeros((len(SINGLE_YEARS), 2, len(region.ages)))
    sexes = [sex for sex in SEXES if table.has(year, sex)]
    for sex in sexes:
        grids, values = table.cells(year, sex)
        ages, durations = grids["age"], grids[DURATION]
        could_be = np.diagonal(possible(durations, ages, ages), axis1=1, axis2=2).T
        if (holes := np.argwhere(np.isnan(values) & (could_be > 0))).size:
            raise DataError(
                f"{table.source}, {sex}: no value at age {ages.labels[holes[0, 0]]} and duration "
                f"{durations.labels[holes[0, 1]]}. Fill it in."
            )
        _note_end(durations.edges[-1])
        on_ages = spread_rates(np.nan_to_num(values).T, ages, region.ages)
        rates[:, SEXES.index(sex)] = overlap(SINGLE_YEARS, durations).T @ on_ages
    return rates * 2 / len(sexes)


def _note_end(last: float) -> None:
    if np.isfinite(last):
        what = f"Nobody divorces from the duration {last:g} on"
        record("divorce_durations", what, "The table has no open group")
