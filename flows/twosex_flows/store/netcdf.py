"""Datasets as the groups of a NetCDF-4 file.

A region has hundreds of small variables, and xarray spends 5 ms to write or read each: more than
the region's arithmetic. NetCDF-4 is HDF5 with dimension scales, which h5py handles directly.
"""

import io
from collections.abc import Callable, Mapping
from typing import Any

import h5py
import numpy as np
import xarray as xr

_NO_COORDINATE = "This is a netCDF dimension but not a netCDF variable.{:10d}"
_COMPRESS_FROM = 4096  # bytes
_STRUCTURE = ("CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST")
Lazily = Callable[[Any], Any]


def to_netcdf(groups: Mapping[str, xr.Dataset]) -> bytes:
    """Return the file that `xarray.open_datatree` reads as these groups. `/` is the root."""
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", libver=("v110", "v110"), track_order=True) as file:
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


def layout_of(dataset: xr.Dataset) -> dict[str, Any]:
    """Return the dimensions of each variable and coordinate, for `from_group`."""
    parts = {"variables": dataset.data_vars, "coords": dataset.coords}
    return {part: {str(k): dataset.variables[k].dims for k in own} for part, own in parts.items()}


def from_group(group: Any, layout: Mapping[str, Any], lazily: Lazily | None = None) -> xr.Dataset:
    """Read one group back. `lazily` may stand in for the values of each array."""

    def variable(name: str, dims: list[str], lazy: bool) -> xr.Variable:
        stored = group[name]
        attrs = {key: stored.attrs[key] for key in stored.attrs if key not in _STRUCTURE}
        if stored.dtype.kind == "O":
            values = np.array(stored.asstr()[()], dtype=str)
        elif attrs.pop("dtype", None) == "bool":
            values = np.array(stored[()], dtype=bool)
        else:
            values = lazily(stored) if lazily and lazy and dims else stored[()]
        return xr.Variable(dims, values, attrs)

    variables, coords = (
        {name: variable(name, dims, part == "variables") for name, dims in layout[part].items()}
        for part in ("variables", "coords")
    )
    return xr.Dataset(
        variables, coords, {k: v for k, v in group.attrs.items() if k != "coordinates"}
    )
