"""One region's stages, or one block of its draws: a pure function of its job."""

from __future__ import annotations

import time
from dataclasses import replace

import twosex_core as ts
from twosex_core.data.assumptions import recording, replay
from twosex_core.interfaces import discovery
from twosex_flows.pipeline import draws, fits
from twosex_flows.pipeline.cases import Cases
from twosex_flows.pipeline.faults import Passing, attempt, cause
from twosex_flows.pipeline.job import Job, Outcome
from twosex_flows.report.views import view_of
from twosex_flows.store import tables
from twosex_flows.store.region_file import RegionFile, with_indicators


def run_region(job: Job) -> Outcome:
    """Work a job out. Whatever goes wrong is returned, so that it stops no other."""
    began = time.perf_counter()
    try:
        with discovery.including(job.plugins):
            file = _central(job) if job.block is None else draws.block(job)
        whole = job.blocks == 0
        outcome = (
            packed(file, job.output.csv_age_width) if whole else Outcome(job.region, file=file)
        )
    except (Exception, SystemExit) as error:
        outcome = Outcome(job.region, cause(error), passing=isinstance(error, Passing))
    return replace(outcome, block=job.block, seconds=time.perf_counter() - began)


def packed(file: RegionFile, age_width: int) -> Outcome:
    """Return all that the driver writes for a region or a group."""
    if file.failures and not any(stage != "observed" for stage, _ in file.parts):
        return Outcome(file.region, file.error(named=False))
    rows = tables.rows_of(file, age_width)
    return Outcome(file.region, file.error(), file.to_bytes(), rows, view_of(file))


def _central(job: Job) -> RegionFile:
    file, sections = RegionFile(job.region, job.name), job.study.sections
    with recording() as log:
        replay(job.notes)
        job = draws.without_draws(job)
        fitted = fits.fit(job, file) if "fit" in job.stages else {}
        if "backtest" in job.stages:
            fits.backtest(job, file)
        if "first_marriage" in job.stages:
            fits.first_marriage(job, file)
        cases = Cases(job, fitted, fits.winner(job, file))
    file.notes = tuple(log)
    for case in job.study.cases:
        name = case.scenario.name
        if "project" in job.stages:
            with attempt(job, file, "project", name):
                projection = cases.project(case, job.output.pair_tables_every)
                with_indicators(file, projection, job.output.precision)
        if sections.equilibrium and "equilibrium" in job.stages:
            with attempt(job, file, "equilibrium", name):
                options = sections.equilibrium.model_dump(include={"stability", "elasticities"})
                file.add("equilibrium", name, found := cases.equilibrium(case, **options))
                if sections.equilibrium.nuptiality_table and found.attrs["marriage_model"]:
                    file.add("nuptiality", name, cases.run(ts.nuptiality_table, case))
    return file
