"""A table of events set against those who were exposed, for fits and back-tests."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from twosex_core.data.ages import OLDEST, AgeGrid
from twosex_core.data.assumptions import discarding, record
from twosex_core.data.labels import check_counts
from twosex_core.data.regrid import common_grid, is_nested, overlap
from twosex_core.data.schema import SEXES
from twosex_core.data.statuses import KNOWN, status_counts
from twosex_core.data.table import Profile, Table, Tables
from twosex_core.data.typed_tables import TypedTables
from twosex_core.errors import DataError
from twosex_core.models.market import FORMERLY, Market, Observed
from twosex_core.numerics.arrays import Array, divide

_YEARS_AROUND, _UNUSUAL = 3, 0.15


def exposure_table(tables: Tables) -> Table:
    """Return `eligible`, or else `status`."""
    return tables[tables.first_of("eligible", "status")]


def is_mid_period(tables: Tables, year: int | None) -> bool:
    """Whether the eligible nearest to `year` were counted midway through the marriages."""
    exposure = exposure_table(tables)
    return bool(exposure.option("timing", exposure.nearest(year), "start") == "mid")


def counted_years(tables: Tables, kind: str = "marriage") -> tuple[int, ...]:
    """Return the years in which those exposed to this kind of event were counted."""
    return _exposure(tables, kind).years


def _exposure(tables: Tables, kind: str) -> Table:
    return exposure_table(tables) if kind == "marriage" else tables["population"]


def observe(
    tables: Tables, years: Sequence[int | None], max_gap: int, *, whole: bool = True
) -> list[Observed]:
    """Return each year's marriages and eligible as counted. If not `whole`, cells may be NaN."""
    return observe_each([(tables, year) for year in years], max_gap, None, "marriage", whole)


def history(tables: Tables, origin: Observed) -> list[Observed]:
    """Return the tables to learn a trend from: each earlier one that has its own exposure."""
    year = None if origin.market.year is None else int(origin.market.year)
    counted = counted_years(tables) if "eligible" in tables or "status" in tables else ()
    earlier = [y for y in tables["marriages"].years if y in counted and y < (year or 0)]
    if not earlier:
        return [origin]
    with discarding():
        return [
            at_opening(tables, o) for o in observe(tables, [*earlier, year], OLDEST, whole=False)
        ]


def note_unusual_year(table: Table, year: int) -> None:
    """Record a year whose marriages are far from those of the years around it."""
    totals = {
        listed: np.nansum(table.pairs(listed).values) / table.option("period", listed, 1)
        for listed in table.years
        if abs(listed - year) <= _YEARS_AROUND
    }
    own = totals.pop(year)
    if len(totals) > 1 and abs(gap := divide(own, np.median([*totals.values()]), 1) - 1) > _UNUSUAL:
        what = f"The marriages of {year} differ by {gap:+.0%} from those of the years around it"
        record("unusual_year", what, "Its rates are kept for ever; marriage_year chooses another")


def observe_each(
    wanted: Sequence[tuple[Tables, int | None]],
    max_gap: int,
    ages: str | Sequence[int] | None,
    kind: str,
    whole: bool = True,
) -> list[Observed]:
    """Return tables of any regions and years with their exposure, on the finest common grid."""
    pairs = [tables[f"{kind}s"].pairs(year) for tables, year in wanted]
    exposed = [_exposed(tables, year, max_gap, kind) for tables, year in wanted]
    grids = []
    for n in range(2):
        every = [*(p.grids[n] for p in pairs), *(both[n].ages for both in exposed)]
        grid = reduce(common_grid, every)
        if not all(is_nested(grid, other) for other in every):
            what = f"The {SEXES[n]} ages were merged into the groups {grid}"
            record("common_grid", what, f"The {kind}s and those exposed share no finer ones")
        grids.append(grid if ages is None else grid.part(grid.select(ages)))
    observed = []
    for (tables, year), table, both in zip(wanted, pairs, exposed, strict=True):
        source = tables[f"{kind}s"]
        if whole:
            check_counts(f"{source.source}{f', {year}' if year else ''}", table.values, table.grids)
        rows, columns = (_whole(own, grid) for own, grid in zip(table.grids, grids, strict=True))
        events = rows @ np.nan_to_num(table.values) @ columns.T
        if (lost := np.nansum(table.values) - events.sum()) > 1e-9 * events.sum():
            what = (
                f"{kind.title()}s outside the ages {grids[0]} (women) and {grids[1]} (men) "
                "were left out"
            )
            why = "The exposure is not known there" if ages is None else "Those ages were asked for"
            record(f"{kind}s_dropped", what, why, 2 * lost)
        events[rows @ np.isnan(table.values) @ columns.T > 0] = np.nan
        women, men = (
            p.values @ overlap(p.ages, grid).T for p, grid in zip(both, grids, strict=True)
        )
        extra = dict(zip(FORMERLY, (women[1], men[1]), strict=True)) if len(women) > 1 else {}
        market = Market(women[0], men[0], grids[0], grids[1], year, extra)
        total = Observed(market, events, source.option("period", year, 1))
        if isinstance(tables, TypedTables):
            total = _by_type(tables, total, year, kind, whole)
        observed.append(total)
    return observed


def _by_type(
    tables: TypedTables, total: Observed, year: int | None, kind: str, whole: bool
) -> Observed:
    """Return by class what `total` has for all types together, whose records serve for both."""
    grids, table = (total.market.female_ages, total.market.male_ages), tables.pairs(year, whole)
    rows, columns = (
        np.kron(np.eye(types.size), _whole(own, grid))
        for types, own, grid in zip(tables.types, table.grids, grids, strict=True)
    )
    events = rows @ np.nan_to_num(table.values) @ columns.T
    events[rows @ np.isnan(table.values) @ columns.T > 0] = np.nan
    listed = _exposure(tables, kind).nearest(year)
    with discarding():
        exposed = [_counted(own, listed, year, kind) for own in tables.exposed]
    women, men = (
        np.hstack([both[n].values @ overlap(both[n].ages, grid).T for both in exposed])
        for n, grid in enumerate(grids)
    )
    extra = dict(zip(FORMERLY, (women[1], men[1]), strict=True)) if len(women) > 1 else {}
    ages = grids if tables.has_ages else (AgeGrid.numbered(1), AgeGrid.numbered(1))
    market = Market(women[0], men[0], *ages, year, extra, *tables.types)
    return replace(total, market=market, events=events)


def at_opening(tables: Tables, observed: Observed) -> Observed:
    """Add back to a mid-period count the half of the marriages that came before it."""
    market, events = observed.market, observed.events
    if not is_mid_period(tables, None if market.year is None else int(market.year)):
        return observed
    what = "Half of the period's marriages were added back to the eligible"
    record("mid_period_eligible", what, "They were counted midway, and the models need the start")
    women, men = market.women + np.nansum(events, 1) / 2, market.men + np.nansum(events, 0) / 2
    return replace(observed, market=replace(market, women=women, men=men))


def _whole(own: AgeGrid, grid: AgeGrid) -> Array:
    """Each group of a table goes whole into the group that it meets, as 0-14 does into 12-14."""
    meets = (own.lower < grid.upper[:, None]) & (own.upper > grid.lower[:, None])
    return meets.astype(float)


def _exposed(tables: Tables, year: int | None, max_gap: int, kind: str) -> list[Profile]:
    """Return those `_counted` nearest to the year of the events."""
    table = _exposure(tables, kind)
    listed = table.nearest(year)
    if year is not None and listed is not None and listed != year:
        if abs(listed - year) > max_gap:
            raise DataError(
                f"{table.source}: the nearest year to the {kind}s of {year} is {listed}, more "
                f"than {max_gap} years away. Choose another year, or raise max_gap."
            )
        what = f"The {table.kind.name} of {listed} stands for {year}"
        record("other_year", what, "It is the nearest")
    return _counted(tables, listed, year, kind)


def _counted(tables: Tables, listed: int | None, year: int | None, kind: str) -> list[Profile]:
    """Return each sex's exposed as a first row, and as a second the formerly married among them."""
    table = _exposure(tables, kind)
    if table.kind.name != "status":
        profiles = [table.profile(listed, sex) for sex in SEXES]
        return [Profile(profile.ages, profile.values[None]) for profile in profiles]
    if table.option("shares", listed, False):
        raise DataError(f"{table.source}: it has shares, and a fit needs persons. Give eligible.")
    counts = [status_counts(table, listed, sex) for sex in SEXES]
    first_only = tables["marriages"].option("order", year, "all") == "first"
    chosen = ["never_married"] if first_only else ["never_married", "widowed", "divorced"]
    if not first_only and "ever_married" in table.statuses(listed):
        what = "Only the never married count as eligible, though the table has all marriages"
        record("remarriages_as_first", what, "The status table does not show the formerly married")
    parts = [np.isin(KNOWN, chosen)]
    if set(chosen[1:]) & set(table.statuses(listed)):
        parts.append(np.isin(KNOWN, chosen[1:]))
    return [Profile(c.ages, np.array(parts) @ c.values) for c in counts]
