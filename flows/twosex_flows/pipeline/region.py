"""One region's stages: a pure function of its job."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

import twosex_core as ts
from twosex_core.complete.markets import at_opening, observe
from twosex_core.data.assumptions import record, recording, replay
from twosex_core.data.labels import age_coords
from twosex_core.data.schema import PAIR
from twosex_core.data.table import Tables
from twosex_core.errors import LackingData
from twosex_core.inference.scores import scores
from twosex_core.interfaces import discovery, saving
from twosex_flows.pipeline.job import Job, Outcome
from twosex_flows.pipeline.stages import years_of
from twosex_flows.report.views import view_of
from twosex_flows.store import tables
from twosex_flows.store.region_file import RegionFile, thinned, with_indicators
from twosex_flows.study.models import Case, Named


def run_region(job: Job) -> Outcome:
    """Work a region out. Whatever goes wrong is returned, so that it stops no other."""
    began = time.perf_counter()
    try:
        with discovery.including(job.plugins):
            outcome = packed(_compute(job), job.output.csv_age_width)
    except ts.TwosexError as error:
        outcome = Outcome(job.region, str(error))
    except (Exception, SystemExit) as error:
        outcome = Outcome(job.region, f"{type(error).__name__}: {error}")
    return replace(outcome, seconds=time.perf_counter() - began)


def packed(file: RegionFile, age_width: int) -> Outcome:
    """Return all that the driver writes for a region or a group."""
    rows = tables.rows_of(file, age_width)
    return Outcome(file.region, None, file.to_bytes(), rows, view_of(file))


def _compute(job: Job) -> RegionFile:
    file, sections = RegionFile(job.region, job.name), job.study.sections
    with recording() as log:
        replay(job.notes)
        fits = _fit(job, file) if "fit" in job.stages else {}
        if sections.backtest and "backtest" in job.stages:
            _backtest(job, file, sections.backtest.model_dump())
    file.notes = tuple(log)
    for case in job.study.cases:
        if "project" in job.stages:
            projection = _labelled(ts.project(job.tables, **_arguments(job, case, fits)), case)
            with_indicators(file, projection, thinned(projection, job.output))
        if sections.equilibrium and "equilibrium" in job.stages:
            options = sections.equilibrium.model_dump(include={"stability", "elasticities"})
            arguments = _arguments(job, case, fits)
            found = ts.equilibrium(
                job.tables, solver=job.study.solver, strict=False, **options, **arguments
            )
            file.add("equilibrium", case.scenario.name, _labelled(found, case))
            if sections.equilibrium.nuptiality_table and found.attrs["marriage_model"]:
                table = ts.nuptiality_table(job.tables, **arguments)
                file.add("nuptiality", case.scenario.name, _labelled(table, case))
    return file


def _fit_years(job: Job) -> list[int]:
    fit, data = job.study.sections.fit, job.lender or job.tables
    listed = years_of(data["marriages"]) if "marriages" in data else []
    return list(fit.year if fit and fit.year else listed[-1:])


def _fit(job: Job, file: RegionFile) -> dict[str, ts.Fitted]:
    section, data = job.study.sections.fit, job.lender or job.tables
    assert section is not None
    years, fits = _fit_years(job), {}
    observed = []
    if not all(isinstance(model, ts.Fitted) for model in job.study.fit.values()):
        with recording():
            own = Tables(data)
            observed = [at_opening(own, o) for o in observe(own, years or [None], section.max_gap)]
        file.add("observed", "", _observed(observed))
    if job.lender:
        what = f"The marriage functions are those fitted to {section.from_}"
        record("marriage_from_fit", what, "[fit] borrows them")
    for label, model in job.study.fit.items():
        given = isinstance(model, ts.Fitted)
        fits[label] = (
            model if given else ts.fit(data, model, year=years or None, max_gap=section.max_gap)
        )
        about: dict[str, Any] = {"fit_region": "", "fit_year": ""}
        if not given:
            predicted = np.stack([fits[label].evaluate(o.market) for o in observed])
            about = {
                "fit_region": section.from_ or job.region,
                "fit_year": ";".join(map(str, years)),
                **scores(predicted, np.stack([o.events for o in observed])),
            }
        file.add("fit", label, saving.to_dataset(fits[label]).assign_attrs(about))
    return fits


def _observed(observed: list[ts.Observed]) -> xr.Dataset:
    market = observed[0].market
    coords = {**age_coords(PAIR[0], market.female_ages), **age_coords(PAIR[1], market.male_ages)}
    if market.year is not None:
        coords["year"] = [o.market.year for o in observed]
    variables = {
        "marriages": (("year", *PAIR), [o.events for o in observed]),
        "women": (("year", PAIR[0]), [o.market.women for o in observed]),
        "men": (("year", PAIR[1]), [o.market.men for o in observed]),
    }
    return xr.Dataset(variables, coords)


def _backtest(job: Job, file: RegionFile, options: dict[str, Any]) -> None:
    try:
        results = ts.backtest(job.tables, job.study.fit, region=job.region, **options)
    except LackingData as error:
        if job.named:
            raise
        record("stage_skipped", "[backtest] was skipped", str(error).rstrip("."))
        return
    columns = {str(name): ("test", np.array(results[name].tolist())) for name in results}
    file.add("backtest", "", xr.Dataset(columns, attrs=dict(results.attrs)))


def _arguments(job: Job, case: Case, fits: dict[str, ts.Fitted]) -> dict[str, Any]:
    """Return the keywords of `project` and `equilibrium` for one scenario."""
    study, baseline = job.study, job.study.cases[0]

    def model(named: Named | None) -> Any:
        return named and (fits[named.label] if named.of_fit and job.lender else named.model)

    settings = dict(study.project) | {
        "birth": model(baseline.birth),
        "marriage": model(baseline.marriage),
        "survival": study.survival,
    }
    if (fit := study.sections.fit) and "fit" in job.stages:
        if not job.lender and study.project.marriage_year is None:
            settings["marriage_year"] = tuple(_fit_years(job)) or None
        if fit.level == "local":
            settings["marriage_level"] = "local"
        if job.lender and study.project.remarriage is None and _first_only(job):
            settings["remarriage"] = 0.0
    scenario = None
    if case is not baseline:
        own = {"birth": model(case.birth), "marriage": model(case.marriage)}
        scenario = case.scenario.model_copy(update=own)
    return {**settings, "region": job.region, "scenario": scenario}


def _first_only(job: Job) -> bool:
    with recording():
        table = Tables(job.lender or {})["marriages"]
    years: Sequence[int | None] = _fit_years(job)
    return all(table.option("order", year, "all") == "first" for year in years or [None])


def _labelled(result: xr.Dataset, case: Case) -> xr.Dataset:
    marriage = case.marriage.label if case.marriage and result.attrs["marriage_model"] else ""
    return result.assign_attrs(birth_model=case.birth.label, marriage_model=marriage)
