"""Tables that have columns of types, taken over all the types together."""

from collections.abc import Sequence

import xarray as xr

from twosex_core.data.schema import DRAW, kind_named
from twosex_core.errors import DataError


def type_dims_in(kind: str, array: xr.DataArray, names: Sequence[str]) -> list[str]:
    """Return the dimensions of a table that hold these types."""
    return [key for key in kind_named(kind).type_keys(names) if key in array.dims] if names else []


def without_types(kind: str, array: xr.DataArray, names: Sequence[str]) -> xr.DataArray:
    """Add counts up. Rates get their plain mean, from which each type's own then depart."""
    if not (dims := type_dims_in(kind, array, names)):
        return array
    if array.attrs.get("shares"):
        raise DataError(
            f"{array.attrs.get('source', kind)}: shares by {dims[0]} cannot be added up. Give "
            "counts of persons."
        )
    if kind_named(kind).holds == "rates":
        return array.mean(dims, keep_attrs=True)
    return array.sum(dims, min_count=1, keep_attrs=True)


def other_dims(kind: str, array: xr.DataArray) -> list[str]:
    """Return the dimensions beyond the schema: those of types, or of a batch."""
    usual = ("region", "year", DRAW, *kind_named(kind).having(array.coords).keys)
    return [str(dim) for dim in array.dims if dim not in usual]
