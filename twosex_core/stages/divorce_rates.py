"""Rates of divorce by duration, from an office's counts."""

import numpy as np
import xarray as xr

from twosex_core.complete.durations import SINGLE_YEARS
from twosex_core.complete.reduced_events import hazards_of, reduced_events
from twosex_core.data.assumptions import recording, to_json
from twosex_core.data.labels import age_coords
from twosex_core.data.schema import DURATION
from twosex_core.data.selection import only_member
from twosex_core.errors import InputError
from twosex_core.interfaces.given_tables import GivenTables, as_tables


def divorce_rates(
    data: GivenTables, *, region: str | None = None, year: int | None = None
) -> xr.Dataset:
    """Return one year's rates by single years of duration; by default the latest year's.

    `data` needs `divorces` by duration, and `marriages_by_year`. `reduced_events` are the divorces
    per marriage of their cohort, `divorce` the hazards among the couples still married, and
    `total_divorce_rate` the sum of the former over the table's closed groups.
    """
    given = as_tables(data)
    with recording() as log:
        tables = only_member(
            {k: given[k] for k in ("divorces", "marriages_by_year") if k in given}, region
        )
        if DURATION not in (table := tables["divorces"]).kind.keys:
            raise InputError(f"{table.source}: it has no durations. Give divorces by duration.")
        year = table.nearest(None) if year is None else year
        events, hazards = reduced_events(tables, year), hazards_of(tables, year)
        groups = table.profile(year).ages
    closed = SINGLE_YEARS.lower < groups.edges[-1 - groups.is_open]
    variables = {
        "reduced_events": (DURATION, events),
        "divorce": (DURATION, hazards),
        "total_divorce_rate": np.sum(events[closed]),
    }
    coords = {**age_coords(DURATION, SINGLE_YEARS), "year": year}
    return xr.Dataset(variables, coords, {"assumptions": to_json(log)})
