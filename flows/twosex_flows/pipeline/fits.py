"""A region's [fit], [backtest] and [first_marriage]."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import twosex_core as ts
from twosex_core.hosting import (
    CLASS_PAIR,
    NO_CHANGE,
    PAIR,
    SEXES,
    Backtest,
    Classes,
    LackingData,
    Tables,
    as_array,
    as_events_allow,
    at_opening,
    discarding,
    observe,
    of_all_types,
    only_member_by_type,
    scores,
    to_dataset,
    to_json,
)
from twosex_core.numerics import Array
from twosex_flows.pipeline.faults import attempt
from twosex_flows.pipeline.job import Job, TablesByKind
from twosex_flows.pipeline.stages import has_market, years_of
from twosex_flows.store.frames import as_part, frames_of
from twosex_flows.store.region_file import RegionFile
from twosex_flows.study.models import PairModel


def fit_years(job: Job) -> list[int]:
    """Return the years of the marriage tables that [fit] uses; none if they are undated."""
    fit, data = job.study.sections.fit, job.tables.lender or job.tables.own
    listed = years_of(data["marriages"]) if "marriages" in data else []
    return sorted(fit.year if fit and fit.year else listed[-1:])


def market_in(job: Job, data: TablesByKind, kind: str = "marriage") -> Tables:
    """Return the tables of a fit: by the study's types if its events have them, else by age."""
    own, types = as_events_allow(data, job.study.sections.types, kind)
    if types:
        return only_member_by_type(own, None, types, kind)
    return Tables({name: as_array(table) for name, table in own.items()})


def fitted_to(job: Job, data: TablesByKind, model: PairModel) -> ts.Fitted:
    """Return one model of [fit], fitted to these tables unless it came with its parameters."""
    if isinstance(model, ts.Fitted):
        return model
    section = job.study.sections.fit
    assert section is not None and isinstance(model, ts.MarriageFunction)
    own, types = as_events_allow(data, job.study.sections.types, "marriage")
    return ts.fit(own, model, year=fit_years(job) or None, max_gap=section.max_gap, types=types)


def fit(job: Job, file: RegionFile) -> dict[str, ts.Fitted]:
    """Fit and store each model."""
    section, data = job.study.sections.fit, job.tables.lender or job.tables.own
    assert section is not None
    if job.tables.lender:
        what = f"The marriage functions are those fitted to {section.from_}"
        ts.record("marriage_from_fit", what, "[fit] borrows them")
    years, fits = fit_years(job), {}
    observed: list[ts.Observed] = []
    for label, model in job.study.fit.items():
        with attempt(job, file, "fit", label):
            fits[label] = fitted = fitted_to(job, data, model)
            about: dict[str, Any] = {"fit_region": "", "fit_year": ""}
            if fitted is not model:
                with discarding():
                    if not observed:
                        counted = observe(
                            own := market_in(job, data),
                            years or [None],
                            section.max_gap,
                            whole=False,
                        )
                        observed = [at_opening(own, each) for each in counted]
                        file.add("observed", "", _observed(observed))
                    predicted = np.stack([fitted.evaluate(o.market) for o in observed])
                about = {
                    "fit_region": section.from_ or job.region.code,
                    "fit_year": ";".join(map(str, years)),
                    **scores(predicted, np.stack([o.events for o in observed])),
                }
                file.add("fitted", label, _described(fitted, observed[-1].market, predicted[-1]))
            file.add("fit", label, to_dataset(fitted).assign_attrs(about))
    return fits


def backtest(job: Job, file: RegionFile) -> None:
    """Test within the region, and from each region that it is paired with."""
    results, lacks = [], []
    for kind, models in (("marriage", job.study.fit), ("birth", job.study.births)):
        for source, tables in {job.region.code: job.tables.own, **job.tables.paired}.items():
            if models and has_market(kind, job.tables.own) and has_market(kind, tables):
                try:
                    results += _tested(job, file, kind, models, source, tables)
                except LackingData as error:
                    lacks.append(error)
            elif models:
                lacks.append(
                    LackingData(f"{source} or {job.region.code} lacks the tables of {kind}s.")
                )
    if lacks and job.region.named and not is_paired(job):
        file.failures["[backtest]"] = str(lacks[0])
    for lack in lacks:
        what = f"{'Part of ' * bool(results)}[backtest] was skipped"
        ts.record("stage_skipped", what, str(lack).rstrip("."))
    if results:
        part = as_part(pd.concat(results, ignore_index=True))
        notes = dict.fromkeys(note for each in results for note in ts.assumptions(each))
        file.add("backtest", "", part.assign_attrs(assumptions=to_json(notes)))


def is_paired(job: Job) -> bool:
    """Whether the region is tested with another, and so needs no two years of its own."""
    section = job.study.sections.backtest
    return section is not None and any(job.region.code in pair for pair in section.pairs)


def winner(job: Job, file: RegionFile) -> str:
    """Return the label that `best` stands for: the least misallocated, over all of its tests."""
    if not any(scenario.marriage and scenario.marriage.is_best for scenario in job.study.scenarios):
        return ""
    section = job.study.sections.fit
    home, tests = (
        (section.from_ if section and job.tables.lender else job.region.code),
        list(frames_of(file, "backtest")),
    )
    if (job.tables.lender or not tests) and has_market(
        "marriage", tables := job.tables.lender or job.tables.own
    ):
        with suppress(LackingData):
            own = (home, market_in(job, tables))
            options = backtest_of(job, "marriage", draws=0)
            models = {k: v for k, v in job.study.fit.items() if f"[fit] {k}" not in file.failures}
            tests = [options.run(models, own, own)]
    means = pd.Series(dtype=float)
    if tests:
        own_tests = tests[0][(tests[0]["kind"] == "marriage") & (tests[0]["fit_region"] == home)]
        means = own_tests.groupby("model", sort=False)["misallocated"].mean().dropna()
    if (models_only := means.drop(NO_CHANGE, errors="ignore")).empty:
        first = next(iter(job.study.fit))
        ts.record(
            "best_untested", f"best is {first}, the first of [fit]", "The region has no back-test"
        )
        return first
    label = str(models_only.idxmin())
    why = f"It misallocated {means[label]:.1f}%, and no change {means[NO_CHANGE]:.1f}%"
    ts.record("best_model", f"best is {label}", why)
    return label


def first_marriage(job: Job, file: RegionFile) -> None:
    """Fit each curve to each sex that the data have."""
    section = job.study.sections.first_marriage
    assert section is not None
    data = of_all_types(job.tables.own, job.study.sections.type_names)
    table = as_array(data["cohort" if "cohort" in data else "status"])
    sexes = [s for s in SEXES if s in table["sex"] and table.sel(sex=s).notnull().any()]
    options = section.model_dump(exclude={"models"})
    for label, model in job.study.curves.items():
        with attempt(job, file, "first_marriage", label):
            found = [ts.fit_first_marriage(data, model, sex, **options) for sex in sexes]
            parts = [xr.merge([f.estimate, f.curve], combine_attrs="drop") for f in found]
            joined = xr.concat(parts, pd.Index(sexes, name="sex"), join="outer")
            notes = dict.fromkeys(note for each in found for note in each.assumptions)
            file.add("first_marriage", label, joined.assign_attrs(assumptions=to_json(notes)))


def backtest_of(job: Job, kind: str, **changes: Any) -> Backtest:
    """Return the options of [backtest], for marriages or births."""
    section = job.study.sections.backtest
    assert section is not None
    return Backtest(kind, **{**section.model_dump(exclude={"pairs", "birth_models"}), **changes})


def _tested(
    job: Job,
    file: RegionFile,
    kind: str,
    models: Mapping[str, PairModel],
    source: str,
    tables: TablesByKind,
) -> list[pd.DataFrame]:
    """Return the results of the models that work; if any fails, find which by trying each."""

    def run(chosen: Mapping[str, PairModel]) -> pd.DataFrame:
        target = market_in(job, job.tables.own, kind)
        origin = target if source == job.region.code else market_in(job, tables, kind)
        return backtest_of(job, kind).run(chosen, (source, origin), (job.region.code, target))

    try:
        return [run(models)]
    except LackingData:
        raise
    except (Exception, SystemExit):
        working = {}
    for label, model in models.items():
        with attempt(job, file, "backtest", label):
            run({label: model})
            working[label] = model
    return [run(working)] if working else []


def _described(fitted: ts.Fitted, market: ts.Market, marriages: Array) -> xr.Dataset:
    classes = Classes.of(market)
    figures = fitted.describe(market.women, market.men, year=None, **market.extra)
    return figures.assign(_of_pairs(classes, marriages)).assign_coords(classes.coords())


def _of_pairs(classes: Classes, marriages: Array, *before: str) -> dict[str, Any]:
    """Return `marriages` by both ages and, where there are types, `marriages_by_class` too."""
    blocks = marriages.reshape(*marriages.shape[:-2], *classes.blocks)
    found: dict[str, Any] = {"marriages": ((*before, *PAIR), blocks.sum((-4, -2)))}
    if classes.typed:
        found["marriages_by_class"] = classes.unfolded((*before, *CLASS_PAIR), marriages)
    return found


def _observed(observed: list[ts.Observed]) -> xr.Dataset:
    classes = Classes.of(market := observed[0].market)
    coords = classes.coords()
    if market.year is not None:
        coords["year"] = [o.market.year for o in observed]
    variables = {
        **_of_pairs(classes, np.stack([o.events for o in observed]), "year"),
        "women": classes.unfolded(("year", CLASS_PAIR[0]), [o.market.women for o in observed]),
        "men": classes.unfolded(("year", CLASS_PAIR[1]), [o.market.men for o in observed]),
    }
    return xr.Dataset(variables, coords)
