"""What a baseline is calibrated from, and the calibration of each member of its batch."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from twosex_core.complete.calibration import CalibratedRegion, Groundwork
from twosex_core.complete.donors import borrow
from twosex_core.complete.settings import Settings, checked
from twosex_core.data.labels import Batch
from twosex_core.data.selection import Data, members, region_of
from twosex_core.interfaces.given_tables import as_tables
from twosex_core.models import batches
from twosex_core.models.fitted import Fitted


@dataclass(frozen=True)
class Calibrations:
    """One calibration for each member of a batch, in order."""

    batch: Batch
    each: list[CalibratedRegion]


@dataclass(frozen=True)
class Request:
    """The data, the region and checked settings. `steps` limits it to the first few.

    Unless it `warns`, a change of a scenario that does nothing is only recorded.
    """

    data: Data
    region: str | None
    settings: Settings
    steps: int | None = None
    warns: bool = True

    @classmethod
    def of(cls, data: Data, region: str | None, settings: Mapping[str, Any]) -> Request:
        tables = as_tables(data)
        return cls(tables, region_of(tables, region), checked(Settings, settings))

    def with_settings(self, **changes: Any) -> Request:
        return replace(self, settings=self.settings.model_copy(update=changes))

    def regions(self) -> set[str]:
        """Return the regions along the tables' `region` dimension."""
        tables = [table for table in self.data.values() if "region" in table.dims]
        return {str(name) for table in tables for name in table["region"].values}

    def calibrate(self) -> Calibrations:
        batch, grounds = self.groundwork()
        return Calibrations(batch, [CalibratedRegion.of(ground) for ground in grounds])

    def groundwork(self) -> tuple[Batch, list[Groundwork]]:
        """Split the tables, and any models that come fitted, along their other dimensions."""
        models = {kind: getattr(self.settings, kind) for kind in ("birth", "marriage")}
        given = {kind: model for kind, model in models.items() if isinstance(model, Fitted)}
        batch, each = members(self._tables(), self.region, [*map(batches.batch_of, given.values())])

        def settings_at(at: Mapping[Hashable, int]) -> Settings:
            own = {kind: batches.member(fitted, at) for kind, fitted in given.items()}
            return self.settings.model_copy(update=own)

        return batch, [Groundwork.of(tables, settings_at(at), self.steps) for at, tables in each]

    def _tables(self) -> Data:
        """Return the data, with whatever the region borrows from the others."""
        settings, data = self.settings, self.data
        marries = settings.marriage is not None and not settings.first_marriage
        if not marries or self.region is None or "population" not in data:
            return data
        dated = "year" in data["population"].coords
        latest = int(data["population"]["year"].max()) if dated else 0
        start = latest if settings.start is None else settings.start
        return {**data, **borrow(data, self.region, start, settings.donor)}
