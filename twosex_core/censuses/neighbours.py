"""What a region learns from the others in a `status` table."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from twosex_core.censuses.drift import own_drift
from twosex_core.censuses.excess import past_excesses
from twosex_core.censuses.population import PopulationHistory
from twosex_core.censuses.sources import Source, both_series
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import discarding
from twosex_core.data.draws import central
from twosex_core.data.labels import as_array
from twosex_core.data.schema import REGIONS, kind_named
from twosex_core.data.selection import Data, of_region
from twosex_core.data.table import Table
from twosex_core.errors import InputError
from twosex_core.numerics.arrays import Array

# A median of fewer regions than this is not used: the next wider area stands for it.
_LEAST_REGIONS = 4
_AGES = AgeGrid((*range(81), np.inf))


@dataclass(frozen=True)
class Median:
    """The median `values` of so many `regions` of an `area`."""

    values: tuple[float, ...]
    area: str
    regions: int

    def __str__(self) -> str:
        return f"the median of {self.regions} regions in {self.area}"


@dataclass(frozen=True)
class Neighbours:
    """The medians that a region borrows. One that it does not need, or cannot have, is `None`.

    Unless it `may_know_2019`, as a hindcast may not, nothing stands in for a missing drift.
    """

    continent_drift: Median | None = None
    world_drift: Median | None = None
    excess: Median | None = None
    ever_marrying: Median | None = None
    may_know_2019: bool = True


class World:
    """Every region of the data. Each is read once, and only when some median needs it."""

    def __init__(self, data: Data) -> None:
        self._data = data
        self._series: dict[str, Sequence[Sequence[Source]]] = {}
        self._figures: dict[tuple[str, str, int], Array | None] = {}

    def neighbours(self, region: str | None, until: int, trend: bool) -> Neighbours:
        """Return what a region borrows from the sources up to a year; drifts only for a `trend`."""
        if region is None or len(self._regions) < _LEAST_REGIONS:
            return Neighbours()
        own, near = self._known(region, until), ("subregion", "continent", "")
        single = max(map(len, own)) < 2
        return Neighbours(
            self._median(self._drift, region, until, near[1:]) if trend else None,
            self._median(self._drift, region, until, near[2:]) if trend else None,
            self._median(self._excess, region, until, near[:2]) if single and all(own) else None,
            None if all(own) else self._median(self._ever_marrying, region, until, near),
        )

    @cached_property
    def _regions(self) -> list[str]:
        table = self._data.get("status")
        if table is None or "region" not in table.dims:
            return []
        return [str(region) for region in table["region"].values]

    @cached_property
    def _arrays(self) -> dict[str, xr.DataArray]:
        return {k: as_array(self._data[k]) for k in ("status", "population") if k in self._data}

    @cached_property
    def _areas(self) -> dict[str, dict[str, str]]:
        """Each region's subregion and continent, by column."""
        table = self._data.get(REGIONS)
        if not isinstance(table, xr.Dataset):
            return {}
        regions = table["region"].values.tolist()
        return {
            str(k): dict(zip(regions, v.values.tolist(), strict=True)) for k, v in table.items()
        }

    def _median(
        self,
        figure: Callable[[str, int], Array | None],
        region: str,
        until: int,
        columns: Sequence[str],
    ) -> Median | None:
        """Try each column of the `regions` table in turn; a blank one stands for the world."""
        for column in columns:
            areas = self._areas.get(column, {})
            if column and not areas.get(region):
                continue
            found = []
            for other in (r for r in self._regions if areas.get(r) == areas.get(region)):
                if (key := (figure.__name__, other, until)) not in self._figures:
                    self._figures[key] = figure(other, until)
                found += [self._figures[key]] * (self._figures[key] is not None)
            if len(found) >= _LEAST_REGIONS:
                values = tuple(np.median(np.array(found), axis=0).tolist())
                return Median(values, areas.get(region, "the world"), len(found))
        return None

    def _drift(self, region: str, until: int) -> Array | None:
        return own_drift(self._known(region, until))

    def _excess(self, region: str, until: int) -> Array | None:
        if (table := self._table("population", region)) is None:
            return None
        people = PopulationHistory(table, _AGES)
        found = past_excesses(self._known(region, until), people, last_only=True)
        return np.array(found) if found else None

    def _ever_marrying(self, region: str, until: int) -> Array | None:
        known = self._known(region, until)
        return 1 - np.mean([own[-1].scored[-1:] for own in known], axis=0) if all(known) else None

    def _known(self, region: str, until: int) -> list[list[Source]]:
        if region not in self._series:
            table = self._table("status", region)
            with discarding():
                self._series[region] = ([], []) if table is None else both_series(table)
        return [[s for s in own if (s.year or 0) <= until] for own in self._series[region]]

    def _table(self, kind: str, region: str) -> Table | None:
        """A neighbour's faulty table is left out here, and fails only that neighbour."""
        own = of_region(self._arrays[kind], region) if kind in self._data else None
        if own is None or set((own := central(own)).dims) - {"year", *kind_named(kind).keys}:
            return None
        try:
            return Table(kind, own)
        except InputError:
            return None


_latest: dict[int, World] = {}


def world_of(data: Data) -> World:
    """Return the world of these tables. The latest is kept, for the next region of the same."""
    if "status" not in data or "region" not in data["status"].dims:
        return World(data)
    tables = {k: data[k] for k in ("status", "population", REGIONS) if k in data}
    key = 0
    for table in tables.values():
        whole = table if isinstance(table, xr.Dataset) else table.to_dataset(name="value")
        key = zlib.crc32(repr((table.attrs, list(whole.variables))).encode(), key)
        for variable in whole.variables.values():
            values = variable.values
            content = (
                repr(values.tolist()).encode() if values.dtype.kind in "OT" else values.tobytes()
            )
            key = zlib.crc32(content, key)
    if (world := _latest.get(key)) is None:
        _latest.clear()
        world = _latest[key] = World({kind: table.copy() for kind, table in tables.items()})
    return world
