"""What a baseline is calibrated from, and the calibration of each member of its batch."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from twosex_core.censuses.neighbours import Neighbours, world_of
from twosex_core.complete.calibration import CalibratedRegion
from twosex_core.complete.groundwork import Groundwork
from twosex_core.complete.marriage.donors import borrow
from twosex_core.complete.settings import Settings, checked
from twosex_core.complete.types.odds import lent_odds
from twosex_core.data.draws import draw_seed, drawn_tables
from twosex_core.data.labels import Batch
from twosex_core.data.schema import DRAW
from twosex_core.data.selection import Data, members, of_all_types, region_of
from twosex_core.data.typed_labels import warn_of_pairs
from twosex_core.engine.lockstep import together
from twosex_core.interfaces.given_tables import GivenTables, as_tables
from twosex_core.models import batches
from twosex_core.models.fitted import Fitted
from twosex_core.numerics.arrays import Array


@dataclass(frozen=True)
class Calibrations:
    """One calibration for each member of a batch, in order, and the `seeds` of any draws."""

    batch: Batch
    each: list[CalibratedRegion]
    seeds: Array | None = None


@dataclass(frozen=True)
class Request:
    """The data, the region and checked settings.

    `steps` limits it to the first few, and `draws` has their numbers and the seed. `neighbours`
    are worked out from the data unless they are given. Unless it `warns`, a change of a scenario
    that does nothing is only recorded.
    """

    data: Data
    region: str | None
    settings: Settings
    steps: int | None = None
    draws: tuple[list[int], int] | None = None
    neighbours: Neighbours | None = None
    warns: bool = True

    @classmethod
    def of(cls, data: GivenTables, region: str | None, settings: Mapping[str, Any]) -> Request:
        own = checked(Settings, settings)
        tables = as_tables(data, own.types)
        return cls(tables, region_of(tables, region), own)

    def with_settings(self, **changes: Any) -> Request:
        return replace(self, settings=self.settings.model_copy(update=changes))

    def regions(self) -> set[str]:
        """Return the regions along the tables' `region` dimension."""
        tables = [table for table in self.data.values() if "region" in table.dims]
        return {str(name) for table in tables for name in table["region"].values}

    def calibrate(self) -> Calibrations:
        batch, grounds = self.groundwork()
        each = _calibrated(grounds)
        fits = [own.fitted for member in each for own in member.marriages.forming[:1]]
        forms = {(f.female_ages.edges[0], f.female_ages.edges[-1], f.period) for f in fits}
        if len(forms) > 1:  # tables made for the members differ, so make them again alike
            first, last, period = zip(*forms, strict=True)
            form = min(first), max(last), min(period)
            each = _calibrated(self.groundwork(form)[1])
        seeds = [ground.region.tables.seed for ground in grounds]
        found = None if None in seeds else np.reshape(np.array(seeds, dtype=float), batch.shape)
        return self.with_draws(Calibrations(batch, each, found))

    def with_draws(self, made: Calibrations) -> Calibrations:
        """Give each draw its seed. Draws that no table tells apart share one calibration."""
        if self.draws is None:
            return made
        (numbers, seed), batch, each = self.draws, made.batch, made.each
        if DRAW not in batch.dims:
            coords = {DRAW: np.array(numbers), **batch.coords}
            batch = Batch((len(numbers), *batch.shape), (DRAW, *batch.dims), coords)
            each = each * len(numbers)
        seeds = xr.Variable(DRAW, [draw_seed(seed, self.region, n) for n in numbers])
        sizes = dict(zip(batch.dims, batch.shape, strict=True))
        return Calibrations(batch, each, seeds.set_dims(sizes).values.astype(float))

    def groundwork(
        self, made_form: tuple[float, float, float] | None = None
    ) -> tuple[Batch, list[Groundwork]]:
        """Split the tables, and any models that come fitted, along their other dimensions."""
        models = {kind: getattr(self.settings, kind) for kind in ("birth", "marriage")}
        given = {kind: model for kind, model in models.items() if isinstance(model, Fitted)}
        tables, neighbours = self.tables(), self._neighbours()
        if self.draws:
            tables = drawn_tables(tables, self.draws[0], self.region, self.draws[1])
        names, also = self.settings.type_names, [*map(batches.batch_of, given.values())]
        warn_of_pairs([tables.get("marriages")], names)
        batch, each = members(tables, self.region, also, names)

        def settings_at(at: Mapping[Hashable, int]) -> Settings:
            own = {kind: batches.member(fitted, at) for kind, fitted in given.items()}
            return self.settings.model_copy(update=own)

        return batch, [
            Groundwork.of(own, settings_at(at), neighbours, self.steps, made_form)
            for at, own in each
        ]

    def tables(self) -> Data:
        """Return the data, with any table that the region borrows from the others."""
        settings, data = self.settings, self.data
        if not self._marries or self.region is None:
            return data
        if settings.types and settings.type_odds is None:
            data = {**data, **lent_odds(data, self.region, settings.type_names, settings.odds_from)}
        if settings.first_marriage:
            return data
        return {**data, **borrow(self.data, self.region, self._start, settings.donor)}

    def _neighbours(self) -> Neighbours:
        if self.neighbours is not None or not self._marries:
            return self.neighbours or Neighbours()
        world = world_of(of_all_types(self.data, self.settings.type_names))
        return world.neighbours(self.region, self._start, trend=True)

    @property
    def _marries(self) -> bool:
        return self.settings.marriage is not None and "population" in self.data

    @property
    def _start(self) -> int:
        if self.settings.start is not None:
            return self.settings.start
        population = self.data["population"]
        return int(population["year"].max()) if "year" in population.coords else 0


def _calibrated(grounds: list[Groundwork]) -> list[CalibratedRegion]:
    return together([partial(CalibratedRegion.of, ground) for ground in grounds])
