"""The CSV tables, made from a region's results alone."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
import pandas as pd
import xarray as xr

import twosex_core as ts
from twosex_core.hosting import AGE_DIMS, SEXES, VARIABLES, estimate_of, grid_of, header_of, regroup
from twosex_flows.store import structure_tables
from twosex_flows.store.blocks import Block
from twosex_flows.store.formulas import to_csv
from twosex_flows.store.frames import frames_of
from twosex_flows.store.region_file import RegionFile
from twosex_flows.study.schema import Output

Frames = Iterator[pd.DataFrame]
Blocks = Iterator[Block]
_SCORES = "misallocated rmse total_error shape_error"
_COVERED = "cells_covered total_covered"
_BOTH = " ".join(
    f"{name}_{sex}"
    for name in ("nrr", "generation", "never_married_50", "marriage_age")
    for sex in SEXES
)
# Each table's columns after `region`.
COLUMNS = {
    name: columns.split()
    for name, columns in {
        "fit": f"model fit_region fit_year function period female_ages male_ages {_SCORES} "
        "deviance pearson degrees_of_freedom aic bic converged",
        "parameters": "model parameter value standard_error",
        "backtest": f"model fit_region fit_year test_year horizon {_SCORES} {_COVERED} kind",
        "ranking": f"fit_region horizon rank model tests {_SCORES} behind noise within_noise "
        f"{_COVERED} kind",
        "hindcast": "origin year model error error_at_45_49 covered",
        "first_marriage": "model sex parameter value standard_error",
        "first_marriage_curves": "model sex exact_age observed fitted forecast",
        "indicators": "scenario year indicator value birth_model marriage_model",
        "decomposition": "scenario year indicator cause value",
        "population": "scenario year sex age status population",
        "events": "scenario year event sex age per_year",
        "couples": "scenario year female_age male_age couples",
        "durations": "scenario year duration couples divorces",
        "unions": "scenario year union sex age people",
        "households": "scenario year household sex age households",
        "types": "scenario year type label sex age status population",
        "type_pairs": "scenario year type female_label male_label couples marriages",
        "equilibrium": "scenario r r_female r_male residual converged outcome rates_of step "
        f"growth_factor evaluations damping_ratio wave_period {_BOTH} birth_model marriage_model",
        "elasticities": "scenario parameter elasticity",
        "nuptiality": "scenario table sex ever_marrying mean_age median_age",
        "indicator_quantiles": "scenario year indicator quantile value covers",
        "population_quantiles": "scenario year sex age quantile population covers",
        "equilibrium_quantiles": "scenario measure quantile value covers",
        "assumptions": "stage label code what why people",
    }.items()
}
# The variables of a projection that events.csv has, and what it calls them.
_EVENTS = {name: own.in_events_csv for name, own in VARIABLES.items() if own.in_events_csv}


def file_of(table: str) -> str:
    """Return a table's path within the results folder."""
    return f"tables/{table}.csv"


def header(table: str) -> bytes:
    return (",".join(["region", *COLUMNS[table]]) + "\n").encode()


def rows_of(file: RegionFile, output: Output) -> dict[str, bytes]:
    """Return a region's rows of each table, as CSV."""
    years = output.csv_years_every or 1
    projections = [
        (s, in_groups(_every(part, years), output.csv_age_width)) for s, part in file.of("project")
    ]
    bands = [(s, _every(part, years)) for s, part in file.of("quantiles")]
    causes = [(s, _every(part, years)) for s, part in file.of("decomposition")]
    frames: dict[str, Frames] = {
        "fit": _fits(file),
        "parameters": _parameters(file),
        "first_marriage": _curves(file, "parameter", "value standard_error"),
        "first_marriage_curves": _curves(file, "exact_age", "observed fitted forecast"),
        "backtest": frames_of(file, "backtest"),
        "ranking": map(ts.ranking, frames_of(file, "backtest")),
        "hindcast": frames_of(file, "hindcast"),
        "durations": structure_tables.durations(projections),
        "type_pairs": structure_tables.type_pairs(projections),
        "equilibrium": _equilibria(file),
        "nuptiality": _nuptiality(file),
        "assumptions": _assumptions(file),
    }
    blocks: dict[str, Blocks] = {
        "indicators": _indicators(file, years),
        "decomposition": _each(causes, "value"),
        "population": _each(projections, "population"),
        "events": _events(projections),
        "couples": _each(projections, "couples"),
        "unions": structure_tables.unions(projections),
        "households": _each(projections, "households"),
        "types": structure_tables.types(projections),
        "elasticities": _each(list(file.of("equilibrium")), "elasticity"),
        "indicator_quantiles": (
            b._replace(kept=b.array.variable.notnull()) for b in _each(bands, "value")
        ),
        "population_quantiles": _each(bands, "population"),
        "equilibrium_quantiles": _each(bands, "equilibrium"),
    }
    rows = {}
    for name, own in frames.items():
        whole = (
            f.assign(region=file.region).reindex(columns=["region", *COLUMNS[name]]) for f in own
        )
        rows[name] = b"".join(map(to_csv, whole))
    for name, arrays in blocks.items():
        rows[name] = b"".join(block.to_csv(file.region, COLUMNS[name]) for block in arrays)
    return rows


def in_groups(projection: xr.Dataset, width: int) -> xr.Dataset:
    """Return a projection's counts in groups of about this width; never finer than its own."""
    ages = grid_of(projection)
    names = ("population", "couples", *_EVENTS, *structure_tables.USED)
    counts = projection[[name for name in names if name in projection]]
    edges = [edge for edge in ages.edges[:-1] if edge % width == 0]
    if len(edges) == len(ages):
        return counts
    grouped = regroup(counts, ts.AgeGrid((*edges, ages.edges[-1])))
    for variable in (grouped.variables[name] for name in grouped.data_vars):
        variable.values = variable.values.astype(projection.variables["population"].dtype)
    return grouped


def _every(part: xr.Dataset, years: int) -> xr.Dataset:
    """Keep the steps so many years apart, and the last date."""
    kept = {}
    for dim in (dim for dim in ("year", "step_start") if dim in part.dims and years > 1):
        dates = part[dim].values
        kept[dim] = ((dates - dates[0]) % years == 0) | (dates == part["year"].values[-1])
    return part.isel({dim: own for dim, own in kept.items() if not own.all()})


def _each(parts: list[tuple[str, xr.Dataset]], name: str) -> Blocks:
    for scenario, part in (each for each in parts if name in each[1]):
        yield Block(part[name], {"scenario": scenario, "covers": part.attrs.get("covers", "")})


def _events(projections: list[tuple[str, xr.Dataset]]) -> Blocks:
    for scenario, part in projections:
        for name in (name for name in _EVENTS if name in part):
            counts = part[name]
            counts = counts.sum("status") if "status" in counts.dims else counts
            yearly = counts.copy(deep=False, data=counts.values / part.attrs["step"])
            yield Block(
                yearly, {"scenario": scenario, "event": _EVENTS[name]}, yearly.variable != 0
            )


def _models(part: xr.Dataset) -> dict[str, str]:
    return {key: part.attrs.get(key, "several") for key in ("birth_model", "marriage_model")}


def _indicators(file: RegionFile, years: int) -> Blocks:
    """An indicator of events has no row for the last year; one that is missing has a blank."""
    for scenario, part in file.of("indicators"):
        values = _every(part, years)["value"]
        stocks = xr.Variable(
            "indicator", np.isin(values["indicator"], part.attrs["stocks"].split())
        )
        earlier = xr.Variable("year", values["year"].values < values["year"].values[-1])
        yield Block(values, {"scenario": scenario, **_models(part)}, stocks | earlier)


def _equilibria(file: RegionFile) -> Frames:
    for scenario, part in file.of("equilibrium"):
        scalars = {
            str(name): own.values.item() for name, own in part.variables.items() if not own.ndim
        }
        yield pd.DataFrame(
            [{**scalars, **_models(part), "step": part.attrs["step"], "scenario": scenario}]
        )


def _nuptiality(file: RegionFile) -> Frames:
    for scenario, part in file.of("nuptiality"):
        summary = part[["ever_marrying", "mean_age", "median_age"]].to_dataframe(["table", "sex"])
        yield summary.reset_index().assign(scenario=scenario)


def _fits(file: RegionFile) -> Frames:
    for label, part in file.of("fit"):
        about = header_of(part)
        ages = {f"{dim}s": str(grid_of(part, dim)) for dim in AGE_DIMS[1:] if dim in part.coords}
        row = {**part.attrs, **ages, "function": about["name"], "period": about["period"]}
        measures = estimate_of(part) or xr.Dataset()
        row |= {str(name): array.item() for name, array in measures.items() if not array.ndim}
        yield pd.DataFrame([{**row, "model": label}])


def _parameters(file: RegionFile) -> Frames:
    """Estimates with their errors, then the other single numbers of a model and its description."""
    described = dict(file.of("fitted"))
    for label, part in file.of("fit"):
        rows = {}
        if (estimate := estimate_of(part)) is not None:
            columns = (estimate[name].values for name in ("parameter", "value", "standard_error"))
            rows = {name: (value, error) for name, value, error in zip(*columns, strict=True)}
        own = {name: part[name] for name in header_of(part)["dims"]}
        for name, array in {**own, **described.get(label, xr.Dataset()).data_vars}.items():
            if not array.ndim:
                rows.setdefault(name, (array.item(), None))
        frame = pd.DataFrame(list(rows.values()), list(rows), ["value", "standard_error"])
        yield frame.rename_axis("parameter").reset_index().assign(model=label)


def _curves(file: RegionFile, dim: str, names: str) -> Frames:
    for label, part in file.of("first_marriage"):
        frame = part[names.split()].to_dataframe(["sex", dim]).dropna(how="all")
        yield frame.reset_index().assign(model=label)


def _assumptions(file: RegionFile) -> Frames:
    yield pd.DataFrame(
        [{"stage": s, "label": label, **asdict(note)} for s, label, note in file.assumptions()]
    )
