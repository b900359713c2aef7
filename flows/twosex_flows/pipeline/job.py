"""What a worker is sent for one region, and what it sends back."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from typing import Any

import cloudpickle
import xarray as xr

from twosex_core import Assumption
from twosex_core.hosting import Entry
from twosex_flows.store.outcome import Outcome
from twosex_flows.store.region_file import RegionFile
from twosex_flows.study.models import Resolved
from twosex_flows.study.schema import Output, Run

# Draws in one task. It is fixed, so that no result depends on the number of workers.
_BLOCK = 20
_VERSION = version("twosex")


@dataclass(frozen=True)
class Job:
    """All that a region's results depend on.

    `tables` are its own and those it borrows; `lender` those of the region whose fit it uses.
    A region that the study has `named` fails where another would skip a stage. `plugins` are the
    models that are not installed, and `sources` the regions that it is back-tested from. A region
    that is `grouped` keeps the counts of each draw.
    """

    region: str
    name: str
    named: bool
    stages: tuple[str, ...]
    study: Resolved
    output: Output
    tables: Mapping[str, xr.DataArray]
    lender: Mapping[str, xr.DataArray] | None
    notes: tuple[Assumption, ...]
    plugins: tuple[Entry, ...]
    sources: Mapping[str, Mapping[str, xr.DataArray]]
    grouped: bool = False
    draws: int = 0
    block: range | None = None
    last_try: bool = True
    run: Run = field(default_factory=Run)
    key: str = ""

    @property
    def title(self) -> str:
        return (
            self.region if self.block is None else f"{self.region}, draws from {self.block.start}"
        )

    @property
    def blocks(self) -> int:
        return -(-self.draws // _BLOCK)

    def tasks(self) -> list[Job]:
        """Return the job of the central path, and one for each block of draws."""
        numbers = range(self.draws)
        return [self, *(replace(self, block=numbers[n : n + _BLOCK]) for n in numbers[::_BLOCK])]

    def to_bytes(self) -> bytes:
        """A local file travels as its source, and a notebook's class by value."""
        files = {entry.file for entry in self.plugins if entry.file}
        return pickle.dumps((_VERSION, files, cloudpickle.dumps(self)))

    @staticmethod
    def from_bytes(content: bytes) -> Job:
        driver, files, rest = pickle.loads(content)
        if driver != _VERSION:
            raise RuntimeError(f"A worker has twosex {_VERSION}, not {driver}. Install the same.")
        for file in files:
            file.module()
        job: Job = pickle.loads(rest)
        return job


@dataclass(frozen=True)
class Reply:
    """What one task sends back.

    Where there are draws, it has its `file` of results, for the driver to join with those of the
    region's other tasks. `retry` says that another try might not meet the error.
    """

    outcome: Outcome
    block: range | None = None
    file: RegionFile | None = None
    retry: bool = False


@dataclass(frozen=True)
class Work:
    """The `tasks`, whom to give each reply, and every region's entry in `run.json` so far."""

    title: str
    tasks: Sequence[Job]
    receive: Callable[[Reply], None]
    regions: Mapping[str, Mapping[str, Any]]
