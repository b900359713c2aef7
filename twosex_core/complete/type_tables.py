"""The types that a region has, and its tables for one type at a time."""

from dataclasses import replace

import numpy as np
import xarray as xr

from twosex_core.complete.region import RegionData
from twosex_core.data.assumptions import record
from twosex_core.data.regrid import split_counts
from twosex_core.data.schema import SEXES
from twosex_core.data.table import Table, Tables
from twosex_core.data.type_totals import type_dims_in
from twosex_core.data.types import NO_TYPES, Label, Types
from twosex_core.errors import DataError
from twosex_core.numerics.arrays import Array, divide

_UNKNOWN = "unknown"


def types_of(region: RegionData) -> Types:
    """Return the types that the settings name, with the labels of the table that counts them."""
    given, names = region.settings.types, region.tables.type_names
    if not names:
        return NO_TYPES
    array = region.tables.arrays[_counting(region)]
    found = Types.of({name: _known(array, name) for name in names})
    if not isinstance(given, dict):
        return found
    ordered = Types.of(given)
    ordered.places_in(found, _source(_counting(region), array))
    return ordered


def has_types(region: RegionData, kind: str) -> bool:
    array = region.tables.arrays.get(kind)
    return array is not None and bool(type_dims_in(kind, array, region.tables.type_names))


def selected(region: RegionData, kind: str, types: Types, *whose: tuple[str, int]) -> xr.DataArray:
    """Return a table for one type of each person in it, given as its prefix and its number.

    A table without one of the traits serves every label of it.
    """
    array, at = region.tables.arrays[kind], {}
    for prefix, number in whose:
        for name, label in types.each()[number].items():
            if (dim := prefix + name) in array.dims:
                own = Types.of({name: types.by_name()[name]})
                own.places_in(Types.of({name: _known(array, dim)}), _source(kind, array))
                at[dim] = [str(each) for each in array[dim].values].index(str(label))
    about = ", ".join(f"{dim} {array[dim].values[n]}" for dim, n in at.items())
    return array.isel(at, drop=True).assign_attrs(source=f"{_source(kind, array)}, {about}")


def of_each_type(region: RegionData, kind: str, types: Types) -> list[RegionData]:
    """Return the region as it would be if this table were that of one type alone."""
    tables = region.tables
    return [
        replace(region, tables=Tables({**tables.arrays, kind: own}, tables.type_names))
        for own in (selected(region, kind, types, ("", n)) for n in range(types.size))
    ]


def shares_of_types(region: RegionData, types: Types, year: int) -> Array:
    """Return each type's `(sex, type, age)` share of the people, in the nearest year counted."""
    kind, counts = _counting(region), []
    for n in range(types.size):
        table = Table(kind, selected(region, kind, types, ("", n)))
        counts.append([_people(table, table.nearest(year), sex, region) for sex in SEXES])
    people = np.moveaxis(np.array(counts), 0, 1)
    shares = divide(people, people.sum(1, keepdims=True))
    for sex, own in enumerate(shares):  # an age that is not counted is like the nearest that is
        ages, known = region.ages.lower, own.any(0)
        own[:] = [np.interp(ages, ages[known], each[known]) for each in own] if known.any() else 1
        shares[sex] = own / own.sum(0)
    return shares


def note_unknown(region: RegionData, kind: str) -> None:
    array = region.tables.arrays[kind]
    for dim in type_dims_in(kind, array, region.tables.type_names):
        if _UNKNOWN in array[dim].values:
            what = f"In the {kind}, those of unknown {dim} are taken to be like the others"
            record("unknown_type", what, "The models need a type")


def _counting(region: RegionData) -> str:
    names = region.tables.type_names
    for kind in ("population", "status"):
        if kind in region.tables and set(names) <= set(region.tables.arrays[kind].dims):
            note_unknown(region, kind)
            return kind
    raise DataError(
        f"The types are {' and '.join(names)}, but neither population nor status has "
        f"{'those columns' if names[1:] else 'that column'}. Add it, or leave types out."
    )


def _people(table: Table, year: int | None, sex: str, region: RegionData) -> Array:
    if not table.has(year, sex):
        return np.zeros(len(region.ages))
    statuses = [status for status in table.labels("status") if table.has(year, sex, status)]
    profiles = [table.profile(year, sex, s) for s in statuses] or [table.profile(year, sex)]
    return np.asarray(sum(split_counts(p.values, p.ages, region.ages) for p in profiles))


def _known(array: xr.DataArray, dim: str) -> list[Label]:
    return [label for label in array[dim].values.tolist() if label != _UNKNOWN]


def _source(kind: str, array: xr.DataArray) -> str:
    return str(array.attrs.get("source", kind))
