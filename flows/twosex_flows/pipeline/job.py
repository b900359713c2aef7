"""What a worker is sent for one region, and what it sends back."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any

import cloudpickle
import xarray as xr

from twosex_core import Assumption
from twosex_core.hosting import Entry, Neighbours
from twosex_flows.store.outcome import Outcome
from twosex_flows.store.region_file import RegionFile
from twosex_flows.study.models import RegionStudy
from twosex_flows.study.schema import Output

_VERSION = version("twosex")


TablesByKind = Mapping[str, xr.DataArray]


@dataclass(frozen=True)
class Region:
    """A region's `code` and `name`, the `stages` that it has the data for, and `notes` on those.

    One that the study has `named` fails where another would skip a stage.
    """

    code: str
    name: str
    named: bool
    stages: tuple[str, ...]
    notes: tuple[Assumption, ...] = ()


@dataclass(frozen=True)
class RegionTables:
    """A region's `own` tables, with any from a donor, and those of the other regions that it uses.

    The `lender` is the region whose fit it borrows. It is back-tested from those `paired` with it.
    `neighbours` are the medians that it borrows, and `neighbours_then` those known at each origin
    of its hindcast.
    """

    own: TablesByKind
    lender: TablesByKind | None
    paired: Mapping[str, TablesByKind]
    neighbours: Neighbours
    neighbours_then: Mapping[int, Neighbours]


@dataclass(frozen=True)
class Draws:
    """How many draws a region has, and the `block` of them that is this task's.

    The task of the central path has no block. `per_task` follows from the region alone, so that no
    result depends on the number of workers. The draws' tables vary by these `sources` of doubt.
    A group's member must `keep_counts` of each draw.
    """

    count: int = 0
    per_task: int = 1
    sources: tuple[str, ...] = ()
    keep_counts: bool = False
    block: range | None = None

    @property
    def blocks(self) -> int:
        return -(-self.count // self.per_task)

    def shares(self) -> list[Draws]:
        """Return the share of the central path, which is none, and then each block."""
        numbers, size = range(self.count), self.per_task
        return [self, *(replace(self, block=numbers[n : n + size]) for n in numbers[::size])]


@dataclass(frozen=True)
class Tries:
    """The seconds that a try may take, how many `retries` there may be, and this try's `number`."""

    timeout: float
    retries: int
    number: int = 1

    @property
    def is_last(self) -> bool:
        return self.number > self.retries


@dataclass(frozen=True)
class Job:
    """All that a worker needs for a region. `plugins` are the models that are not installed.

    Its results depend on every other part but `tries`, and `key` is the hash of those parts.
    """

    region: Region
    study: RegionStudy
    tables: RegionTables
    draws: Draws
    output: Output
    plugins: tuple[Entry, ...]
    tries: Tries
    key: str = ""

    @property
    def title(self) -> str:
        block = self.draws.block
        return self.region.code + ("" if block is None else f", draws from {block.start}")

    def tasks(self) -> list[Job]:
        """Return the job of the central path, and one for each block of draws."""
        return [replace(self, draws=share) for share in self.draws.shares()]

    def on_try(self, number: int) -> Job:
        return replace(self, tries=replace(self.tries, number=number))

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
    region's other tasks, unless it is the `whole` of the region's work. `retry` says that another
    try might not meet the error.
    """

    outcome: Outcome
    block: range | None = None
    file: RegionFile | None = None
    retry: bool = False
    whole: bool = False

    def taking(self, seconds: float) -> Reply:
        """Return the reply with so many more seconds to its account."""
        return replace(self, outcome=replace(self.outcome, seconds=self.outcome.seconds + seconds))


@dataclass(frozen=True)
class Work:
    """The `jobs`, whom to give each reply, and every region's entry in `run.json` so far."""

    title: str
    jobs: Sequence[Job]
    receive: Callable[[Reply], None]
    regions: Mapping[str, Mapping[str, Any]]

    @property
    def most_tasks(self) -> int:
        """How many tasks there are if no regions share one."""
        return sum(1 + job.draws.blocks for job in self.jobs)
