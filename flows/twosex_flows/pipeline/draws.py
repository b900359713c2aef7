"""Blocks of draws, and their quantiles. Counts are added within each draw first."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

import twosex_core as ts
from twosex_core.hosting import DRAW, PAIR, SEXES, central, discarding, indicator_table, to_json
from twosex_flows.pipeline import doubts, fits
from twosex_flows.pipeline.faults import attempt
from twosex_flows.pipeline.job import Job, TablesByKind
from twosex_flows.pipeline.scenarios import ScenarioRunner
from twosex_flows.store.region_file import RegionFile
from twosex_flows.store.tables import in_groups
from twosex_flows.study.schema import Output

_MEASURES = (
    *("r", "r_female", "r_male"),
    *(f"{name}_{sex}" for name in ("never_married_50", "marriage_age") for sex in SEXES),
)


def without_draws(job: Job) -> Job:
    """Return the job with the mean of any trajectories in their place."""
    for kind in (kind for kind, table in job.tables.own.items() if DRAW in table.dims):
        what = f"The central path has the mean of the draws of {kind}"
        ts.record("mean_of_draws", what, "The quantiles come from the draws themselves")
    own, lender = job.tables.own, job.tables.lender
    means = replace(job.tables, own=_means(own), lender=lender and _means(lender))
    return replace(job, tables=means)


def _means(tables: TablesByKind) -> TablesByKind:
    return {kind: central(table) for kind, table in tables.items()}


def block(job: Job, calibrated: ScenarioRunner | None = None) -> RegionFile:
    """Return the indicators, population and equilibrium of each draw in a job's block.

    Where no table is drawn, what the central path has `calibrated` serves the draws too.
    """
    assert job.draws.block is not None
    file = RegionFile(job.region.code, job.region.name)
    is_the_same = not (job.draws.sources or job.tables.lender)
    runner = calibrated.for_draws(job) if calibrated and is_the_same else _runner(job)
    for scenario in job.study.scenarios:
        if not (varying := doubts.doubts_in(job.study, scenario, job.draws)):
            continue
        with attempt(job, file, "uncertainty", name := scenario.changes.name):
            parts, notes = [], doubts.notes_on(varying, scenario.marriage is not None)
            if "project" in job.region.stages:
                projection = runner.project(scenario, pair_tables_every=1000)
                pairs = [k for k, array in projection.items() if PAIR[1] in array.dims]
                counts = projection.drop_vars(pairs).drop_dims(
                    ["table_year", "table_step_start"], errors="ignore"
                )
                counts = _by_draw(counts, job.draws.block)
                parts.append(of_projection(counts, job.output))
                notes += ts.assumptions(projection)
                if job.draws.keep_counts:
                    file.add("counts", name, counts.astype(job.output.precision))
            if "equilibrium" in job.region.stages and job.study.uncertainty.equilibrium:
                found = runner.equilibrium(scenario, stability=False, elasticities=False)
                measures = found[[measure for measure in _MEASURES if measure in found]]
                values = _by_draw(measures, job.draws.block).to_dataarray("measure").drop_attrs()
                parts.append(xr.Dataset({"equilibrium": values}))
                notes += ts.assumptions(found)
            drawn = xr.merge(parts, combine_attrs="override")
            about = {"assumptions": to_json(notes), "covers": doubts.in_words(varying)}
            file.add("draws", name, drawn.assign_attrs(about))
    return file


def _runner(job: Job) -> ScenarioRunner:
    assert job.draws.block is not None
    fit, seed, fitted = job.study.sections.fit, job.study.uncertainty.seed, {}
    with discarding():
        best = fits.winner(without_draws(job), RegionFile(job.region.code, job.region.name))
    # Drawn as the lender's own, so that all who borrow share each draw.
    if job.tables.lender and fit:
        lender = ts.resample(job.tables.lender, job.draws.block, region=fit.from_, seed=seed)
        used = {c.marriage.label for c in job.study.scenarios if c.marriage and c.marriage.of_fit}
        models = {label: m for label, m in job.study.fit.items() if label in (*used, best)}
        fitted = {label: fits.fitted_to(job, lender, model) for label, model in models.items()}
    return ScenarioRunner(job, fitted, best)


def of_projection(projection: xr.Dataset, output: Output) -> xr.Dataset:
    """Return what is kept of each draw: its indicators, and its people by sex and age."""
    people = in_groups(projection[["population"]], output.csv_age_width)["population"].sum("status")
    kept = indicator_table(projection).assign(population=people.drop_attrs())
    return kept.astype(output.precision)


def join(file: RegionFile, blocks: Sequence[RegionFile], levels: Sequence[float]) -> None:
    """Add the draws of all blocks to a region's results, with their quantiles."""
    for each in blocks:
        file.failures |= each.failures
        file.tracebacks |= each.tracebacks
    for stage, label in blocks[0].parts:
        if f"[uncertainty] {label}" not in file.failures:
            parts = [each.parts[stage, label] for each in blocks]
            joined = xr.concat(parts, DRAW, "all", "minimal", "override", join="exact")
            notes = {
                (a.code, a.what): replace(a, people=None) for p in parts for a in ts.assumptions(p)
            }
            known = {(a.code, a.what) for _, own, a in file.assumptions() if own == label}
            new = [
                note for key, note in notes.items() if key not in known and key[0] not in _VARYING
            ]
            file.add(stage, label, joined.assign_attrs(assumptions=to_json(new)))
    add_quantiles(file, levels)


# Records whose words hold a drawn number, and that the central path has too.
_VARYING = (
    "local_level",
    "pool_differs",
    "first_marriage_fitted",
    "fertility_disagrees",
    "market_not_closed",
    "behaviour_trend",
    "divorce_from_status",
    "excess_marries_outside",
    "marriage_table_disagrees",
    "never_marrying",
)


def add_quantiles(file: RegionFile, levels: Sequence[float]) -> None:
    """Add the quantiles of each scenario's draws, leaving out and recording any that is missing."""
    for label, drawn in list(file.of("draws")):
        variables, notes = {}, []
        for name, array in drawn.items():
            values = array.transpose(DRAW, ...).values.astype(float)
            holes = np.isnan(values)
            found = np.quantile(values, levels, axis=0)
            if (partly := holes.any(0) & ~holes.all(0)).any():
                with warnings.catch_warnings(action="ignore"):
                    found[:, partly] = np.nanquantile(values[:, partly], levels, axis=0)
                what = (
                    f"Some quantiles of {name} leave out up to {holes.sum(0)[partly].max()} draws"
                )
                notes.append(ts.Assumption("draws_missing", what, "Those have no value there"))
            variables[name] = ("quantile", *(dim for dim in array.dims if dim != DRAW)), found
        coords = {**drawn.drop_vars(DRAW).coords, "quantile": list(levels)}
        attrs = {**drawn.attrs, "draws": drawn.sizes[DRAW], "assumptions": to_json(notes)}
        file.add("quantiles", label, xr.Dataset(variables, coords, attrs))


def _by_draw(result: xr.Dataset, numbers: range) -> xr.Dataset:
    return result if DRAW in result.dims else result.expand_dims({DRAW: list(numbers)})
