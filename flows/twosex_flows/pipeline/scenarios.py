"""Runs the core's stages for each scenario of a region."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import xarray as xr

import twosex_core as ts
from twosex_core.hosting import Tables, central, discarding
from twosex_flows.pipeline.fits import fit_years
from twosex_flows.pipeline.job import Job
from twosex_flows.pipeline.stages import has_market
from twosex_flows.study.models import LabelledModel, ModelledScenario, PairModel


@dataclass(frozen=True)
class ScenarioRunner:
    """Projects a job's scenarios, and finds their equilibria.

    `fitted` are the models of [fit] by label, and `best` the label of the back-test's winner.
    """

    job: Job
    fitted: Mapping[str, ts.Fitted]
    best: str

    def project(self, scenario: ModelledScenario, pair_tables_every: int) -> xr.Dataset:
        return self.run(ts.project, scenario, pair_tables_every=pair_tables_every)

    def equilibrium(self, scenario: ModelledScenario, **options: bool) -> xr.Dataset:
        return self.run(
            ts.equilibrium, scenario, solver=self.job.study.solver, strict=False, **options
        )

    def run(
        self, stage: Callable[..., xr.Dataset], scenario: ModelledScenario, **options: Any
    ) -> xr.Dataset:
        """Return a stage's result, with the models called as the study calls them."""
        result = stage(self.job.tables.own, **options, **self._arguments(scenario))
        marriage = self._label(scenario.marriage) if result.attrs["marriage_model"] else ""
        return result.assign_attrs(birth_model=scenario.birth.label, marriage_model=marriage)

    def _label(self, chosen: LabelledModel | None) -> str:
        return "" if chosen is None else self.best if chosen.is_best else chosen.label

    def _model(self, chosen: LabelledModel | None) -> PairModel | None:
        if chosen is None or not chosen.of_fit:
            return chosen.model if chosen else None
        if not self.job.tables.lender:
            return self.job.study.fit[self._label(chosen)]
        if self._label(chosen) not in self.fitted:
            raise ts.DataError(f"{self._label(chosen)} could not be fitted, so it cannot be lent.")
        return self.fitted[self._label(chosen)]

    def _arguments(self, scenario: ModelledScenario) -> dict[str, Any]:
        job, tables = self.job, self.job.tables.own
        study, baseline = job.study, job.study.scenarios[0]
        settings = dict(study.project) | {
            "birth": self._model(baseline.birth),
            "marriage": self._model(scenario.marriage),
            "survival": study.survival,
            "first_marriage": study.first_marriage,
        }
        only_marriages = "marriages" in tables and not has_market("marriage", tables)
        if (fit := study.sections.fit) and ("fit" in job.region.stages or only_marriages):
            if not job.tables.lender and study.project.marriage_year is None:
                settings["marriage_year"] = tuple(fit_years(job)) or None
            if fit.level == "local":
                settings["marriage_level"] = "local"
            if job.tables.lender and study.project.remarriage is None and self._first_only():
                settings["remarriage"] = 0.0
        changes = None
        if scenario is not baseline:
            own = {"birth": self._model(scenario.birth), "marriage": settings["marriage"]}
            changes = scenario.changes.model_copy(update=own)
        return {**settings, "region": job.region.code, "scenario": changes}

    def _first_only(self) -> bool:
        lender = self.job.tables.lender or {}
        with discarding():
            table = Tables({k: central(v) for k, v in lender.items()})["marriages"]
        years: Sequence[int | None] = fit_years(self.job)
        return all(table.option("order", year, "all") == "first" for year in years or [None])
