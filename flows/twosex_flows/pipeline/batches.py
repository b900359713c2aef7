"""Several regions in one task, so that they share the engine's steps.

A batch only makes a first try. A region that it does not finish goes on in tasks of its own.
"""

from __future__ import annotations

import gc
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from twosex_core.hosting import Ended, as_they_end, including
from twosex_flows.pipeline import draws
from twosex_flows.pipeline.central import central_path
from twosex_flows.pipeline.combine import joined
from twosex_flows.pipeline.faults import OutOfTime, each_within
from twosex_flows.pipeline.job import Job, Reply, Work
from twosex_flows.pipeline.memory import release_unused
from twosex_flows.pipeline.region import reply_with, run_with_retries, tried_once
from twosex_flows.pipeline.scenarios import ScenarioRunner
from twosex_flows.pipeline.stages import age_count
from twosex_flows.store.region_file import RegionFile

# Fewer regions gain too little to give up a task, and its record in Prefect, for each.
_FEWEST, _MOST = 4, 64
# Bytes: the most that the projections of a batch may take, and what a worker needs beside them.
_ROOM, _WORKER = 450e6, 300e6


class Batch:
    """The jobs of one task, and which of them are still to be heard of."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        self.jobs = jobs
        self._open = {job.region.code: job for job in jobs}

    @property
    def title(self) -> str:
        return ", ".join(job.region.code for job in self.jobs)

    def settles(self, reply: Reply) -> bool:
        """Note a reply, and say whether it is the region's outcome. A repeat is not."""
        if (region := reply.outcome.region) not in self._open:
            return False
        if reply.retry:
            self._open[region] = self._open[region].on_try(2)
        else:
            del self._open[region]
        return not reply.retry

    def left_over(self) -> list[Job]:
        """Return the tasks of the regions that the batch has not settled, and give those up."""
        jobs, self._open = self._open.values(), {}
        return [task for job in jobs for task in job.tasks()]


def tasks_of(jobs: Sequence[Job], threads: int, memory: float = math.inf) -> list[Batch | Job]:
    """Share like regions out evenly among so many threads, which may each use so much `memory`.

    The batches, being long, come first.
    """
    alike, single = defaultdict[int, list[Job]](list), []
    for job in jobs:
        alike[_most_in_batch(job, min(_ROOM, memory - _WORKER))].append(job)
    batches = []
    for most, own in alike.items():
        count = threads * -(-len(own) // (most * threads))
        if len(own) // count < _FEWEST:
            single += own
        else:
            batches += [Batch(own[first::count]) for first in range(count)]
    return [*batches, *(task for job in single for task in job.tasks())]


def run_batch(jobs: Sequence[Job]) -> Iterator[Reply]:
    """Yield each region's whole reply as it ends. It stops when nothing ends in the time limit."""
    with suppress(OutOfTime):
        yield from filter(None, each_within(jobs[0].tries.timeout, partial(_replies, jobs)))
    gc.collect()  # or the next batch would start beside the remains of this one
    release_unused()


def run_serially(work: Work) -> None:
    """Do every task in this process, one after another."""
    for task in tasks_of(work.jobs, 1):
        if isinstance(task, Batch):
            for reply in filter(task.settles, run_batch(task.jobs)):
                work.receive(reply)
        for job in task.left_over() if isinstance(task, Batch) else [task]:
            work.receive(run_with_retries(job))


def _most_in_batch(job: Job, room: float) -> int:
    """Return how many such regions fit into so many bytes. Types make each too large to gain."""
    projects = "project" in job.region.stages or "equilibrium" in job.region.stages
    if not projects or job.study.sections.type_names:
        return 1
    ages, project = age_count(job.study, job.tables.own), job.study.project
    years = project.until - project.start if project.until and project.start else 100
    steps = years * ages / 100
    tables = min(steps, years / job.output.pair_tables_every)
    # By age there are about 100 numbers a step, and by both ages five tables.
    cells = len(job.study.scenarios) * ages * (100 * steps + 5 * ages * tables)
    return max(min(int(room / (8 * cells)), _MOST), 1)


def _replies(jobs: Sequence[Job]) -> Iterator[Reply | None]:
    """Yield nothing after each part of a region's work, as a sign that it goes on."""
    with including(jobs[0].plugins):
        for ended in as_they_end([partial(central_path, job) for job in jobs]):
            job = jobs[ended.number]
            central = tried_once(job, partial(_central, job, ended))
            replies = [central.taking(ended.seconds)]
            if ended.value and central.file:
                for task in job.tasks()[1:]:
                    yield None
                    replies.append(tried_once(task, partial(_block, task, ended.value[1])))
            retry = next((reply for reply in replies if reply.retry), None)
            yield retry or replace(tried_once(job, partial(_whole, job, replies)), whole=True)


def _central(job: Job, ended: Ended[tuple[RegionFile, ScenarioRunner]]) -> Reply:
    return reply_with(job, ended.result()[0])


def _block(job: Job, calibrated: ScenarioRunner) -> Reply:
    return reply_with(job, draws.block(job, calibrated))


def _whole(job: Job, replies: Sequence[Reply]) -> Reply:
    return Reply(joined(job, replies))
