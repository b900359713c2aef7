"""Finds every problem of a study that can be found without running it."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path

import xarray as xr

import twosex_core as ts
from twosex_catalog.problems import collecting, problem
from twosex_core.hosting import (
    SEXES,
    WARNINGS,
    Request,
    Tables,
    at_opening,
    check_observed,
    check_projection,
    counted_years,
    discarding,
    is_estimated,
    kind_named,
    observe,
)
from twosex_flows.pipeline.draws import without_draws
from twosex_flows.pipeline.fits import backtest_of, fit_years, is_paired, market_in
from twosex_flows.pipeline.job import Job
from twosex_flows.pipeline.prepare import prepare
from twosex_flows.pipeline.stages import has_market
from twosex_flows.study.loading import load_study
from twosex_flows.study.models import ModelledScenario

_DOUBTS = (*WARNINGS, "women_older", "rows_overruled", "thousands_mark", "unknown_dropped")
_OF_ONE_REGION = ("marriage_table_disagrees",)


@dataclass
class Validation:
    """`problems` would stop the run or fail a region; `doubts` may be right, but look wrong."""

    regions: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def validate_study(study: str | os.PathLike[str]) -> Validation:
    """Check a study and its data. Nothing is fitted, projected or written."""
    found = Validation()
    with collecting() as problems, discarding(), _noting(""):
        prepared = prepare(load_study(Path(study)))
        found.regions = prepared.regions
        problems += [f"{region}: {cause}" for region, cause in prepared.failed.items()]
        found.doubts += [
            f"{region} is left out: {why}" for region, why in prepared.left_out.items()
        ]
        for job in map(without_draws, prepared.jobs):
            found.doubts += [
                f"{job.region.code}: " * (note.code in _OF_ONE_REGION) + str(note)
                for note in _check(job)
                if note.code in _DOUBTS
            ]
    found.problems, found.doubts = list(dict.fromkeys(problems)), list(dict.fromkeys(found.doubts))
    # What was refused at its place in the study is met again in the region that it concerns.
    placed = tuple(each for each in found.problems if each.partition(": ")[0] not in found.regions)
    found.problems = [
        each
        for each in found.problems
        if each in placed or not any(p.endswith(each.partition(": ")[2]) for p in placed)
    ]
    return found


@contextmanager
def _noting(region: str) -> Iterator[None]:
    try:
        yield
    except ts.TwosexError as error:
        problem(f"{region}{region and ': '}{error}")


def _check(job: Job) -> list[ts.Assumption]:
    """Impossible values were listed as they were read, so the tables here go without them."""
    sound = {kind: table for kind, table in job.tables.own.items() if "fault" not in table.attrs}
    tables, study = Tables(sound, job.study.sections.type_names), job.study
    market = cache(partial(market_in, job, sound))
    notes = [note for table in job.tables.own.values() for note in ts.assumptions(table)]
    for kind in (kind for kind in sound if _is_by_sex_and_age(kind, sound[kind])):
        with _noting(job.region.code):
            table = tables[kind]
            year = table.nearest(study.project.start)
            for sex in (sex for sex in SEXES if len(table.kind.keys) == 2 and table.has(year, sex)):
                table.profile(year, sex)
    if has_market("marriage", sound) and not job.tables.lender and (fit := study.sections.fit):
        years: list[int | None] = [*fit_years(job)] if "fit" in job.region.stages else []
        with _noting(job.region.code):
            own = market("marriage")
            tested = own["marriages"].years if "backtest" in job.region.stages else ()
            years += [year for year in tested if year in counted_years(own) and year not in years]
        for year in years or [None] * ("fit" in job.region.stages):
            for model in (m for m in study.fit.values() if not isinstance(m, ts.Fitted)):
                with _noting(job.region.code):
                    own = market("marriage")
                    counted = observe(own, [year], fit.max_gap, whole=not is_estimated(model))
                    check_observed(model, at_opening(own, counted[0]))
    if "backtest" in job.region.stages and job.region.named and not is_paired(job):
        for kind, models in (("marriage", study.fit), ("birth", study.births)):
            if models and has_market(kind, sound):
                with _noting(job.region.code):
                    backtest_of(job, kind).check(market(kind))
    if {"project", "equilibrium"} & set(job.region.stages) and len(sound) == len(job.tables.own):
        for scenario in study.scenarios:
            with _noting(job.region.code):
                notes += check_projection(_request(job, scenario), scenario.changes)
    return notes


def _is_by_sex_and_age(kind: str, table: xr.DataArray) -> bool:
    return kind_named(kind).having(table.coords).keys[:2] == ("sex", "age") and "age" in table.dims


def _request(job: Job, scenario: ModelledScenario) -> Request:
    """No model is fitted, so one that is yet to be chosen, or was refused, needs only its label."""
    chosen = scenario.marriage
    settings = job.study.settings() | {"marriage": chosen and (chosen.model or chosen.label)}
    request = Request.of(job.tables.own, job.region.code, settings)
    return replace(request, neighbours=job.tables.neighbours)
