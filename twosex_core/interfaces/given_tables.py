"""The tables that a caller hands to a stage: xarray objects, numbers, pandas objects or paths."""

import os
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from twosex_core.data.classes import type_dims
from twosex_core.data.frames import as_matrix, as_rows, is_tidy
from twosex_core.data.labels import refuse_repeats
from twosex_core.data.levels import from_levels, names_in
from twosex_core.data.schema import KINDS, PAIR, REGIONS, SEXES, kind_named
from twosex_core.data.selection import Data
from twosex_core.data.typed_labels import GivenTypes, paired_names, type_names
from twosex_core.errors import InputError
from twosex_core.interfaces.discovery import installed

# Each kind's table, in any form that `as_tables` takes.
GivenTables = Mapping[str, Any]


def as_tables(data: GivenTables, types: GivenTypes = None) -> Data:
    """Return each table as an xarray object, in which no region, year, sex or status repeats.

    A file or a pandas object keeps its `types` as dimensions. So it does whatever the events have
    for both partners, as `female_education`, if another table has that too.
    """
    if not isinstance(data, Mapping):
        raise InputError(
            f"The data are a {type(data).__name__}. Give a mapping from each kind of table to "
            'that table, as in {"marriages": ..., "eligible": ...}.'
        )
    labels = {label for table in data.values() for label in names_in(table)}
    paired = paired_names(data.get(kind) for kind in KINDS if KINDS[kind].keys == PAIR)
    names = [*type_names(types), *(name for name in paired if name in labels)]
    tables = {kind: _as_table(kind, given, names) for kind, given in data.items()}
    for kind, table in tables.items():
        refuse_repeats(table.attrs.get("source", kind), table)
    return tables


def _as_table(kind: str, given: Any, types: list[str]) -> xr.Dataset | xr.DataArray:
    if isinstance(given, xr.Dataset | xr.DataArray):
        return given
    if kind != REGIONS:
        kind_named(kind)
    if isinstance(given, np.ndarray) and not given.ndim:
        given = float(np.ma.filled(given.astype(float), np.nan))
    if isinstance(given, Real) and not isinstance(given, bool):
        return _of_number(kind, float(given))
    if kind == "marriage_age" and isinstance(given, Mapping) and given and {*given} <= {*SEXES}:
        given = pd.Series(given)
    if isinstance(given, pd.Series | pd.DataFrame):
        keys = {*types, *type_dims(0, types), *type_dims(1, types)}
        if keys & set(names_in(given)) and not is_tidy(kind, given, types):
            return from_levels(kind, given, keys)
        matrix = as_matrix(kind, given)
        return _read(kind, as_rows(kind, given), types) if matrix is None else matrix
    files = given if isinstance(given, list | tuple) else [given]
    if files and all(map(_is_file, files)):
        return _read(kind, files, types)
    raise InputError(
        f"{kind} was given as a {type(given).__name__}, which has no labels to read it by. "
        "Give a DataArray, a DataFrame or a path."
    )


def _of_number(kind: str, number: float) -> xr.DataArray:
    if kind == "birth_sex_ratio":
        return xr.DataArray(number)
    if kind == "divorce":
        return xr.DataArray([[number], [number]], {"sex": list(SEXES), "age": ["0+"]})
    keys = ("region",) if kind == REGIONS else kind_named(kind).keys
    raise InputError(
        f"{kind} was given as one number, but differs by {' and '.join(keys)}. "
        "Give a DataArray, a DataFrame or a path."
    )


def _is_file(given: Any) -> bool:
    return isinstance(given, str | os.PathLike) or (isinstance(given, Mapping) and "path" in given)


def _read(kind: str, given: Any, types: list[str]) -> xr.Dataset:
    plugins = installed()
    if not plugins.table_reader:
        raise InputError(
            f"{kind} needs twosex_catalog to read it, and that is not loaded. Install twosex "
            f"again, or give a DataArray.{plugins.skipped()}"
        )
    return plugins.table_reader(kind, given, types)
