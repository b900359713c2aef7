"""The boundary between labelled arrays and the plain arrays that models work on."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from twosex_core.data.ages import AgeGrid, parse_age
from twosex_core.data.levels import from_levels, has_levels
from twosex_core.data.schema import PAIR
from twosex_core.data.sexes import has_men_on_rows
from twosex_core.data.types import NO_TYPES, Types
from twosex_core.errors import DataError, InputError
from twosex_core.numerics.arrays import Array

# The dimensions whose labels say which table is meant, and so may not repeat.
_KEYS = ("region", "year", "sex", "status")


def age_coords(dim: str, ages: AgeGrid) -> dict[str, Any]:
    """Return the coordinates of an age dimension: lower bounds, with widths beside them."""
    if not ages.labelled:
        return {}
    return {dim: ages.lower.astype(int), f"{dim}_width": (dim, ages.widths.copy())}


def values_of(array: xr.DataArray | xr.Dataset, name: Hashable) -> Any:
    """Return `array[name].values` for a coordinate, without building a DataArray."""
    known = array.variables if isinstance(array, xr.Dataset) else array.coords.variables
    return known[name].values if name in known else array[name].values


def age_groups(array: xr.DataArray | xr.Dataset, dim: str) -> tuple[Array, Array]:
    """Return the lower bounds and the widths along `dim`, in the array's own order.

    The coordinate may hold labels, or lower bounds. Bounds without widths are taken to adjoin,
    and the last group to be as wide as the one before.
    """
    values = values_of(array, dim)
    if values.dtype.kind not in "iuf":
        groups = np.array([parse_age(str(label)) for label in values])
        return groups[:, 0], groups[:, 1]
    lower = values.astype(float)
    if f"{dim}_width" in array.coords:
        return lower, values_of(array, f"{dim}_width").astype(float)
    gaps = np.diff(np.sort(lower))
    return lower, np.append(gaps, gaps[-1] if gaps.size else 1.0)[lower.argsort().argsort()]


def grid_of(array: xr.DataArray | xr.Dataset, dim: str = "age") -> AgeGrid:
    """Return the grid of a dimension whose ages are in order."""
    if dim not in array.coords:
        return AgeGrid.numbered(array.sizes[dim])
    return _grid_of(*(tuple(each.tolist()) for each in age_groups(array, dim)))


@lru_cache(maxsize=64)
def _grid_of(lower: tuple[float, ...], widths: tuple[float, ...]) -> AgeGrid:
    return AgeGrid.from_groups(lower, widths)


def as_array(table: xr.DataArray | xr.Dataset) -> xr.DataArray:
    """Return a DataArray, or the one variable of a Dataset with the Dataset's attributes."""
    if isinstance(table, xr.DataArray):
        return table
    if len(table.data_vars) != 1:
        raise InputError(f"The Dataset holds {list(table.data_vars)}. Select one variable.")
    return next(iter(table.data_vars.values())).assign_attrs(table.attrs)


def as_numbers(given: Any) -> Array:
    """Return an array of floats, in which whatever was masked or missing is NaN."""
    if isinstance(given, pd.Series | pd.DataFrame):
        return given.to_numpy(dtype=float, na_value=np.nan)
    if isinstance(given, np.ma.MaskedArray):
        return np.asarray(np.ma.filled(given.astype(float), np.nan))
    if isinstance(given, list | tuple):
        given = [part if isinstance(part, int | float) else as_numbers(part) for part in given]
    return np.asarray(given, dtype=float)


def refuse_repeats(
    name: str, table: xr.DataArray | xr.Dataset, dims: Sequence[str] = _KEYS
) -> None:
    """Refuse a label that occurs twice along one of `dims`."""
    for dim in (dim for dim in dims if dim in table.dims and dim in table.coords):
        if not (labels := table.get_index(dim)).is_unique:
            raise DataError(
                f"{name}: the {dim} {labels[labels.duplicated()][0]} occurs twice. "
                f"Give each {dim} once."
            )


@dataclass(frozen=True)
class Argument:
    """An argument as numbers: a batch, then one axis for each of `dims` with its grid."""

    name: str
    values: Array
    dims: tuple[str, ...]
    grids: tuple[AgeGrid, ...]
    batch: xr.DataArray | None  # the labels of the leading axes, if it came labelled
    types: tuple[Types, ...] = ()  # of each of `dims`, if their axes are of classes


def unlabel(name: str, given: Any, dims: tuple[str, ...]) -> Argument:
    """Turn a DataArray in any order, a pandas object or a plain array into an `Argument`."""
    if isinstance(given, pd.Series | pd.DataFrame):
        given = from_pandas(name, given, dims)
    if not isinstance(given, xr.DataArray | xr.Dataset):
        values = as_numbers(given)
        if values.ndim < len(dims):
            raise InputError(f"{name} has shape {values.shape}. Give it the axes {dims}.")
        grids = tuple(map(AgeGrid.numbered, values.shape[values.ndim - len(dims) :]))
        return Argument(name, values, dims, grids, None)
    array = as_array(given)
    if len(dims) == 1 and dims[0] not in array.dims and "age" in array.dims:
        renames = {"age": dims[0], "age_width": f"{dims[0]}_width"}
        array = array.rename({k: v for k, v in renames.items() if k in {"age", *array.coords}})
    if not set(dims) <= set(array.dims) or "sex" in array.dims:
        raise InputError(
            f"{name} has the dimensions {array.dims}. Give it {dims}, and select one sex."
        )
    if other := [dim for dim in PAIR if dim in array.dims and dim not in dims]:
        raise InputError(f"{name} has the dimension {other[0]} too. Add it up, or select one age.")
    refuse_repeats(name, array)
    for dim in dims:
        array = _in_age_order(name, array, dim)
    array = array.transpose(..., *dims)
    batch = array.isel(dict.fromkeys(dims, 0), drop=True)
    batch = batch.drop_vars([c for c in batch.coords if c not in batch.dims])
    grids = tuple(grid_of(array, dim) for dim in dims)
    return Argument(name, np.asarray(array.values, dtype=float), dims, grids, batch)


def from_pandas(name: str, given: pd.Series[Any] | pd.DataFrame, dims: tuple[str, ...]) -> Any:
    """Return a DataArray along `dims`, or plain numbers if the axes only count positions."""
    if has_levels(given):
        return from_levels(name, given)
    if dims == PAIR and given.ndim == 2:
        rows, columns = (axis.name for axis in given.axes)
        given = given.T if has_men_on_rows(name, (rows, columns)) else given
    names = [str(axis.name) for axis in given.axes]
    if all(isinstance(axis, pd.RangeIndex) and axis.start == 0 for axis in given.axes):
        return as_numbers(given)
    order = names if sorted(names) == sorted(dims) else dims
    if len(order) != given.ndim or set(names) & set(_KEYS) - set(dims):
        raise InputError(
            f"{name} is a {type(given).__name__} by {' and '.join(names)}, but needs the axes "
            f"{dims}. Use a DataArray."
        )
    coords = {dim: axis.to_numpy() for dim, axis in zip(order, given.axes, strict=True)}
    return xr.DataArray(as_numbers(given), coords, order)


def _in_age_order(name: str, array: xr.DataArray, dim: str) -> xr.DataArray:
    """Sort along `dim`, leaving out the groups that only other regions or years have."""
    if dim not in array.coords:
        return array
    lower, widths = age_groups(array, dim)
    if f"{dim}_width" not in array.coords:
        refuse_repeats(name, array, [dim])
    else:
        each = array[f"{dim}_width"].transpose(..., dim).values.reshape(-1, len(lower))
        if len(np.unique(np.nan_to_num(each), axis=0)) > 1:
            raise DataError(f"{name} has several age grids. Select one region and one year.")
        widths = each[0]
    order = np.array([i for i in lower.argsort() if not np.isnan(widths[i])])
    return array.isel({dim: order}).assign_coords(
        {dim: lower[order], f"{dim}_width": (dim, widths[order])}
    )


def agree(known: Mapping[str, AgeGrid], arguments: Sequence[Argument]) -> dict[str, AgeGrid]:
    """Return the grid of each age dimension, refusing arguments that differ on it."""
    grids = dict(known)
    for argument in arguments:
        for dim, grid in zip(argument.dims, argument.grids, strict=True):
            other = grids.setdefault(dim, grid)
            if len(grid) != len(other):
                cure = "Women are on rows and men on columns"
                if argument.types:
                    cure = "Give every table the same ages for each type, or leave ages out of all"
                raise DataError(
                    f"{argument.name} has {len(grid)} groups of {dim} where {len(other)} are "
                    f"expected. {cure}."
                )
            if grid.labelled and other.labelled and not np.array_equal(grid.lower, other.lower):
                raise DataError(
                    f"{argument.name} has the ages {grid} where {other} are expected. "
                    "Bring both to the same groups."
                )
            grids[dim] = other if other.labelled else grid
    return grids


@dataclass(frozen=True)
class Batch:
    """The leading axes that several arguments share."""

    shape: tuple[int, ...]
    dims: tuple[Hashable, ...]
    coords: dict[Any, Any]

    @classmethod
    def of(cls, labels: xr.DataArray) -> Batch:
        return cls(labels.shape, labels.dims, {d: c.values for d, c in labels.coords.items()})

    @classmethod
    def unlabelled(cls, shape: tuple[int, ...]) -> Batch:
        return cls(shape, tuple(f"batch_{n}" for n in range(len(shape))), {})

    def places(self) -> Iterator[dict[Hashable, int]]:
        """Yield each member's position along each dimension, in flat order."""
        return (dict(zip(self.dims, index, strict=True)) for index in np.ndindex(self.shape))


def join_batch(results: Sequence[xr.Dataset], batch: Batch) -> xr.Dataset:
    """Put the results of a batch's members, in order, along its dimensions."""
    if not batch.shape and not batch.coords:
        return results[0]
    variables = {
        name: (
            (*batch.dims, *first.dims),
            np.reshape([result[name].values for result in results], batch.shape + first.shape),
        )
        for name, first in results[0].data_vars.items()
    }
    return xr.Dataset(variables, {**batch.coords, **results[0].coords})


def broadcast(arguments: Sequence[Argument]) -> tuple[Batch, list[Array]]:
    """Bring the arguments to one batch: by name where labelled, else by position."""
    shapes = [a.values.shape[: a.values.ndim - len(a.dims)] for a in arguments]
    values = [argument.values for argument in arguments]
    named = {n: a.batch for n, a in enumerate(arguments) if a.batch is not None and a.batch.ndim}
    try:
        if named:
            # Broadcasting each member's position, not its numbers, leaves the age axes alone.
            places = [b.copy(data=np.arange(b.size).reshape(b.shape)) for b in named.values()]
            aligned = xr.align(*places, join="inner")
            if any(a.shape != p.shape for a, p in zip(aligned, places, strict=True)):
                raise ValueError("labels differ")
            spread = xr.broadcast(*aligned)
            batch = Batch.of(spread[0])
            for n, place in zip(named, spread, strict=True):
                members = values[n].reshape(-1, *values[n].shape[len(shapes[n]) :])
                values[n] = members[place.transpose(*batch.dims).values]
        else:
            batch = Batch.unlabelled(np.broadcast_shapes(*shapes))
        return batch, [
            np.broadcast_to(v, batch.shape + v.shape[v.ndim - len(a.dims) :])
            for v, a in zip(values, arguments, strict=True)
        ]
    except ValueError:
        sizes = ", ".join(f"{a.name} {s}" for a, s in zip(arguments, shapes, strict=True))
        raise DataError(
            f"The dimensions besides age do not match: {sizes}. Give them the same labels."
        ) from None


def check_counts(
    name: str, values: Array, grids: Sequence[AgeGrid], types: Sequence[Types] = ()
) -> None:
    """Refuse a missing, infinite or negative count, naming its ages and any types."""
    if values.size == 0 or (values.min() >= 0 and np.isfinite(values.max())):
        return
    place = np.argwhere(~(np.isfinite(values) & (values >= 0)))[0]
    value = values[tuple(place)]
    own = types or [NO_TYPES] * len(grids)
    ages = " by ".join(map(name_class, grids, own, place[len(place) - len(grids) :]))
    if np.isnan(value):
        raise DataError(
            f"{name}: the value at {ages} is missing. Fill it in, or leave the age out."
        )
    raise DataError(f"{name}: the value at {ages} is {value:g}. Give a finite number, 0 or more.")


def name_group(ages: AgeGrid, index: int) -> str:
    """Name an age group in a message."""
    return f"age {ages.labels[index]}" if ages.labelled else f"position {index}"


def name_class(ages: AgeGrid, types: Types, index: int) -> str:
    """Name an age group of one type in a message."""
    if not types:
        return name_group(ages, index)
    number, age = divmod(int(index), len(ages))
    by_age = [name_group(ages, age)] * (ages != AgeGrid.numbered(1))
    return ", ".join([*by_age, types.name_of(number)])


def infer_dims(name: str, shape: tuple[int, ...], table: tuple[int, ...]) -> tuple[str, ...]:
    """Name an array's axes from its shape and that of the table by both ages."""
    if shape == table:
        return PAIR
    if len(shape) == 1 and table.count(shape[0]) == 1:
        return (PAIR[table.index(shape[0])],)
    return tuple(f"{name}_{axis}" for axis in range(len(shape)))
