"""One region's stages, or one block of its draws: a pure function of its job."""

from __future__ import annotations

import pickle
import time
from dataclasses import replace

import twosex_core as ts
from twosex_core.hosting import including, recording
from twosex_flows.pipeline import decompositions, draws, fits, hindcasts
from twosex_flows.pipeline.blame import failure_of
from twosex_flows.pipeline.faults import attempt, is_passing, within
from twosex_flows.pipeline.job import Job, Reply, Work
from twosex_flows.pipeline.scenarios import ScenarioRunner
from twosex_flows.report.views import view_of
from twosex_flows.store import parts, tables
from twosex_flows.store.baselines import add_baseline, point_to_baselines
from twosex_flows.store.outcome import Outcome
from twosex_flows.store.projections import with_indicators
from twosex_flows.store.region_file import RegionFile
from twosex_flows.study.models import ModelledScenario
from twosex_flows.study.schema import BASELINE, Output

# The equilibrium of the baseline under the rates of its last step, as a scenario's is.
_LAST_RATES = "baseline, last rates"


def run_region(job: Job, tried: int) -> Reply:
    """Try a job, for the n-th time. Whatever goes wrong is returned, so that it stops no other."""
    began, job = time.perf_counter(), replace(job, tries=replace(job.tries, number=tried))
    with including(job.plugins):
        try:
            reply = within(job.tries.timeout, lambda: _reply(job))
        except (Exception, SystemExit) as error:
            failure, retry = failure_of(error), is_passing(error) and not job.tries.is_last
            failed = Outcome(job.region.code, failure.cause, traceback=failure.traceback)
            reply = Reply(failed, retry=retry)
    outcome = replace(reply.outcome, seconds=time.perf_counter() - began)
    return replace(reply, outcome=outcome, block=job.draws.block)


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
    traceback = "\n".join(file.tracebacks.values())
    if file.failures and not any(stage != "observed" for stage, _ in file.parts):
        return Outcome(file.region, file.error(named=False), traceback=traceback)
    content, key = file.to_bytes(), "" if file.failures else key
    rest = parts.pack(key, content, tables.rows_of(file, output), view_of(file))
    return Outcome(file.region, file.error(), content, rest, key, traceback=traceback)


def _reply(job: Job) -> Reply:
    file = _central(job) if job.draws.block is None else draws.block(job)
    if job.draws.blocks:
        return Reply(Outcome(job.region.code), file=file)
    return Reply(packed(file, job.key, job.output))


def _central(job: Job) -> RegionFile:
    file = RegionFile(job.region.code, job.region.name)
    with recording() as log:
        job = draws.without_draws(job)
        fitted = fits.fit(job, file) if "fit" in job.region.stages else {}
        if "backtest" in job.region.stages:
            fits.backtest(job, file)
        if "first_marriage" in job.region.stages:
            fits.first_marriage(job, file)
        if "hindcast" in job.region.stages:
            hindcasts.hindcast(job, file)
        runner = ScenarioRunner(job, fitted, fits.winner(job, file))
    file.notes = (*job.region.notes, *log)
    for scenario in job.study.scenarios:
        name = scenario.changes.name
        if "project" in job.region.stages:
            with attempt(job, file, "project", name):
                projection = runner.project(scenario, job.output.pair_tables_every)
                with_indicators(file, projection, job.output)
            decompositions.decompose(runner, file, scenario)
        _equilibrium(runner, file, scenario)
        names = [each.changes.name for each in job.study.scenarios]
        if name == BASELINE and len(names) > 1 and _LAST_RATES not in names:
            unchanged = replace(scenario, changes=ts.Scenario(name=_LAST_RATES))
            _equilibrium(runner, file, unchanged)
    _store_baselines(runner, file)
    return file


def _equilibrium(runner: ScenarioRunner, file: RegionFile, scenario: ModelledScenario) -> None:
    job, name = runner.job, scenario.changes.name
    if not (section := job.study.sections.equilibrium) or "equilibrium" not in job.region.stages:
        return
    with attempt(job, file, "equilibrium", name):
        options = section.model_dump(include={"stability", "elasticities"})
        found = runner.equilibrium(scenario, **options)
        arrays = {k: v.astype(job.output.precision) for k, v in found.items() if v.ndim > 1}
        file.add("equilibrium", name, found.assign(arrays))
        if section.nuptiality_table and found.attrs["marriage_model"]:
            file.add("nuptiality", name, runner.nuptiality_table(scenario))


def _store_baselines(runner: ScenarioRunner, file: RegionFile) -> None:
    """Keep what was fitted, under the first scenario that has each pair of models."""
    done = {label for stage, label in file.parts if stage in ("project", "equilibrium")}
    scenarios = [each for each in runner.job.study.scenarios if each.changes.name in done]
    owners: dict[str, str] = {}
    for scenario in scenarios:
        first = next(
            s for s in scenarios if (s.birth, s.marriage) == (scenario.birth, scenario.marriage)
        )
        owners[scenario.changes.name] = first.changes.name
        if first is scenario:
            add_baseline(file, scenario.changes.name, runner.stored_baseline(scenario))
    point_to_baselines(file, owners)
