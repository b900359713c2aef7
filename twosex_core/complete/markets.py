"""A marriage table set against those who were eligible, for fits and back-tests."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from twosex_core.complete.status import KNOWN, status_counts
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import record
from twosex_core.data.labels import check_counts
from twosex_core.data.regrid import common_grid, is_nested, overlap
from twosex_core.data.schema import SEXES
from twosex_core.data.table import Profile, Table, Tables
from twosex_core.errors import DataError
from twosex_core.interfaces.market import Market, Observed
from twosex_core.numerics.arrays import Array


def exposure_table(tables: Tables) -> Table:
    """Return `eligible`, or else `status`."""
    return tables[tables.first_of("eligible", "status")]


def is_mid_period(tables: Tables, year: int | None) -> bool:
    """Whether the eligible nearest to `year` were counted midway through the marriages."""
    exposure = exposure_table(tables)
    return bool(exposure.option("timing", exposure.nearest(year), "start") == "mid")


def observe(
    tables: Tables,
    years: Sequence[int | None],
    max_gap: int,
    ages: str | Sequence[int] | None = None,
) -> list[Observed]:
    """Return each year's table and its eligible as counted, on the finest grid common to all."""
    marriages = tables["marriages"]
    pairs = [marriages.pairs(year) for year in years]
    eligible = [_eligible(tables, year, max_gap) for year in years]
    grids = []
    for n in range(2):
        every = [*(p.grids[n] for p in pairs), *(both[n].ages for both in eligible)]
        grid = reduce(common_grid, every)
        if not all(is_nested(grid, other) for other in every):
            what = f"The {SEXES[n]} ages were merged into the groups {grid}"
            record("common_grid", what, "The marriages and the eligible share no finer ones")
        grids.append(grid if ages is None else grid.part(grid.select(ages)))
    observed = []
    for year, table, both in zip(years, pairs, eligible, strict=True):
        check_counts(f"{marriages.source}{f', {year}' if year else ''}", table.values, table.grids)
        rows, columns = (_whole(own, grid) for own, grid in zip(table.grids, grids, strict=True))
        events = rows @ table.values @ columns.T
        if (lost := table.values.sum() - events.sum()) > 1e-9 * events.sum():
            what = (
                f"Marriages outside the ages {grids[0]} (women) and {grids[1]} (men) were left out"
            )
            why = (
                "The eligible are not known there" if ages is None else "Those ages were asked for"
            )
            record("marriages_dropped", what, why, 2 * lost)
        women, men = (overlap(p.ages, grid) @ p.values for p, grid in zip(both, grids, strict=True))
        market = Market(women, men, grids[0], grids[1], year)
        observed.append(Observed(market, events, marriages.option("period", year, 1)))
    return observed


def at_opening(tables: Tables, observed: Observed) -> Observed:
    """Add back to a mid-period count the half of the marriages that came before it."""
    market, events = observed.market, observed.events
    if not is_mid_period(tables, None if market.year is None else int(market.year)):
        return observed
    what = "Half of the period's marriages were added back to the eligible"
    record("mid_period_eligible", what, "They were counted midway, and the models need the start")
    women, men = market.women + events.sum(1) / 2, market.men + events.sum(0) / 2
    opening = Market(women, men, market.female_ages, market.male_ages, market.year)
    return Observed(opening, events, observed.period)


def _whole(own: AgeGrid, grid: AgeGrid) -> Array:
    """Each group of a table goes whole into the group that it meets, as 0-14 does into 12-14."""
    meets = (own.lower < grid.upper[:, None]) & (own.upper > grid.lower[:, None])
    return meets.astype(float)


def _eligible(tables: Tables, year: int | None, max_gap: int) -> list[Profile]:
    table = exposure_table(tables)
    listed = table.nearest(year)
    if year is not None and listed is not None and listed != year:
        if abs(listed - year) > max_gap:
            raise DataError(
                f"{table.source}: the nearest year to the marriages of {year} is {listed}, more "
                f"than {max_gap} years away. Choose another year, or raise max_gap."
            )
        what = f"The {table.kind.name} of {listed} stands for {year}"
        record("other_year", what, "It is the nearest")
    if table.kind.name == "eligible":
        return [table.profile(listed, sex) for sex in SEXES]
    counts = [status_counts(table, listed, sex) for sex in SEXES]
    first_only = tables["marriages"].option("order", year, "all") == "first"
    chosen = ["never_married"] if first_only else ["never_married", "widowed", "divorced"]
    if not first_only and "ever_married" in table.statuses(listed):
        what = "Only the never married count as eligible, though the table has all marriages"
        record("remarriages_as_first", what, "The status table does not show the formerly married")
    return [Profile(c.ages, np.isin(KNOWN, chosen) @ c.values) for c in counts]
