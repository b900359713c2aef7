"""Runs a study from its file to its results folder."""

from __future__ import annotations

import errno
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from twosex_core import InputError
from twosex_flows.pipeline.combine import Gatherer, add_group
from twosex_flows.pipeline.job import Work
from twosex_flows.pipeline.keys import hash_of
from twosex_flows.pipeline.memory import release_unused
from twosex_flows.pipeline.prepare import Prepared, prepare
from twosex_flows.report.page import page
from twosex_flows.store.folder import Folder
from twosex_flows.store.outcome import Outcome
from twosex_flows.study.loading import load_study


def run_into(
    path: Path,
    study: Path,
    execute: Callable[[Work], None],
    others: Sequence[Path] | None,
    progress: Callable[[int, int], None] | None,
) -> None:
    """Write a study's results in `path`. `execute` does the tasks, if there are any.

    `others` are the folders to reuse from beside its own, or `None` to reuse nothing.
    """
    times = {"": time.perf_counter()}
    prepared = prepare(load_study(study))
    times["prepare"] = time.perf_counter()
    about = {"title": prepared.title, "left_out": prepared.left_out, **prepared.provenance}

    def timings() -> dict[str, float]:
        times["tables"] = time.perf_counter()
        return {name: round(end - start, 3) for (_, start), (name, end) in pairwise(times.items())}

    try:
        with Folder(path, prepared.regions, list(prepared.groups), about) as folder:
            run = _Run(prepared, folder, others, progress)
            run.regions(execute)
            times["regions"] = time.perf_counter()
            run.groups()
            release_unused()
            times["groups"] = time.perf_counter()
            folder.complete(page, timings)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        raise InputError(
            f"{path}: {error.strerror}. Make room and run again; finished regions are reused."
        ) from None


@dataclass(frozen=True)
class _Run:
    """Fills an open folder with the regions, and then with their groups."""

    prepared: Prepared
    folder: Folder
    others: Sequence[Path] | None
    progress: Callable[[int, int], None] | None

    def regions(self, execute: Callable[[Work], None]) -> None:
        self._tell()
        for region, error in self.prepared.failed.items():
            self._receive(Outcome(region, error))
        jobs = []
        for job in self.prepared.jobs:
            if reused := self._reused(job.region.code, job.key):
                self._receive(reused)
            else:
                jobs.append(job)
        if jobs:
            gather = Gatherer(jobs, self._receive)
            execute(Work(self.prepared.title, jobs, gather, self.folder.run["regions"]))

    def groups(self) -> None:
        prepared, entries = self.prepared, self.folder.run["regions"]
        for name, members in prepared.groups.items():
            keys = [entries.get(member, {}).get("key") for member in members]
            key = hash_of(name, keys, prepared.output, prepared.quantiles) if all(keys) else ""
            outcome = self._reused(name, key) or add_group(
                name, key, members, self.folder.open, prepared
            )
            self.folder.add_group(outcome, members)

    def _reused(self, label: str, key: str) -> Outcome | None:
        return None if self.others is None else self.folder.reuse(label, key, self.others)

    def _receive(self, outcome: Outcome) -> None:
        self.folder.add_region(outcome)
        self._tell()

    def _tell(self) -> None:
        if self.progress:
            self.progress(self.folder.finished, len(self.prepared.regions))
