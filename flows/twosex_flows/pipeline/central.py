"""A region's central path: every stage but the draws."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import twosex_core as ts
from twosex_core.hosting import recording, together
from twosex_flows.pipeline import decompositions, draws, fits, hindcasts
from twosex_flows.pipeline.faults import attempt
from twosex_flows.pipeline.job import Job
from twosex_flows.pipeline.scenarios import ScenarioRunner
from twosex_flows.store.baselines import add_baseline, point_to_baselines
from twosex_flows.store.projections import with_indicators
from twosex_flows.store.region_file import RegionFile
from twosex_flows.study.models import LabelledModel, ModelledScenario
from twosex_flows.study.schema import BASELINE

# The equilibrium of the baseline under the rates of its last step, as a scenario's is.
_LAST_RATES = "baseline, last rates"
_Stage = Callable[[ScenarioRunner, RegionFile, ModelledScenario], None]


def central_path(job: Job) -> tuple[RegionFile, ScenarioRunner]:
    """Return the results, and what was calibrated for them."""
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

    def results_of(stage: _Stage, scenario: ModelledScenario) -> RegionFile:
        stage(runner, own := RegionFile(file.region, file.name), scenario)
        return own

    stages, found = _stages(job), dict[int, RegionFile]()
    for wave in _waves([scenario.marriage for _, scenario in stages]):
        works = [partial(results_of, *stages[number]) for number in wave]
        found |= dict(zip(wave, together(works), strict=True))
    for number in sorted(found):
        file.extend(found[number])
    _store_baselines(runner, file)
    return file, runner


def _stages(job: Job) -> list[tuple[_Stage, ModelledScenario]]:
    """Return what is to be worked out for each scenario, in the order of the results."""
    stages: list[tuple[_Stage, ModelledScenario]] = []
    names = [each.changes.name for each in job.study.scenarios]
    for scenario in job.study.scenarios:
        if "project" in job.region.stages:
            stages.append((_projection, scenario))
        if job.study.sections.equilibrium and "equilibrium" in job.region.stages:
            stages.append((_equilibrium, scenario))
            if scenario.changes.name == BASELINE and len(names) > 1 and _LAST_RATES not in names:
                unchanged = replace(scenario, changes=ts.Scenario(name=_LAST_RATES))
                stages.append((_equilibrium, unchanged))
    return stages


def _waves(marriages: list[LabelledModel | None]) -> tuple[list[int], list[int]]:
    """Return the first stage with each marriage function, which calibrates it, and the others."""
    firsts = {marriages.index(each) for each in marriages}
    return sorted(firsts), [n for n in range(len(marriages)) if n not in firsts]


def _projection(runner: ScenarioRunner, file: RegionFile, scenario: ModelledScenario) -> None:
    output = runner.job.output
    with attempt(runner.job, file, "project", scenario.changes.name):
        with_indicators(file, runner.project(scenario, output.pair_tables_every), output)
    decompositions.decompose(runner, file, scenario)


def _equilibrium(runner: ScenarioRunner, file: RegionFile, scenario: ModelledScenario) -> None:
    job, name, section = runner.job, scenario.changes.name, runner.job.study.sections.equilibrium
    assert section is not None
    with attempt(job, file, "equilibrium", name):
        options = section.model_dump(include={"stability", "elasticities"})
        found = runner.equilibrium(scenario, **options)
        for variable in (own for own in found.variables.values() if own.ndim > 1):
            variable.values = variable.values.astype(job.output.precision)
        file.add("equilibrium", name, found)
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
