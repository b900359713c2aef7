"""The form in which a projection is stored."""

from __future__ import annotations

import numpy as np
import xarray as xr

import twosex_core as ts
from twosex_core.hosting import VARIABLES
from twosex_flows.store.region_file import RegionFile
from twosex_flows.study.schema import Output

# Events that are stored by status only if that is asked for. Indicators need those of marriage.
_BY_STATUS = [
    name
    for name, own in VARIABLES.items()
    if "status" in own.dims and own.time == "step_start" and not own.marital
]


def by_indicator(projection: xr.Dataset) -> xr.Dataset:
    """Return a projection's indicators as one variable, `value`."""
    found = ts.indicators(projection)
    arrays = list(found.data_vars.values())
    values = ("indicator", *arrays[0].dims), np.array([array.values for array in arrays])
    return xr.Dataset({"value": values}, {"indicator": list(found), **found.coords}, found.attrs)


def with_indicators(file: RegionFile, projection: xr.Dataset, output: Output) -> None:
    """Add a projection as it is stored, and its indicators, which are from the exact numbers."""
    summed = {
        name: projection.variables[name].sum("status", skipna=False, keep_attrs=True)
        for name in (() if output.events_by_status else _BY_STATUS)
        if name in projection and "status" in projection.variables[name].dims
    }
    scenario = projection.attrs["scenario"]
    file.add("project", scenario, projection.assign(summed).astype(output.precision))
    file.add("indicators", scenario, by_indicator(projection))
