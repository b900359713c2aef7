"""Writes Datasets as the groups of a NetCDF-4 file, in memory.

A region has hundreds of small variables, and xarray's writer spends 5 ms on each: more than the
region's arithmetic. NetCDF-4 is HDF5 with dimension scales, which h5py writes directly.
"""

import io
from collections.abc import Mapping
from typing import Any

import h5py
import numpy as np
import xarray as xr

_NO_COORDINATE = "This is a netCDF dimension but not a netCDF variable.{:10d}"
_COMPRESS_FROM = 16_384  # bytes


def to_netcdf(groups: Mapping[str, xr.Dataset]) -> bytes:
    """Return the file that `xarray.open_datatree` reads as these groups. `/` is the root."""
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", track_order=True) as file:
        for path, dataset in groups.items():
            group = file
            for name in filter(None, path.split("/")):
                group = group[name] if name in group else group.create_group(name, track_order=True)
            _fill(group, dataset)
    return buffer.getvalue()


def _fill(group: Any, dataset: xr.Dataset) -> None:
    group.attrs.update(dataset.attrs)
    scales = {}
    for dim, size in dataset.sizes.items():
        if dim in dataset.variables:
            scale, name = _variable(group, str(dim), dataset.variables[dim]), str(dim)
        else:
            scale, name = group.create_dataset(dim, (size,), ">f4"), _NO_COORDINATE.format(size)
        h5py.h5ds.set_scale(scale.id, name.encode())
        scales[dim] = scale.id
    for key, variable in dataset.variables.items():
        if key not in scales:
            stored = _variable(group, str(key), variable)
            for axis, dim in enumerate(variable.dims):
                h5py.h5ds.attach_scale(stored.id, scales[dim], axis)
    if beside := [str(name) for name in dataset.coords if name not in scales]:
        group.attrs["coordinates"] = " ".join(beside)


def _variable(group: Any, name: str, variable: xr.Variable) -> Any:
    values, attrs = variable.values, dict(variable.attrs)
    options: dict[str, Any] = {"track_times": False}
    if values.dtype.kind in "UOT":
        values, options["dtype"] = values.astype(object), h5py.string_dtype()
    elif values.dtype.kind == "b":
        values, attrs["dtype"] = values.astype(np.int8), "bool"
    elif values.nbytes >= _COMPRESS_FROM:
        options |= {"chunks": values.shape, "compression": 1, "shuffle": True}
    stored = group.create_dataset(name, data=values, **options)
    stored.attrs.update(attrs)
    return stored
