"""The form in which a projection is stored."""

from __future__ import annotations

import xarray as xr

from twosex_core.hosting import VARIABLES, indicator_table
from twosex_flows.store.region_file import RegionFile
from twosex_flows.study.schema import Output

# Events that are stored by status only if that is asked for. Indicators need those of marriage.
_BY_STATUS = [
    name
    for name, own in VARIABLES.items()
    if "status" in own.dims and own.time == "step_start" and not own.marital
]


def with_indicators(file: RegionFile, projection: xr.Dataset, output: Output) -> None:
    """Add a projection as it is stored, and its indicators, which are from the exact numbers."""
    stored, scenario = {}, projection.attrs["scenario"]
    for name in projection.data_vars:
        variable = projection.variables[name]
        dims, values = variable.dims, variable.values
        if name in _BY_STATUS and "status" in dims and not output.events_by_status:
            dims, values = tuple(d for d in dims if d != "status"), values.sum(dims.index("status"))
        stored[name] = dims, values.astype(output.precision), variable.attrs
    file.add("project", scenario, xr.Dataset(stored, projection.coords, projection.attrs))
    file.add("indicators", scenario, indicator_table(projection))
