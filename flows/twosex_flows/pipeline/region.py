"""One region's stages, or one block of its draws: a pure function of its job."""

from __future__ import annotations

import pickle
import time
from dataclasses import replace

import twosex_core as ts
from twosex_core.hosting import including, recording
from twosex_flows.pipeline import draws, fits
from twosex_flows.pipeline.cases import Cases
from twosex_flows.pipeline.faults import attempt, cause, is_passing, within
from twosex_flows.pipeline.job import Job, Reply, Work
from twosex_flows.report.views import view_of
from twosex_flows.store import parts, tables
from twosex_flows.store.outcome import Outcome
from twosex_flows.store.projections import with_indicators
from twosex_flows.store.region_file import RegionFile
from twosex_flows.study.schema import Output


def run_region(job: Job, tried: int) -> Reply:
    """Try a job, for the n-th time. Whatever goes wrong is returned, so that it stops no other."""
    began, job = time.perf_counter(), replace(job, last_try=tried > job.run.retries)
    try:
        reply = within(job.run.timeout, lambda: _reply(job))
    except (Exception, SystemExit) as error:
        reply = Reply(
            Outcome(job.region, cause(error)), retry=is_passing(error) and not job.last_try
        )
    outcome = replace(reply.outcome, seconds=time.perf_counter() - began)
    return replace(reply, outcome=outcome, block=job.block)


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


def run_serially(work: Work) -> None:
    """Do every task in this process, one after another."""
    for task in work.tasks:
        work.receive(run_with_retries(task))


def run_packed(job: bytes) -> bytes:
    return pickle.dumps(run_with_retries(Job.from_bytes(job)))


def packed(file: RegionFile, key: str, output: Output) -> Outcome:
    """Return all that the driver writes. Results with a failure get no key, so are never reused."""
    if file.failures and not any(stage != "observed" for stage, _ in file.parts):
        return Outcome(file.region, file.error(named=False))
    content, key = file.to_bytes(), "" if file.failures else key
    rest = parts.pack(key, content, tables.rows_of(file, output), view_of(file))
    return Outcome(file.region, file.error(), content, rest, key)


def _reply(job: Job) -> Reply:
    with including(job.plugins):
        file = _central(job) if job.block is None else draws.block(job)
    if job.blocks:
        return Reply(Outcome(job.region), file=file)
    return Reply(packed(file, job.key, job.output))


def _central(job: Job) -> RegionFile:
    file, sections = RegionFile(job.region, job.name), job.study.sections
    with recording() as log:
        job = draws.without_draws(job)
        fitted = fits.fit(job, file) if "fit" in job.stages else {}
        if "backtest" in job.stages:
            fits.backtest(job, file)
        if "first_marriage" in job.stages:
            fits.first_marriage(job, file)
        cases = Cases(job, fitted, fits.winner(job, file))
    file.notes = (*job.notes, *log)
    for case in job.study.cases:
        name = case.scenario.name
        if "project" in job.stages:
            with attempt(job, file, "project", name):
                projection = cases.project(case, job.output.pair_tables_every)
                with_indicators(file, projection, job.output)
        if sections.equilibrium and "equilibrium" in job.stages:
            with attempt(job, file, "equilibrium", name):
                options = sections.equilibrium.model_dump(include={"stability", "elasticities"})
                found = cases.equilibrium(case, **options)
                tables_of = {
                    k: v.astype(job.output.precision) for k, v in found.items() if v.ndim > 1
                }
                file.add("equilibrium", name, found.assign(tables_of))
                if sections.equilibrium.nuptiality_table and found.attrs["marriage_model"]:
                    file.add("nuptiality", name, cases.run(ts.nuptiality_table, case))
    return file
