"""Projects each scenario of a region from one calibration."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import xarray as xr

import twosex_core as ts
from twosex_core.hosting import Request, Tables, central, discarding, parts_of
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
    # One for each marriage function, so that one which fails stops no other.
    _baselines: list[tuple[LabelledModel | None, ts.Baseline]] = field(default_factory=list)

    def for_draws(self, job: Job) -> ScenarioRunner:
        """Return the runner of a block of the same region's draws, with these calibrations."""
        numbers, seed = job.draws.block or (), job.study.uncertainty.seed
        drawn = [(model, own.draws(numbers, seed=seed)) for model, own in self._baselines]
        return ScenarioRunner(job, self.fitted, self.best, drawn)

    def project(self, scenario: ModelledScenario, pair_tables_every: int) -> xr.Dataset:
        baseline, changes = self._baseline(scenario), self._changes(scenario)
        return self._labelled(
            baseline.project(changes, pair_tables_every=pair_tables_every), scenario
        )

    def equilibrium(self, scenario: ModelledScenario, **options: bool) -> xr.Dataset:
        found = self._baseline(scenario).equilibrium(
            self._changes(scenario), solver=self.job.study.solver, strict=False, **options
        )
        return self._labelled(found, scenario)

    def nuptiality_table(self, scenario: ModelledScenario) -> xr.Dataset:
        table = self._baseline(scenario).nuptiality_table(self._changes(scenario))
        return self._labelled(table, scenario)

    def decompose(self, scenario: ModelledScenario, **options: Any) -> xr.Dataset:
        return ts.decompose(self._baseline(scenario), self._changes(scenario), **options)

    def stored_baseline(self, scenario: ModelledScenario) -> dict[str, xr.Dataset]:
        """Return the parts of the baseline that has a scenario's models."""
        return parts_of(self._baseline(scenario), self._changes(scenario))

    def request(self, scenario: ModelledScenario) -> Request:
        """Return the region's tables and the study's settings, with a scenario's marriages."""
        job = self.job
        return replace(
            Request.of(job.tables.own, job.region.code, self._settings(scenario)),
            neighbours=job.tables.neighbours,
            draws=(list(job.draws.block), job.study.uncertainty.seed) if job.draws.block else None,
            warns=False,  # the run shows the records instead
        )

    def _baseline(self, scenario: ModelledScenario) -> ts.Baseline:
        for marriage, baseline in self._baselines:
            if marriage == scenario.marriage:
                return baseline
        self._baselines.append((scenario.marriage, ts.Baseline(self.request(scenario))))
        return self._baselines[-1][1]

    def _changes(self, scenario: ModelledScenario) -> ts.Scenario:
        first = self.job.study.scenarios[0]
        birth = None if scenario.birth == first.birth else self._model(scenario.birth)
        return scenario.changes.model_copy(update={"birth": birth})

    def _labelled(self, result: xr.Dataset, scenario: ModelledScenario) -> xr.Dataset:
        """Return a result with its models called as the study calls them."""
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

    def _settings(self, scenario: ModelledScenario) -> dict[str, Any]:
        job, tables = self.job, self.job.tables.own
        study, baseline = job.study, job.study.scenarios[0]
        settings = study.settings() | {
            "birth": self._model(baseline.birth),
            "marriage": self._model(scenario.marriage),
        }
        only_marriages = "marriages" in tables and not has_market("marriage", tables)
        if (fit := study.sections.fit) and ("fit" in job.region.stages or only_marriages):
            if not job.tables.lender and study.project.marriage_year is None:
                settings["marriage_year"] = tuple(fit_years(job)) or None
            if fit.level == "local":
                settings["marriage_level"] = "local"
            if job.tables.lender and study.project.remarriage is None and self._first_only():
                settings["remarriage"] = 0.0
        return settings

    def _first_only(self) -> bool:
        lender, names = self.job.tables.lender or {}, self.job.study.sections.type_names
        with discarding():
            table = Tables({k: central(v) for k, v in lender.items()}, names)["marriages"]
        years: Sequence[int | None] = fit_years(self.job)
        return all(table.option("order", year, "all") == "first" for year in years or [None])
