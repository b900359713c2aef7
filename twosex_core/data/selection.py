"""Picks one region, and each member of a batch, out of the data."""

from __future__ import annotations

import json
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from twosex_core.data.assumptions import Assumption, assumptions, to_json
from twosex_core.data.labels import Batch, as_array, refuse_repeats, values_of
from twosex_core.data.schema import REGIONS, kind_named
from twosex_core.data.table import Tables
from twosex_core.data.type_totals import type_dims_in, without_types
from twosex_core.errors import DataError, InputError

Data = Mapping[str, xr.Dataset | xr.DataArray]


def members(
    data: Data, region: str | None = None, also: Sequence[Batch] = (), types: Sequence[str] = ()
) -> tuple[Batch, Iterator[tuple[dict[Hashable, int], Tables]]]:
    """Split one region's data along the dimensions beyond the schema, such as `draw`.

    `also` are the batches of fitted models. Each member comes with its place in the batch,
    and keeps the dimensions of `types`.
    """
    region = region_of(data, region)
    chosen = {k: of_region(as_array(table), region) for k, table in data.items() if k != REGIONS}
    arrays = {
        k: _noting_region(k, array, region) for k, array in chosen.items() if array is not None
    }
    extra = {}
    for kind, array in arrays.items():
        own = (
            "year",
            *kind_named(kind).having(array.coords).keys,
            *type_dims_in(kind, array, types),
        )
        extra[kind] = [dim for dim in array.dims if dim not in own]
    axes = [arrays[kind][dim].reset_coords(drop=True) for kind in extra for dim in extra[kind]]
    axes += [xr.DataArray(np.zeros(b.shape), b.coords, b.dims) for b in also if b.shape]
    try:
        aligned = xr.broadcast(*xr.align(*axes, join="exact"))
    except ValueError:
        raise DataError(f"The tables differ on their dimensions {extra}. Align them.") from None
    batch = Batch.of(aligned[0] if axes else xr.DataArray())
    return batch, (
        (at, Tables({k: a.isel({d: at[d] for d in extra[k]}) for k, a in arrays.items()}, types))
        for at in batch.places()
    )


def only_member(data: Data, region: str | None, types: Sequence[str] = ()) -> Tables:
    """Return one region's tables, which must have no dimension beyond the schema."""
    batch, each = members(data, region, types=types)
    if batch.shape:
        raise InputError(f"This takes one table a year. Select one {batch.dims[0]}.")
    return next(each)[1]


def of_all_types(data: Data, types: Sequence[str]) -> Data:
    """Return the tables of statuses and people without their types, and the rest as they are."""
    kinds = [kind for kind in ("status", "population") if kind in data and types]
    return {**data, **{kind: without_types(kind, as_array(data[kind]), types) for kind in kinds}}


def region_of(data: Data, region: str | None) -> str | None:
    """Return the region meant: the one named, or the only one that there is."""
    tables = [table for kind, table in data.items() if kind != REGIONS and "region" in table.coords]
    regions = {str(name) for table in tables for name in np.ravel(table["region"].values)}
    if region is None and len(regions) > 1 and any("region" in table.dims for table in tables):
        raise InputError(f"The tables have {len(regions)} regions. Choose one with region=.")
    if region is not None and regions and region not in regions:
        raise DataError(f"No table has the region {region!r}. Add it, or choose another.")
    return regions.pop() if region is None and len(regions) == 1 else region


def _noting_region(kind: str, array: xr.DataArray, region: str | None) -> xr.DataArray:
    """A table that was selected for another region serves this one, and that is recorded."""
    if "region" not in array.coords or (own := str(array["region"].values)) == region:
        return array
    note = Assumption("other_region", f"The {kind} table is that of {own}", "It was given so")
    return array.assign_attrs(assumptions=to_json([*assumptions(array), note]))


@lru_cache(maxsize=32)
def _by_region(text: str) -> Any:
    return json.loads(text)


def of_region(array: xr.DataArray, region: str | None) -> xr.DataArray | None:
    """Return a region's part of a table, with only its own records; `None` if it has no values."""
    if "region" not in array.dims:
        return array
    regions = [str(label) for label in values_of(array, "region").tolist()]
    if region not in regions:
        return None
    if regions.count(region) > 1:
        refuse_repeats(array.attrs.get("source", array.name or "A table"), array, ["region"])
    own = array.isel(region=regions.index(region), drop=True)
    if "by_region" in array.attrs:
        shared = {
            k: v for k, v in array.attrs.items() if k not in ("by_region", "assumptions", "fault")
        }
        own.attrs = shared | _by_region(array.attrs["by_region"]).get(region, {})
    return None if np.isnan(own.values).all() else own
