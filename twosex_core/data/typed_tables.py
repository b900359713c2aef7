"""One region's events and those exposed to them, by type, for fits and back-tests."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping

import numpy as np
import xarray as xr

from twosex_core.data.classes import CLASS_PAIR, Classes, type_dims
from twosex_core.data.labels import Batch, as_array, check_counts
from twosex_core.data.schema import AGE_DIMS, PAIR, kind_named
from twosex_core.data.selection import Data, members, of_region, region_of
from twosex_core.data.table import Pairs, Tables
from twosex_core.data.type_totals import type_dims_in, without_types
from twosex_core.data.typed_labels import (
    GivenTypes,
    type_names,
    types_in,
    unlabel_classes,
    warn_of_pairs,
    with_type_dims,
)
from twosex_core.data.types import PairTypes, Types
from twosex_core.errors import DataError, InputError

# For each kind of event, the tables that can count those exposed, the first being preferred.
_EXPOSED = {"marriage": ("eligible", "status"), "birth": ("population",)}


class TypedTables(Tables):
    """Read as `Tables`, they are of all types together. They may have come without ages."""

    def __init__(
        self, totals: Tables, by_type: Mapping[str, xr.DataArray], types: PairTypes, has_ages: bool
    ) -> None:
        super().__init__(totals.arrays)
        self.types, self.has_ages = types, has_ages
        (_, self._events), (kind, exposed) = by_type.items()
        source = exposed.attrs.get("source", kind)
        found = Types.of({name: exposed[name].values for name in types[0].names})
        places = np.unravel_index(types[0].places_in(found, source), found.shape)
        # The tables of those exposed, for each type in turn.
        self.exposed = [
            Tables(
                {
                    **totals.arrays,
                    kind: exposed.isel(
                        dict(zip(found.names, at, strict=True)), drop=True
                    ).assign_attrs(source=f"{source}, {types[0].name_of(n)}"),
                }
            )
            for n, at in enumerate(zip(*places, strict=True))
        ]

    def pairs(self, year: int | None, whole: bool) -> Pairs:
        """Return a year's events by class. Unless it must be `whole`, missing cells are NaN."""
        events, where = self._events, f"{self._events.attrs['source']}{f', {year}' if year else ''}"
        if "year" in events.dims:
            events = events.isel(year=[int(y) for y in events["year"].values].index(year or 0))
        table = unlabel_classes(where, events, CLASS_PAIR, self.types)
        Classes((table.grids[0], table.grids[1]), self.types).check_size()
        known = table.values if whole else np.where(np.isnan(table.values), 0, table.values)
        check_counts(where, known, table.grids, self.types)
        return Pairs(table.grids[0], table.grids[1], table.values)


def members_by_type(
    data: Data, region: str | None, types: GivenTypes, kind: str = "marriage"
) -> tuple[Batch, Iterator[tuple[dict[Hashable, int], Tables]]]:
    """Do what `members` does, but keep the dimensions of `types` within each member."""
    names, events = type_names(types), f"{kind}s"
    warn_of_pairs([data.get(events)], names)
    if not names:
        return members(data, region)
    region = region_of(data, region)
    own = {k: of_region(as_array(data[k]), region) for k in (events, *_EXPOSED[kind]) if k in data}
    given = {k: array for k, array in own.items() if array is not None}
    exposure = next((k for k in _EXPOSED[kind] if k in given), None)
    if exposure is None or events not in given:
        lacked = " or ".join(_EXPOSED[kind]) if events in given else events
        raise DataError(f"There is no table of {lacked}. Add one to the data.")
    arrays = {k: given[k] for k in (events, exposure)}
    source = arrays[events].attrs.get("source", events)
    arrays[events] = with_type_dims(source, arrays[events], CLASS_PAIR, names).assign_attrs(
        source=source
    )
    if lacking := [name for name in names if name not in arrays[exposure].indexes]:
        raise InputError(
            f"{exposure} has no labels of {lacking[0]}. Give it every one of the types."
        )
    # One table counts both sexes, so they have the same types.
    found = types_in(types, [arrays[events]])[0]
    aged = [
        any(dim in array.coords or dim in array.dims for dim in AGE_DIMS)
        for array in arrays.values()
    ]
    if aged[0] and not aged[1]:
        raise DataError(f"{events} has ages, but {exposure} has none. Add {events} up over them.")
    arrays = {k: _with_ages(k, array) for k, array in arrays.items()}
    inner = {events: [*type_dims(0, names), *type_dims(1, names)], exposure: list(names)}
    totals = {k: array.sum(inner[k], min_count=1, keep_attrs=True) for k, array in arrays.items()}
    batch, each = members(totals, region)

    def member(at: dict[Hashable, int], tables: Tables) -> TypedTables:
        chosen = {k: array.isel(at, missing_dims="ignore") for k, array in arrays.items()}
        return TypedTables(tables, chosen, (found, found), any(aged))

    return batch, ((at, member(at, tables)) for at, tables in each)


def only_member_by_type(data: Data, region: str | None, types: GivenTypes, kind: str) -> Tables:
    """Return one region's tables, which must have no dimension beyond the schema and `types`."""
    batch, each = members_by_type(data, region, types, kind)
    if batch.shape:
        raise InputError(f"This takes one table a year. Select one {batch.dims[0]}.")
    return next(each)[1]


def as_events_allow(data: Data, types: GivenTypes, kind: str) -> tuple[Data, GivenTypes]:
    """Return the data and the types for a fit. Where the events have no types, nothing does."""
    names, events = type_names(types), f"{kind}s"
    if not names or (events in data and type_dims_in(events, as_array(data[events]), names)):
        return data, types
    used = [k for k in (events, *_EXPOSED[kind]) if k in data]
    return {k: without_types(k, as_array(data[k]), names) for k in used}, None


def _with_ages(kind: str, array: xr.DataArray) -> xr.DataArray:
    """A table without ages has one group of all."""
    dims = PAIR if kind_named(kind).keys == PAIR else ("age",)
    return array.expand_dims({d: ["0+"] for d in dims if d not in {*array.coords, *array.dims}})
