"""pandas objects whose labels are the levels of a MultiIndex, or columns, as DataArrays."""

from __future__ import annotations

import math
from collections.abc import Collection, Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from twosex_core.data.ages import age_label
from twosex_core.data.schema import AGE_KEYS, DRAW
from twosex_core.data.sizes import MOST_TABLE_CELLS
from twosex_core.errors import DataError, InputError

# Columns that hold labels, though these may be numbers.
_KEYS = (*AGE_KEYS, "region", "year", "sex", "status", DRAW)


def names_in(table: Any) -> list[Hashable]:
    """Return the names of a table's dimensions, levels and columns; none for a plain array."""
    if isinstance(table, xr.DataArray | xr.Dataset):
        return list(table.dims)
    if not isinstance(table, pd.Series | pd.DataFrame):
        return []
    levels = [name for axis in table.axes for name in axis.names if name is not None]
    return [*levels, *(table.columns if isinstance(table, pd.DataFrame) else ())]


def has_levels(table: pd.Series[Any] | pd.DataFrame) -> bool:
    """Whether an axis is a MultiIndex."""
    return any(isinstance(axis, pd.MultiIndex) for axis in table.axes)


def from_levels(
    name: str, given: pd.Series[Any] | pd.DataFrame, keys: Collection[str] = ()
) -> xr.DataArray:
    """Return a dimension for each level, or for each column of labels. An absent row is NaN.

    `keys` are further columns of labels. Labels keep the order in which they first occur.
    """
    labels, values = _rows(name, given, {*_KEYS, *keys})
    if labels.isna().any(axis=None):
        column = labels.columns[labels.isna().any()][0]
        raise DataError(f"{name}: a row has no {column}. Fill it in, or leave the row out.")
    if labels.duplicated().any():
        place = ", ".join(f"{k} {v}" for k, v in labels[labels.duplicated()].iloc[0].items())
        raise DataError(f"{name}: {place} occurs twice. Add such rows up, or give each once.")
    found = {dim: pd.factorize(labels[dim].to_numpy()) for dim in labels.columns}
    shape = tuple(len(own) for _, own in found.values())
    if math.prod(shape) > MOST_TABLE_CELLS:
        sizes = " by ".join(f"{n:,} of {dim}" for dim, n in zip(found, shape, strict=True))
        raise InputError(
            f"{name} has too many classes: {sizes} make over {MOST_TABLE_CELLS:,} cells. Merge "
            "some labels, or leave a column out."
        )
    table = np.full(shape, np.nan)
    try:
        table[tuple(codes for codes, _ in found.values())] = values.to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: its values must be numbers: {error}.") from None
    coords = {dim: own.tolist() for dim, (_, own) in found.items()}
    return xr.DataArray(table, coords, list(coords), values.name, dict(given.attrs))


def _rows(
    name: str, given: pd.Series[Any] | pd.DataFrame, keys: set[str]
) -> tuple[pd.DataFrame, pd.Series[Any]]:
    """Return each cell's labels and its value."""
    if isinstance(given, pd.DataFrame) and all(given.columns.names):
        if len({*given.index.names, *given.columns.names}) < sum(a.nlevels for a in given.axes):
            raise InputError(
                f"{name} has a level of one name on both axes. Start the names with female_ "
                "and male_, as in female_education."
            )
        given = given.stack(list(range(given.columns.nlevels)))
    if isinstance(given, pd.DataFrame):
        given = _of_columns(name, given, keys)
    if None in given.index.names:
        raise InputError(
            f"{name} has an axis or a level without a name. Name each with .rename_axis(), as "
            "age, female_age or female_education."
        )
    return given.index.to_frame(index=False), given


def _of_columns(name: str, frame: pd.DataFrame, keys: set[str]) -> pd.Series[Any]:
    """A tidy frame has one column of numbers besides its labels."""
    frame = frame.reset_index(drop=not all(frame.index.names))
    for key in (key for key in AGE_KEYS if {key, f"{key}_width"} <= set(frame.columns)):
        frame = frame.dropna(subset=f"{key}_width")
        labels = list(map(age_label, frame[key], frame[f"{key}_width"]))
        frame = frame.assign(**{key: labels}).drop(columns=f"{key}_width")
    numbers = [column for column in frame.select_dtypes("number") if column not in keys]
    if len(numbers) != 1 or frame.shape[1] < 2:
        raise InputError(
            f"{name} has the columns {', '.join(map(str, frame.columns))}. Give it columns of "
            "labels and one of numbers, or name the levels of both axes with .rename_axis()."
        )
    return frame.set_index([c for c in frame.columns if c != numbers[0]])[numbers[0]]
