"""Runs a study from its file to its results folder."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from twosex_core import InputError
from twosex_core.interfaces.discovery import installed
from twosex_flows.pipeline.combine import Gatherer, add_group
from twosex_flows.pipeline.job import Outcome
from twosex_flows.pipeline.prepare import prepare
from twosex_flows.pipeline.region import run_region
from twosex_flows.report.page import page
from twosex_flows.store.folder import Folder
from twosex_flows.store.results import Results, open_results
from twosex_flows.study.loading import load_study


def run_study(
    study: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    serial: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Results:
    """Run a study file into `out`, by default `results/NAME`.

    A bad study or input file raises `InputError` before anything is written. A region that
    fails is named in `Results.failed`, and stops no other. `progress` is told how many regions
    are finished, and of how many. Unless `serial`, workers are processes: in a script, call this
    under `if __name__ == "__main__":`.
    """
    if serial + (workers is not None) + (scheduler is not None) > 1:
        raise InputError("Choose one of serial, workers and scheduler.")
    if workers is not None and workers < 1:
        raise InputError(f"There cannot be {workers} workers. Give 1 or more.")
    file = load_study(Path(study))
    prepared = prepare(file)
    path = Path("results", file.path.stem) if out is None else Path(out)
    about = {
        "title": prepared.title,
        "credits": prepared.credits,
        "left_out": prepared.left_out,
        "plugins_skipped": installed().failures,
    }
    with Folder(path, prepared.regions, about) as folder:

        def receive(outcome: Outcome) -> None:
            folder.add_region(outcome)
            if progress:
                progress(folder.finished, len(prepared.regions))

        if progress:
            progress(0, len(prepared.regions))
        for region, error in prepared.failed.items():
            receive(Outcome(region, error))
        jobs = [task for job in prepared.jobs for task in job.tasks()]
        gather = Gatherer(prepared.jobs, receive)
        if serial or not jobs:
            for job in jobs:
                gather(run_region(job))
        else:
            from twosex_flows.runtime.launch import execute

            execute(prepared.title, jobs, gather, workers, scheduler)
        for name, members in prepared.groups.items():
            folder.add_group(add_group(name, members, folder.open, file.study), members)
        folder.complete(page)
    return open_results(path)
