"""Regions added up. Counts are added, and rates are then worked out afresh."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
import xarray as xr

from twosex_core.analysis.counts import in_order
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import Assumption, to_json
from twosex_core.data.labels import age_coords, grid_of
from twosex_core.data.regrid import common_grid, overlap
from twosex_core.data.schema import AGE_DIMS, DRAW, ORDERED_PAIR
from twosex_core.engine.events import VARIABLES
from twosex_core.errors import DataError

_AGES = (*AGE_DIMS, *ORDERED_PAIR)
# Each ratio, and the count that it applies to.
_RATIOS = {name: own.weighted_by for name, own in VARIABLES.items() if own.weighted_by}
_ZERO_IF_ABSENT = [name for name, own in VARIABLES.items() if own.sum_of == "any"]
_MARITAL = [name for name, own in VARIABLES.items() if own.marital]


def add_up(projections: Sequence[xr.Dataset]) -> xr.Dataset:
    """Return the sum of projections with the same years, for `indicators`.

    Other dimensions, such as `draw`, are added member by member. Where the regions differ in
    their oldest groups or in their detail, the coarser is used.
    """
    projections = [in_order(projection) for projection in projections]
    if any(not np.array_equal(p["year"], projections[0]["year"]) for p in projections):
        raise DataError("The regions differ in their years. Give them one start, until and step.")
    if len({p.sizes[DRAW] for p in projections if DRAW in p.dims}) > 1:
        raise DataError("The regions differ in their number of draws. Give them the same.")
    grids = [grid_of(projection) for projection in projections]
    if len({grid.edges[-1] for grid in grids}) > 1:
        raise DataError("The regions end at different ages. Give each an open last group.")
    ages, notes = reduce(common_grid, grids), []
    parts = [_on(ages, _as_counts(projection)) for projection in projections]
    if len({tuple(part["status"].values) for part in parts}) > 1:
        parts = [_without_status(part) for part in parts]
        what = "The group has no marital statuses"
        notes.append(Assumption("group_detail", what, "Its regions differ in their detail"))
    for dim in dict.fromkeys(d for part in parts for d in part.dims if d != DRAW):
        if len({tuple(part[dim].values.tolist()) for part in parts if dim in part.dims}) > 1:
            parts = [part.drop_dims([dim], errors="ignore") for part in parts]
            what = f"The group has nothing by {dim}"
            notes.append(Assumption("group_detail", what, "Its regions differ in that"))
    names = dict.fromkeys(name for part in parts for name in part.data_vars)
    with xr.set_options(arithmetic_join="exact"):
        total = xr.Dataset(
            {
                name: _sum([part[name] for part in parts if name in part])
                for name in names
                if name in _ZERO_IF_ABSENT or all(name in part for part in parts)
            }
        )
    for ratio, base in _RATIOS.items():
        total[ratio] = total[ratio] / total[f"{base}_weight"]
        del total[f"{base}_weight"]
    shared = {
        k: v
        for k, v in projections[0].attrs.items()
        if all(p.attrs.get(k) == v for p in projections)
    }
    return total.assign_attrs(shared, assumptions=to_json(notes))


def _sum(arrays: Sequence[xr.DataArray]) -> xr.DataArray:
    """A stored projection may have an event over all statuses, which must not count in each."""
    if not all("status" in array.dims for array in arrays):
        arrays = [a.sum("status", skipna=False) if "status" in a.dims else a for a in arrays]
    return sum(arrays[1:], arrays[0])


def _as_counts(projection: xr.Dataset) -> xr.Dataset:
    counts = projection.astype(float)
    for ratio, base in _RATIOS.items():
        counts[f"{base}_weight"] = counts[base] + 1e-100  # an empty age keeps the plain mean
        counts[ratio] = counts[ratio] * counts[f"{base}_weight"]
    return counts


def _without_status(part: xr.Dataset) -> xr.Dataset:
    part = part.drop_vars(_MARITAL, errors="ignore")
    summed = {
        name: array.sum("status").expand_dims(status=["all"]) if "status" in array.dims else array
        for name, array in part.data_vars.items()
    }
    return xr.Dataset(summed)


def _on(ages: AgeGrid, part: xr.Dataset) -> xr.Dataset:
    return part if grid_of(part) == ages else regroup(part, ages)


def regroup(counts: xr.Dataset, ages: AgeGrid) -> xr.Dataset:
    """Add every variable up into wider groups, along each dimension of age."""
    variables = {}
    for name in counts.data_vars:
        array = counts.variables[name]
        values = array.values
        for dim in (dim for dim in _AGES if dim in array.dims):
            axis = array.get_axis_num(dim)
            summed = np.moveaxis(values, axis, -1) @ overlap(grid_of(counts, dim), ages).T
            values = np.moveaxis(summed, -1, axis)
        variables[name] = array.dims, values, array.attrs
    dims = [dim for dim in _AGES if dim in counts.dims]
    others = counts.coords.variables.items()
    coords: dict[Any, Any] = {k: v for k, v in others if not set(v.dims) & set(dims)}
    coords |= {k: v for dim in dims for k, v in age_coords(dim, ages).items()}
    return xr.Dataset(variables, coords, counts.attrs)
