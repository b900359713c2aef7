"""One region of a study, calibrated when it is first asked for, just as a run calibrates it."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import twosex_core as ts
from twosex_core.hosting import indicator_table, recording
from twosex_flows.explorer.scenarios import Asked, modelled
from twosex_flows.pipeline import draws, fits
from twosex_flows.pipeline.decompositions import as_stored
from twosex_flows.pipeline.job import Job
from twosex_flows.pipeline.scenarios import ScenarioRunner
from twosex_flows.report import views
from twosex_flows.report.numbers import exact
from twosex_flows.report.page import labels_of
from twosex_flows.report.plots import Region
from twosex_flows.report.words import scenario_line, without_code_names
from twosex_flows.store.baselines import add_baseline
from twosex_flows.store.region_file import RegionFile
from twosex_flows.study.models import ModelledScenario
from twosex_flows.study.schema import BASELINE, Decomposition

_NO_PAIR_TABLES = 10**6


class LiveRegion:
    """Each method returns plain values, as one of the explorer's routes gives them."""

    def __init__(self, job: Job) -> None:
        self.job = replace(job, tries=replace(job.tries, retries=0))
        self._prepared = self._new_file()

    def project(self, asked: Asked) -> dict[str, Any]:
        """Return a scenario's indicators in full, and what the page draws besides."""
        scenario = modelled(asked, self.job.study)
        name, file = scenario.changes.name, self._projected(scenario)
        notes = list(file.assumptions())
        return {
            "region": file.region,
            "scenario": name,
            "about": about(scenario, self.job.study.scenarios[0]),
            **views.series_of(file.parts["indicators", name], exact),
            **views.cautions(notes),
            "assumptions": [without_code_names(str(note)) for _, _, note in notes],
            **views.scenario_details(Region(file), name),
        }

    def decompose(self, asked: Asked) -> dict[str, Any]:
        """Return the change in each share never married, by cause."""
        scenario, file = modelled(asked, self.job.study), self._new_file()
        ratio = (self.job.study.sections.decomposition or Decomposition()).usual_sex_ratio
        name, found = scenario.changes.name, self._runner.decompose(scenario, usual_sex_ratio=ratio)
        file.add("decomposition", name, as_stored(found))
        causes = found["cause"].values.tolist()
        return {
            "region": file.region,
            "scenario": name,
            "years": found["year"].values.tolist(),
            "causes": {
                k: dict(zip(causes, exact(v.values), strict=True)) for k, v in found.items()
            },
            "assumptions": [str(note) for note in ts.assumptions(found)],
            "charts": views.scenario_details(Region(file), name)["charts"],
        }

    @cached_property
    def details(self) -> dict[str, Any]:
        """What holds for every scenario: the censuses, the assumptions, the indicators' labels."""
        first = self.job.study.scenarios[0]
        file = self._projected(first)
        add_baseline(file, BASELINE, self._runner.stored_baseline(first))
        names = file.parts["indicators", BASELINE]["indicator"].values.tolist()
        return views.details_of(Region(file)) | {
            "region": file.region,
            "name": file.name,
            "labels": labels_of(names),
            "scenarios": [scenario.changes.name for scenario in self.job.study.scenarios],
            "marries": first.marriage is not None,
        }

    @cached_property
    def bands(self) -> dict[str, Any] | None:
        """The baseline's bands, if the study has draws."""
        job, file = self.job, self._new_file()
        baseline_only = replace(
            job,
            study=replace(job.study, scenarios=job.study.scenarios[:1]),
            region=replace(job.region, stages=tuple(set(job.region.stages) - {"equilibrium"})),
        )
        if blocks := [draws.block(task) for task in baseline_only.tasks()[1:]]:
            draws.join(file, blocks, job.study.uncertainty.quantiles)
        if error := file.error(named=False):
            raise ts.DataError(error)
        return views.bands_of(Region(file), BASELINE)

    @cached_property
    def _runner(self) -> ScenarioRunner:
        file = self._prepared
        with recording() as log:
            job = draws.without_draws(self.job)
            fitted = fits.fit(job, file) if job.tables.lender and "fit" in job.region.stages else {}
            best = fits.winner(job, file)
        file.notes = (*job.region.notes, *log)
        return ScenarioRunner(job, fitted, best)

    def _projected(self, scenario: ModelledScenario) -> RegionFile:
        projection, file = self._runner.project(scenario, _NO_PAIR_TABLES), self._new_file()
        file.notes = tuple(note for note in self._prepared.notes if note.code != "stage_skipped")
        file.add("project", scenario.changes.name, projection)
        file.add("indicators", scenario.changes.name, indicator_table(projection))
        return file

    def _new_file(self) -> RegionFile:
        return RegionFile(self.job.region.code, self.job.region.name)


def about(scenario: ModelledScenario, baseline: ModelledScenario) -> str:
    """Say in a line what a scenario changes."""

    def keys(own: ModelledScenario) -> dict[str, Any]:
        models = {"birth": own.birth.label, "marriage": own.marriage and own.marriage.label}
        return own.changes.model_dump(mode="json") | models

    return scenario_line(keys(scenario), keys(baseline))
