"""One region's stages, or one block of its draws: a pure function of its job."""

from __future__ import annotations

import pickle
import time
from collections.abc import Callable

from twosex_core.hosting import including
from twosex_flows.pipeline import draws
from twosex_flows.pipeline.blame import failure_of
from twosex_flows.pipeline.central import central_path
from twosex_flows.pipeline.faults import is_passing, within
from twosex_flows.pipeline.job import Job, Reply
from twosex_flows.report.views import view_of
from twosex_flows.store import parts, tables
from twosex_flows.store.outcome import Outcome
from twosex_flows.store.region_file import RegionFile
from twosex_flows.study.schema import Output


def run_region(job: Job, tried: int) -> Reply:
    """Try a job for the n-th time in its own task."""
    job = job.on_try(job.tries.number + tried - 1)
    with including(job.plugins):
        return tried_once(
            job, lambda: within(job.tries.timeout, lambda: reply_with(job, _results(job)))
        )


def tried_once(job: Job, work: Callable[[], Reply]) -> Reply:
    """Time some work for a job. Whatever goes wrong is returned, so that it stops no other."""
    began = time.perf_counter()
    try:
        reply = work()
    except (Exception, SystemExit) as error:
        failure, retry = failure_of(error), is_passing(error) and not job.tries.is_last
        failed = Outcome(job.region.code, failure.cause, traceback=failure.traceback)
        reply = Reply(failed, job.draws.block, retry=retry)
    return reply.taking(time.perf_counter() - began)


def pause(tried: int) -> float:
    """Return the seconds to wait after so many tries."""
    return 0.5 * 2.0 ** (tried - 1)


def run_with_retries(job: Job) -> Reply:
    """Work a job out where no Prefect task does the retrying."""
    tried = 1
    while (reply := run_region(job, tried)).retry:
        time.sleep(pause(tried))
        tried += 1
    return reply


def run_packed(job: bytes) -> bytes:
    return pickle.dumps(run_with_retries(Job.from_bytes(job)))


def packed(file: RegionFile, key: str, output: Output) -> Outcome:
    """Return all that the driver writes. Results with a failure get no key, so are never reused."""
    traceback = "\n".join(file.tracebacks.values())
    if file.failures and not any(stage != "observed" for stage, _ in file.parts):
        return Outcome(file.region, file.error(named=False), traceback=traceback)
    content, key = file.to_bytes(), "" if file.failures else key
    rest = parts.pack(key, content, tables.rows_of(file, output), view_of(file))
    return Outcome(file.region, file.error(), content, rest, key, traceback=traceback)


def reply_with(job: Job, file: RegionFile) -> Reply:
    """Return a task's results: packed, unless they are yet to be joined with others."""
    if job.draws.blocks:
        return Reply(Outcome(job.region.code), job.draws.block, file)
    return Reply(packed(file, job.key, job.output))


def _results(job: Job) -> RegionFile:
    return central_path(job)[0] if job.draws.block is None else draws.block(job)
