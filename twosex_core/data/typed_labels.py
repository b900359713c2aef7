"""The boundary between arrays labelled with types and plain arrays by class."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import Assumption, AssumptionWarning
from twosex_core.data.classes import CLASS_PAIR, type_dims
from twosex_core.data.labels import Argument, as_array, unlabel
from twosex_core.data.levels import from_levels, names_in
from twosex_core.data.schema import AGE_KEYS, DRAW, PAIR, SEXES
from twosex_core.data.types import NO_TYPES, UNTYPED, Label, PairTypes, Types
from twosex_core.errors import DataError, InputError

# Names, whose labels the tables give, or each name with its labels in order.
GivenTypes = str | Sequence[str] | Mapping[str, Iterable[Label]] | Types | None
_NOT_TYPES = {*AGE_KEYS, "age_width", "class", "region", "year", "sex", "status", DRAW}


def type_names(types: GivenTypes) -> tuple[str, ...]:
    """Return the names that were asked for."""
    if isinstance(types, Types):
        return types.names
    names = (types,) if isinstance(types, str) else tuple(() if types is None else types)
    for name in names:
        if not isinstance(name, str) or name in _NOT_TYPES or names.count(name) > 1:
            raise InputError(
                f'{name!r} cannot be a type here. Name each once, as in types=["education"].'
            )
    return names


def paired_names(tables: Iterable[Any]) -> list[str]:
    """Return each name, such as `education`, that these tables have for both partners."""
    labels = dict.fromkeys(str(label) for table in tables for label in names_in(table))
    hers = [label.removeprefix("female_") for label in labels if label.startswith("female_")]
    paired = [name for name in hers if f"male_{name}" in labels and name not in _NOT_TYPES]
    return [name for name in paired if not {"age", "ages"} & set(name.casefold().split("_"))]


def warn_of_pairs(tables: Iterable[Any], names: Sequence[str]) -> list[Assumption]:
    """Warn of paired dimensions that are not among the types, and return that as a record."""
    if not (left := [name for name in paired_names(tables) if name not in names]):
        return []
    note = Assumption(
        "types_not_named",
        f"female_{left[0]} and male_{left[0]} were not taken as types of people in one market",
        f"A further dimension is a batch of separate markets. Fit with types={[*names, *left]} to "
        "let people marry across them",
    )
    warnings.warn(str(note), AssumptionWarning, stacklevel=4)
    return [note]


def with_type_dims(name: str, given: Any, dims: Sequence[str], names: Sequence[str]) -> Any:
    """Return a DataArray whose types are named by sex, or a plain array as it is."""
    sides = [CLASS_PAIR.index(dim) for dim in dims if dim in CLASS_PAIR]
    if not sides or not isinstance(given, xr.DataArray | xr.Dataset | pd.Series | pd.DataFrame):
        return given
    wanted = [dim for side in sides for dim in type_dims(side, names)]
    if isinstance(given, pd.Series | pd.DataFrame):
        given = from_levels(name, _named(given, wanted, names), [*wanted, *names])
    array = as_array(given)
    if len(sides) == 1:
        bare = zip(names, wanted, strict=True)
        array = array.rename({k: v for k, v in bare if k in array.dims and v not in array.dims})
    for dim in wanted:
        if dim not in array.dims or dim not in array.coords:
            raise InputError(
                f"{name} has the dimensions {array.dims}, and no labels of {dim}. Give it every "
                f"one of the types {', '.join(names)}."
            )
    others = {*names, *type_dims(0, names), *type_dims(1, names)} - set(wanted)
    if odd := [dim for dim in array.dims if dim in others]:
        raise InputError(f"{name} has the dimension {odd[0]} too. Add it up, or select one label.")
    return array


def _named(given: Any, wanted: Sequence[str], names: Sequence[str]) -> Any:
    """With one type and no ages, axes need no names: women are on rows."""
    tidy = given.ndim == 2 and {*given.columns} & {*wanted, *names}
    if (
        tidy
        or given.ndim != len(wanted)
        or any(a.names not in ([None], [*names]) for a in given.axes)
    ):
        return given
    return given.rename_axis(**dict(zip(("index", "columns"), wanted, strict=False)))


def types_in(types: GivenTypes, tables: Iterable[Any]) -> PairTypes:
    """Return the types asked for, with the labels of the first table that has each sex's.

    The tables come from `with_type_dims`. Men take the women's order if they have the same labels.
    """
    if not (names := type_names(types)):
        return UNTYPED
    if isinstance(types, Types | Mapping):
        stated = types if isinstance(types, Types) else Types.of(types)
        return stated, stated
    arrays, found = [table for table in tables if isinstance(table, xr.DataArray)], []
    for side, sex in enumerate(SEXES):
        having = [array for array in arrays if type_dims(side, names)[0] in array.dims]
        if not having:
            raise InputError(
                f"No table is labelled with {sex}_{names[0]}. Give labelled tables, or the labels "
                f'themselves, as in types={{"{names[0]}": ["low", "high"]}}.'
            )
        found.append(_types_of(having[0], side, names))
    hers, his = found
    shared = zip(hers.labels, his.labels, strict=True)
    return hers, Types(names, tuple(a if set(a) == set(b) else b for a, b in shared))


def unlabel_classes(name: str, given: Any, dims: tuple[str, ...], types: PairTypes) -> Argument:
    """Do what `unlabel` does, where some of `dims` are of classes. Its grids are of ages."""
    sides = {n: CLASS_PAIR.index(dim) for n, dim in enumerate(dims) if dim in CLASS_PAIR}
    ages = tuple(PAIR[sides[n]] if n in sides else dim for n, dim in enumerate(dims))
    if not (sides and any(types)):
        return unlabel(name, given, ages)
    names = types[0].names or types[1].names
    own = tuple(types[sides[n]] if n in sides else NO_TYPES for n in range(len(dims)))
    array = with_type_dims(name, given, dims, names)
    if not isinstance(array, xr.DataArray):
        return _of_plain(unlabel(name, array, ages), own)
    for n in sides:
        if ages[n] not in array.dims and (len(dims) > 1 or "age" not in array.dims):
            array = array.drop_vars([ages[n], f"{ages[n]}_width"], errors="ignore")
            array = array.expand_dims(ages[n])
    inner = [dim for side in sides.values() for dim in type_dims(side, types[side].names)]
    argument = unlabel(name, array.transpose(..., *inner), ages)
    assert argument.batch is not None
    lead, found = argument.batch.ndim - len(inner), {}
    for n, side in sides.items():
        found[n] = own[n].places_in(_types_of(array, side, own[n].names), name)
    # After the batch come the types of each side, and `dims`. Each type goes before its ages.
    values = argument.values
    values = values.reshape(
        *values.shape[:lead], *map(len, found.values()), *values.shape[-len(dims) :]
    )
    for n, places in found.items():
        before = n - len(dims) - 1
        values = np.moveaxis(values.take(places, lead), lead, before)
        values = values.reshape(
            *values.shape[:before], -1, *values.shape[values.ndim + before + 2 :]
        )
    batch = argument.batch.isel(dict.fromkeys(inner, 0), drop=True)
    return replace(argument, values=values, batch=batch, types=own)


def _types_of(array: xr.DataArray, side: int, names: Sequence[str]) -> Types:
    return Types(tuple(names), tuple(tuple(array[dim].values) for dim in type_dims(side, names)))


def _of_plain(argument: Argument, types: tuple[Types, ...]) -> Argument:
    grids = []
    for grid, own in zip(argument.grids, types, strict=True):
        if len(grid) % own.size:
            raise DataError(
                f"{argument.name} has {len(grid)} classes, which {own} cannot share equally. "
                "Give it labels, or all the ages of one type after another on one axis."
            )
        grids.append(AgeGrid.numbered(len(grid) // own.size))
    return replace(argument, grids=tuple(grids), types=types)
