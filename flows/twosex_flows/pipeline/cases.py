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
from twosex_flows.study.models import Case, Named


@dataclass(frozen=True)
class Cases:
    """`fitted` are the models of [fit] by label, and `best` the label of the back-test's winner."""

    job: Job
    fitted: Mapping[str, ts.Fitted]
    best: str

    def project(self, case: Case, pair_tables_every: int) -> xr.Dataset:
        return self.run(ts.project, case, pair_tables_every=pair_tables_every)

    def equilibrium(self, case: Case, **options: bool) -> xr.Dataset:
        return self.run(ts.equilibrium, case, solver=self.job.study.solver, strict=False, **options)

    def run(self, stage: Callable[..., xr.Dataset], case: Case, **options: Any) -> xr.Dataset:
        """Return a stage's result, with the models called as the study calls them."""
        result = stage(self.job.tables, **options, **self._arguments(case))
        marriage = self._label(case.marriage) if result.attrs["marriage_model"] else ""
        return result.assign_attrs(birth_model=case.birth.label, marriage_model=marriage)

    def _label(self, named: Named | None) -> str:
        return "" if named is None else self.best if named.is_best else named.label

    def _model(self, named: Named | None) -> Any:
        if named is None or not named.of_fit:
            return named and named.model
        if not self.job.lender:
            return self.job.study.fit[self._label(named)]
        if self._label(named) not in self.fitted:
            raise ts.DataError(f"{self._label(named)} could not be fitted, so it cannot be lent.")
        return self.fitted[self._label(named)]

    def _arguments(self, case: Case) -> dict[str, Any]:
        job = self.job
        study, baseline = job.study, job.study.cases[0]
        settings = dict(study.project) | {
            "birth": self._model(baseline.birth),
            "marriage": self._model(case.marriage),
            "survival": study.survival,
            "first_marriage": study.first_marriage,
        }
        only_marriages = "marriages" in job.tables and not has_market("marriage", job.tables)
        if (fit := study.sections.fit) and ("fit" in job.stages or only_marriages):
            if not job.lender and study.project.marriage_year is None:
                settings["marriage_year"] = tuple(fit_years(job)) or None
            if fit.level == "local":
                settings["marriage_level"] = "local"
            if job.lender and study.project.remarriage is None and self._first_only():
                settings["remarriage"] = 0.0
        scenario = None
        if case is not baseline:
            own = {"birth": self._model(case.birth), "marriage": settings["marriage"]}
            scenario = case.scenario.model_copy(update=own)
        return {**settings, "region": job.region, "scenario": scenario}

    def _first_only(self) -> bool:
        with discarding():
            table = Tables({k: central(v) for k, v in (self.job.lender or {}).items()})["marriages"]
        years: Sequence[int | None] = fit_years(self.job)
        return all(table.option("order", year, "all") == "first" for year in years or [None])
