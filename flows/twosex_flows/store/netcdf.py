"""Datasets as the groups of a NetCDF-4 file.

A region has hundreds of small variables, and xarray spends 5 ms to write or read each: more than
the region's arithmetic. NetCDF-4 is HDF5 with dimension scales, which h5py's low-level calls write
directly.
"""

import io
from collections.abc import Callable, Mapping
from functools import cache, lru_cache
from typing import Any

import h5py
import numpy as np
import xarray as xr
from isal import isal_zlib

_NO_COORDINATE = "This is a netCDF dimension but not a netCDF variable.{:10d}"
_COMPRESS_FROM = 4096  # bytes
_STRUCTURE = ("CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST")
_TEXT = h5py.string_dtype()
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


def _fill(group: h5py.Group, dataset: xr.Dataset) -> None:
    variables, scales = dataset.variables, {}
    for dim, size in dataset.sizes.items():
        if dim in variables:
            scale, name = _variable(group, str(dim), variables[dim]), str(dim)
        else:
            scale, name = group.create_dataset(dim, (size,), ">f4").id, _NO_COORDINATE.format(size)
        h5py.h5ds.set_scale(scale, name.encode())
        scales[dim] = scale
    for key, variable in variables.items():
        if key not in scales:
            stored = _variable(group, str(key), variable)
            for axis, dim in enumerate(variable.dims):
                h5py.h5ds.attach_scale(stored, scales[dim], axis)
    beside = " ".join(str(name) for name in dataset.coords if name not in scales)
    _attributes(group.id, dataset.attrs | ({"coordinates": beside} if beside else {}))


def _variable(group: h5py.Group, name: str, variable: xr.Variable) -> Any:
    values, attrs = variable.values, variable.attrs
    if values.dtype.kind in "UOT":
        values = values.astype(_TEXT)
    elif values.dtype.kind == "b":
        values, attrs = values.astype(np.int8), attrs | {"dtype": "bool"}
    is_packed = values.dtype.kind != "O" and values.nbytes >= _COMPRESS_FROM
    space, options = _layout(values.shape, is_packed)
    stored = h5py.h5d.create(group.id, name.encode(), _stored_type(values.dtype), space, options)
    values = np.asarray(values, order="C")
    if is_packed:
        stored.write_direct_chunk((0,) * values.ndim, _packed(values))
    elif values.size:
        stored.write(h5py.h5s.ALL, h5py.h5s.ALL, values)
    _attributes(stored, attrs)
    return stored


def _packed(values: Any) -> bytes:
    """Do what HDF5's shuffle and deflate filters do. ISA-L deflates five times as fast.

    The numbers' first bytes are unlike their second, and so on, so each lot gets its own code.
    """
    packer, lots = isal_zlib.compressobj(1), values.reshape(-1, 1).view(np.uint8).T.copy()
    blocks = [packer.compress(lot.data) + packer.flush(isal_zlib.Z_SYNC_FLUSH) for lot in lots]
    return b"".join([*blocks, packer.flush()])


def _attributes(owner: Any, attrs: Mapping[Any, Any]) -> None:
    for name, value in attrs.items():
        values = np.array(str(value), _TEXT) if isinstance(value, str) else np.asarray(value)
        if values.dtype.kind == "U":
            values = values.astype(_TEXT)
        space, _ = _layout(values.shape, False)
        h5py.h5a.create(owner, name.encode(), _stored_type(values.dtype), space).write(values)


@cache
def _stored_type(dtype: np.dtype[Any]) -> Any:
    return h5py.h5t.py_create(dtype, logical=True)


@lru_cache(maxsize=256)
def _layout(shape: tuple[int, ...], is_packed: bool) -> tuple[Any, Any]:
    """Return HDF5's description of the shape, and of how the array is kept: whole, and undated."""
    options = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    options.set_obj_track_times(False)
    if is_packed:
        options.set_chunk(shape)
        options.set_shuffle()
        options.set_deflate(1)
    return h5py.h5s.create_simple(shape), options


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
