"""Reads a study's tables once, and hands each region its own part."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from twosex_catalog.named import source_named
from twosex_catalog.options import CATALOG, Entry, toml
from twosex_catalog.reading import read_leniently
from twosex_core import InputError
from twosex_core.hosting import (
    REGIONS,
    World,
    as_array,
    kind_named,
    of_all_types,
    of_region,
    other_dims,
    type_dims_in,
)
from twosex_flows.pipeline.memory import release_unused
from twosex_flows.study.loading import StudyFile


class Inputs:
    """Every table that the study or one of its overrides names."""

    def __init__(self, file: StudyFile) -> None:
        self.file = file
        self._read: dict[tuple[str, str], xr.Dataset] = {}
        self._worlds: dict[tuple[int, ...], World] = {}
        self._wholes: dict[str | None, dict[str, xr.Dataset]] = {}
        self._arrays: dict[int, xr.DataArray] = {}
        self.credits: dict[str, str] = {}
        for region in (None, *file.study.override):
            for kind, entries in file.study.for_region(region).data.items():
                with file.past(*file.section(region, "data"), kind):
                    self._load(kind, entries)
                    self._require_named(kind, entries, region)
        tables = [table for table in self._read.values() if "region" in table.dims]
        self.file = file.among({str(r) for table in tables for r in table["region"].values})

    def whole(self, region: str | None) -> dict[str, xr.Dataset]:
        """Return the tables of the [data] section that holds for a region, with all regions."""
        if (own := region if region in self.file.study.override else None) not in self._wholes:
            keys = ((k, repr(e)) for k, e in self.file.study.for_region(own).data.items())
            self._wholes[own] = {key[0]: self._read[key] for key in keys if key in self._read}
        return self._wholes[own]

    def arrays(self, region: str) -> dict[str, xr.Dataset | xr.DataArray]:
        """Return the same as DataArrays, but for the table of regions."""
        whole = self.whole(region).items()
        return {kind: table if kind == REGIONS else self._array(table) for kind, table in whole}

    def named(self, kind: str, path: str) -> xr.Dataset:
        """Return a named source's whole table."""
        read = self._read.get((kind, repr((Entry(path=path),))))
        is_whole = read is not None and read.attrs.get("source") == path
        return read if read is not None and is_whole else source_named(path).load(kind)

    def world(self, region: str) -> World:
        """Return the regions that one learns from: all in its tables, whichever the study runs."""
        tables = self.whole(region)
        if (key := tuple(map(id, tables.values()))) not in self._worlds:
            names = self.file.study.for_region(region).type_names
            self._worlds[key] = World(of_all_types(tables, names))
        return self._worlds[key]

    def regions(self) -> list[str]:
        """Return the regions that any table of counts has, or that have data of their own."""
        study = self.file.study
        tables = {k: t for k, t in self.whole(None).items() if k != REGIONS and "region" in t.dims}
        counted = [t for kind, t in tables.items() if _counts(kind, t)]
        found = [str(r) for table in counted or tables.values() for r in table["region"].values]
        own = [region for region, part in study.override.items() if "data" in part.model_fields_set]
        return sorted({*found, *own})

    def known(self, region: str) -> bool:
        """Whether any table mentions the region."""
        tables = self.whole(region).values()
        return any("region" in table.dims and region in table["region"].values for table in tables)

    def of(self, region: str, alone: bool) -> dict[str, xr.DataArray]:
        """Return a region's tables. Counts without a region serve only a study that has one."""
        tables = {}
        for kind, table in self.whole(region).items():
            if kind == REGIONS:
                continue
            place = self.file.section(region, "data")
            shared = "region" not in table.dims and len(place) == 1
            if shared and not alone and _counts(kind, table):
                with self.file.past(*place, kind):
                    raise InputError(
                        f"{table.attrs['source']} holds counts and has no region, but the study "
                        "has several. Add the column, or give the option region."
                    )
            if (own := of_region(self._array(table), region)) is not None:
                tables[kind] = _trimmed(own)
        return tables

    def describe(self, region: str, column: str) -> str:
        """Return a region's entry in the `regions` table, or nothing."""
        table = self.whole(region).get(REGIONS)
        if table is None or column not in table or region not in (rows := table.indexes["region"]):
            return ""
        return str(table.variables[column].values[rows.get_loc(region)])

    def groups(self) -> dict[str, list[str]]:
        """Return the members that the `regions` table gives each group, in the study or not."""
        members: dict[str, list[str]] = {}
        table = self.whole(None).get(REGIONS)
        if table is not None and "group" in table:
            for region, groups in zip(table["region"].values, table["group"].values, strict=True):
                for group in filter(None, map(str.strip, groups.split(";"))):
                    members.setdefault(group, []).append(str(region))
        return members

    def _array(self, table: xr.Dataset) -> xr.DataArray:
        if id(table) not in self._arrays:
            self._arrays[id(table)] = as_array(table)
        return self._arrays[id(table)]

    def _load(self, kind: str, entries: tuple[Entry, ...]) -> None:
        if (kind, repr(entries)) not in self._read:
            self._read[kind, repr(entries)] = read_leniently(kind, entries, self.file.path.parent)
            release_unused()
        for path in (entry.path for entry in entries if entry.path.startswith(CATALOG)):
            self.credits[path] = source_named(path).credit

    def _require_named(self, kind: str, entries: tuple[Entry, ...], region: str | None) -> None:
        """In a study, a further dimension can only be a type."""
        names = self.file.study.for_region(region).type_names
        if kind != REGIONS:
            array = as_array(self._read[kind, repr(entries)])
            for dim in sorted({*other_dims(kind, array)} - {*type_dims_in(kind, array, names)}):
                name = dim.removeprefix("female_").removeprefix("male_")
                raise InputError(
                    f"{array.attrs['source']} is by {name}, which is not among the study's types. "
                    f"Put types = {toml([*names, name])} at the top of the study."
                )


def _counts(kind: str, table: xr.Dataset) -> bool:
    return kind_named(kind).having(table.coords).holds != "rates"


def has_values(variable: xr.Variable, dim: Hashable) -> NDArray[np.bool_]:
    """Return whether each label of a dimension has any value that is not missing."""
    filled = ~np.isnan(np.moveaxis(variable.values, variable.get_axis_num(dim), 0))
    return np.asarray(filled.reshape(len(filled), -1).any(1))


def _trimmed(array: xr.DataArray) -> xr.DataArray:
    """Leave out the years, sexes, statuses and ages that only other regions have."""
    kept, coords = {}, array.coords.variables
    for dim in array.dims:
        if not (own := has_values(coords.get(f"{dim}_width", array.variable), dim)).all():
            kept[dim] = own
    return array.isel(kept) if kept else array
