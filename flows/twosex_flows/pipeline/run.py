"""Runs a study from its file to its results folder."""

from __future__ import annotations

import errno
import os
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from twosex_core import InputError
from twosex_flows.pipeline.combine import Gatherer, add_group
from twosex_flows.pipeline.job import Outcome
from twosex_flows.pipeline.keys import hash_of
from twosex_flows.pipeline.prepare import Prepared, prepare
from twosex_flows.pipeline.region import run_with_retries
from twosex_flows.report.page import page
from twosex_flows.runtime.work import Cluster, Work
from twosex_flows.store.folder import Folder
from twosex_flows.store.results import Results, open_results
from twosex_flows.study.loading import load_study

PathLike = str | os.PathLike[str]


def run_study(
    study: PathLike,
    out: PathLike | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    serial: bool = False,
    force: bool = False,
    reuse_from: Sequence[PathLike] = (),
    progress: Callable[[int, int], None] | None = None,
    dashboard: Callable[[str], None] | None = None,
) -> Results:
    """Run a study file into `out`, by default `results/NAME`.

    A bad study or input file raises `InputError` before anything is written. A region that fails
    is named in `Results.failed`, and stops no other. Unless `force`, one whose inputs have not
    changed is reused, from `out` or a folder of `reuse_from`. `progress` is told how many regions
    are finished, and of how many; `dashboard` is told the address of Dask's page. Unless `serial`,
    workers are processes: in a script, call this under `if __name__ == "__main__":`.
    """
    cluster = Cluster(workers, scheduler, serial, dashboard)
    times = {"": time.perf_counter()}
    prepared = prepare(load_study(Path(study)))
    times["prepare"] = time.perf_counter()
    path = Path("results", Path(study).stem) if out is None else Path(out)
    about = {"title": prepared.title, "left_out": prepared.left_out, **prepared.provenance}

    def timings() -> dict[str, float]:
        times["tables"] = time.perf_counter()
        return {name: round(end - start, 3) for (_, start), (name, end) in pairwise(times.items())}

    try:
        with Folder(path, prepared.regions, list(prepared.groups), about) as folder:
            others = [reuse_from] if isinstance(reuse_from, str | os.PathLike) else reuse_from
            run = _Run(prepared, folder, None if force else [Path(o) for o in others], progress)
            run.regions(cluster)
            times["regions"] = time.perf_counter()
            run.groups()
            times["groups"] = time.perf_counter()
            folder.complete(page, timings)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        raise InputError(
            f"{path}: {error.strerror}. Make room and run again; finished regions are reused."
        ) from None
    return open_results(path)


@dataclass(frozen=True)
class _Run:
    """`others` are the folders to reuse from beside its own, or `None` to reuse nothing."""

    prepared: Prepared
    folder: Folder
    others: Sequence[Path] | None
    progress: Callable[[int, int], None] | None

    def regions(self, cluster: Cluster) -> None:
        self._tell()
        for region, error in self.prepared.failed.items():
            self._receive(Outcome(region, error))
        jobs = []
        for job in self.prepared.jobs:
            if reused := self._reused(job.region, job.key):
                self._receive(reused)
            else:
                jobs.append(job)
        tasks, gather = (
            [task for job in jobs for task in job.tasks()],
            Gatherer(jobs, self._receive),
        )
        if cluster.serial or not tasks:
            for task in tasks:
                gather(run_with_retries(task))
        else:
            from twosex_flows.runtime.launch import execute

            execute(Work(self.prepared.title, tasks, gather, self.folder.run["regions"]), cluster)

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
