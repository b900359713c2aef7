"""Hazards of divorce by duration, from an office's divorces and its marriages of each year.

Divorces at duration d over the marriages of d years before are *reduced events*, r. They ignore
deaths and migration, so a share `S = 1 - sum(r)` of a cohort is still married, and its hazard in
each year is `-ln(1 - r / S)`. The sum of r is the total divorce rate.
"""

import numpy as np

from twosex_core.complete.durations import SINGLE_YEARS
from twosex_core.data.assumptions import record
from twosex_core.data.regrid import overlap
from twosex_core.data.table import Table, Tables
from twosex_core.errors import DataError
from twosex_core.numerics.arrays import Array, divide
from twosex_core.numerics.graduation import graduate

# In an open group, divorces fall by a factor of e in so many years of duration.
_FALLING_YEARS = 10.0


def reduced_events(tables: Tables, year: int | None) -> Array:
    """Return them by `SINGLE_YEARS` of duration, as the table counts that."""
    table = tables["divorces"]
    if "marriages_by_year" not in tables or year is None:
        raise DataError(
            f"{table.source}: divorces by duration need their year, and the marriages that they "
            "end. Give year, and add a table of marriages_by_year."
        )
    given, years = table.profile(year), SINGLE_YEARS.lower
    counts, groups = given.values / table.option("period", year, 1), given.ages
    cohorts, known = _cohorts(tables["marriages_by_year"], year, _is_reached(table, year))
    closed = overlap(SINGLE_YEARS, groups)[: len(groups) - groups.is_open].round()
    if (unknown := (known == 0) & (counts @ overlap(SINGLE_YEARS, groups) > 0)).any():
        what = f"The marriages before {year - years[unknown][0] + 1:g} are as many as in that year"
        why = "marriages_by_year does not reach back to every duration"
        record("marriages_extended", what, why)
    events = divide(counts[: len(closed)], closed @ cohorts) @ closed
    if closed.sum(1).max(initial=0) > 1:
        what = "Divorces were spread smoothly over the years of each group of durations"
        record("durations_graduated", what, "The table has them in groups")
        knots = groups.middle[: len(closed)]
        events = graduate(counts[: len(closed)], cohorts, closed, SINGLE_YEARS.middle, knots)
    if groups.is_open:
        tail = np.exp((groups.lower[-1] - years) / _FALLING_YEARS) * (years >= groups.lower[-1])
        events = events + tail * divide(counts[-1], tail @ cohorts)
        what = f"From the duration {groups.lower[-1]:g} on, divorce falls by a tenth a year"
        record("open_duration", what, "The table's last group is open")
    if events.sum() >= 1:
        worst = int(np.argmax(np.cumsum(events) >= 1))
        raise DataError(
            f"{table.source}, {year}: by the duration {worst} there are more divorces than "
            "marriages. Check that marriages_by_year is of the same region, and in the same unit."
        )
    return np.asarray(events)


def hazards_of(tables: Tables, year: int | None) -> Array:
    """Return the hazards by `SINGLE_YEARS` of completed duration."""
    ended = np.cumsum(reduced_events(tables, year))
    if _is_reached(tables["divorces"], year):  # a duration reached is on average the exact one
        ended = (ended + np.append(ended[1:], ended[-1])) / 2
    return np.asarray(-np.diff(np.log1p(-ended), prepend=0))


def _is_reached(table: Table, year: int | None) -> bool:
    return bool(table.option("durations", year, "completed") == "reached")


def marriages_in(table: Table, years: Array) -> tuple[Array, Array]:
    """Return the marriages of these years, and whether each lies within the table's."""
    if not table.years:
        raise DataError(f"{table.source}: it has no years. Add the column year.")
    listed = np.array(table.years)
    inside = (years >= listed[0]) & (years <= listed[-1])
    if holes := sorted(years[inside & ~np.isin(years, listed)].astype(int).tolist()):
        what = f"The marriages of {', '.join(map(str, holes[:5]))}{', ...' * (len(holes) > 5)}"
        record(
            "marriages_interpolated", f"{what} were interpolated", "marriages_by_year lacks them"
        )
    return np.interp(years, listed, [table.value(year) for year in table.years]), inside


def _cohorts(table: Table, year: int, reached: bool) -> tuple[Array, Array]:
    """A completed duration spans two years' marriages."""
    counts, known = marriages_in(table, year - np.arange(len(SINGLE_YEARS) + 1.0))
    if not known[:2].any():
        raise DataError(f"{table.source}: it has no marriages for {year}. Add the years up to it.")
    known[0] = True
    return (counts[:-1], known[:-1]) if reached else ((counts[:-1] + counts[1:]) / 2, known[1:])
