"""A pandas object that stands for a kind of table, with its labels made explicit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd
import xarray as xr

from twosex_core.data.ages import age_label, parse_age
from twosex_core.data.labels import from_pandas
from twosex_core.data.schema import AGE_KEYS, BIRTH, DRAW, DURATION, KINDS, PAIR
from twosex_core.errors import InputError


def as_matrix(kind: str, given: pd.Series[Any] | pd.DataFrame) -> xr.DataArray | None:
    """Return a frame with one partner's ages down and the other's across; `None` if it is not.

    Women are on rows, unless the names of the axes say otherwise.
    """
    if kind not in KINDS or not isinstance(given, pd.DataFrame):
        return None
    names = {name for axis in given.axes for name in axis.names}
    if KINDS[kind].having(PAIR).keys != PAIR or DURATION in names:
        return None
    if not all(_is_age(label) for axis in given.axes for label in axis):
        return None
    matrix = from_pandas(kind, given, PAIR)
    if not isinstance(matrix, xr.DataArray):
        raise InputError(f"{kind} has no ages. Give them as the frame's index and its columns.")
    return matrix


def is_tidy(kind: str, given: pd.Series[Any] | pd.DataFrame, types: Sequence[str]) -> bool:
    """Whether a frame is laid out as a file by types is, with words for their labels."""
    if kind not in KINDS or not isinstance(given, pd.DataFrame) or any(given.index.names):
        return False
    schema = KINDS[kind].having(given.columns)
    typed = [key for key in schema.type_keys(types) if key in given]
    others = set(given) - {"region", "year", DRAW, *schema.keys, *typed}
    worded = not any(pd.api.types.is_numeric_dtype(given[key]) for key in typed)
    valued = others in ({schema.column}, {"value"}, {"share"})
    return bool(typed) and worded and valued and set(schema.keys) <= set(given)


def as_rows(kind: str, given: pd.Series[Any] | pd.DataFrame) -> pd.DataFrame:
    """Return a frame whose labels are all in its columns, as they would be in a file."""
    schema = KINDS.get(kind)
    if isinstance(given, pd.DataFrame) and all(given.columns.names):
        given = given.stack(list(range(given.columns.nlevels)))
    if isinstance(given, pd.Series):
        unnamed = list(given.index.names) == [None] and not isinstance(given.index, pd.RangeIndex)
        if schema and len(schema.keys) < 2 and unnamed:
            given = given.rename_axis(schema.keys[0] if schema.keys else "year")
        given = given.to_frame(schema.column if schema else given.name)
    # An index of whole numbers without a name only counts the rows.
    counts_rows = list(given.index.names) == [None] and given.index.dtype.kind in "iu"
    repeats_columns = set(given.index.names) <= set(given.columns)
    rows = given.reset_index(drop=counts_rows or repeats_columns)
    for key in (key for key in AGE_KEYS if {key, f"{key}_width"} <= set(rows.columns)):
        rows = _with_age_labels(rows, key)
    return rows.drop(columns="flags", errors="ignore")


def _with_age_labels(rows: pd.DataFrame, key: str) -> pd.DataFrame:
    """Undo what `to_dataframe` makes of a table's ages: lower bounds, with widths beside them."""
    rows = rows.dropna(subset=f"{key}_width")
    before = "never" if key == "age_at_marriage" else "birth"
    groups = zip(rows[key], rows[f"{key}_width"], strict=True)
    labels = [before if lower == BIRTH else age_label(lower, width) for lower, width in groups]
    return rows.assign(**{key: labels}).drop(columns=f"{key}_width")


def _is_age(label: object) -> bool:
    try:
        parse_age(str(label))
    except InputError:
        return False
    return True
