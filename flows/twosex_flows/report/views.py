"""The few numbers of a region that the report shows."""

from typing import Any

import numpy as np
import xarray as xr

import twosex_core as ts
from twosex_core.data.labels import grid_of
from twosex_flows.store.region_file import RegionFile
from twosex_flows.store.tables import backtests, in_groups

_SERIES = ("population", "births", "never_married_50_female", "never_married_50_male")
_GROWTH = ("r", "r_female", "r_male")
_ARTEFACT = "market_not_closed"


def view_of(file: RegionFile) -> dict[str, Any]:
    """Return plain lists and numbers, with `None` for what is missing."""
    notes: dict[str, list[str]] = {}
    for _, label, note in file.assumptions():
        notes.setdefault(str(note), []).append(label)
    bands = dict(file.of("quantiles"))
    projections = dict(file.of("project"))
    return {
        "region": file.region,
        "name": file.name,
        "series": [_series(s, part) | _bands(bands.get(s)) for s, part in file.of("indicators")],
        "pyramid": _pyramid(projections["baseline"]) if "baseline" in projections else None,
        "growth": [_growth(scenario, part) for scenario, part in file.of("equilibrium")],
        "ranking": [
            {"model": row["model"], "horizon": row["horizon"], "score": _plain(row["misallocated"])}
            for results in backtests(file)
            for row in ts.ranking(results).to_dict("records")
        ],
        "flags": sorted({a.what for _, _, a in file.assumptions() if a.code == _ARTEFACT}),
        "assumptions": [
            {"text": text, "labels": [label for label in labels if label]}
            for text, labels in notes.items()
        ],
    }


def _series(scenario: str, part: xr.Dataset) -> dict[str, Any]:
    names = [name for name in _SERIES if name in part["indicator"].values]
    values = {name: _plain(part["value"].sel(indicator=name).values) for name in names}
    return {"scenario": scenario, "years": part["year"].values.tolist(), **values}


def _bands(part: xr.Dataset | None) -> dict[str, Any]:
    if part is None or "value" not in part:
        return {}
    ends = part["value"].isel(quantile=[0, -1])
    names = [name for name in _SERIES if name in part["indicator"].values]
    return {"bands": {name: _plain(ends.sel(indicator=name).values) for name in names}}


def _pyramid(projection: xr.Dataset) -> dict[str, Any]:
    years = projection["year"].values
    shown = ((years - years[0]) % 25 == 0) | (years == years[-1])
    people = in_groups(projection[["population"]].isel(year=shown), 5)["population"]
    return {
        "years": people["year"].values.tolist(),
        "ages": list(grid_of(people).labels),
        "statuses": people["status"].values.tolist(),
        "people": _plain(people.values, digits=4),
    }


def _growth(scenario: str, part: xr.Dataset) -> dict[str, Any]:
    about = {"scenario": scenario, "outcome": part["outcome"].item(), "year": int(part["rates_of"])}
    return about | {name: _plain(part[name].values) for name in _GROWTH}


def _plain(values: Any, digits: int = 8) -> Any:
    if np.ndim(values):
        return [_plain(inner, digits) for inner in values]
    return float(f"{values:.{digits}g}") if np.isfinite(values) else None
