"""What a region adds to the page: a summary for the map and the findings, and its details."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from twosex_core.hosting import NO_CHANGE, WARNINGS, grid_of
from twosex_flows.report import assumed
from twosex_flows.report.charts import ALL_CHARTS
from twosex_flows.report.hindcasts import sums_of
from twosex_flows.report.indicators import MEN, WOMEN
from twosex_flows.report.numbers import significant
from twosex_flows.report.packing import packed
from twosex_flows.report.plots import Chart, Region, band_words, people_of
from twosex_flows.report.words import without_code_names
from twosex_flows.store.frames import frames_of
from twosex_flows.store.region_file import RegionFile
from twosex_flows.study.schema import BASELINE

View = dict[str, Any]
ARTEFACT = "market_not_closed"
_OF_TYPES = ("odds_borrowed", "odds_stated")
# The page draws lines and pyramids from the numbers, so that it can compare regions.
_READY_MADE = {n: c for n, c in ALL_CHARTS.items() if not c.drawn_by_page}
_COARSE_DIGITS = 4  # of bands and pyramids, which are most of a report's size


def view_of(file: RegionFile) -> View:
    """Return plain values. The page unpacks a region's `details` only when it is chosen."""
    region, notes = Region(file), list(file.assumptions())
    parts = dict(file.of("indicators"))
    details = details_of(region) | {"scenarios": {s: scenario_details(region, s) for s in parts}}
    return {
        "region": file.region,
        "name": file.name,
        **cautions(notes),
        "hindcast": [row for f in frames_of(file, "hindcast") for row in sums_of(f)],
        "rough": any(note.code in assumed.ROUGH for _, _, note in notes),
        "series": {scenario: series_of(part, significant) for scenario, part in parts.items()},
        "aged_50": _aged_50(region),
        "causes": _causes(region),
        "growth": _growth(region),
        "contest": _contest(region),
        "details": packed(details),
    }


def cautions(notes: assumed.Notes) -> dict[str, list[str]]:
    """Return why a region's squeeze is an artefact, as `flags`, and its `warnings`."""
    return {
        "flags": sorted({note.what for _, _, note in notes if note.code == ARTEFACT}),
        "warnings": list(dict.fromkeys(str(n) for _, _, n in notes if n.code in WARNINGS)),
    }


def series_of(part: xr.Dataset, listed: Callable[[Any], Any]) -> dict[str, Any]:
    """Return the `years`, and the `indicators` that have a value in any of them."""
    values = part["value"].transpose("indicator", "year").values
    rows = zip(part["indicator"].values.tolist(), listed(values), np.isfinite(values), strict=True)
    indicators = {name: row for name, row, known in rows if known.any()}
    return {"years": part["year"].values.tolist(), "indicators": indicators}


def details_of(region: Region) -> dict[str, Any]:
    """Return what holds for all of a region's scenarios."""
    notes = list(region.file.assumptions())
    of_types = (without_code_names(str(note)) for _, _, note in notes if note.code in _OF_TYPES)
    return {
        "charts": _charts(region, {n: c for n, c in _READY_MADE.items() if not c.by_scenario}),
        "observations": [
            each._replace(value=significant(each.value))._asdict() for each in region.observations
        ],
        "drivers": assumed.drivers(region, notes),
        "assumptions": assumed.records(region.file, notes),
        "type_notes": list(dict.fromkeys(of_types)),
    }


def scenario_details(region: Region, scenario: str) -> dict[str, Any]:
    """Return a scenario's `pyramid`, its own `charts`, and any `bands`."""
    charts = {name: chart for name, chart in _READY_MADE.items() if chart.by_scenario}
    people = people_of(region, scenario)
    return {
        "pyramid": people and people | {"counts": significant(people["counts"], _COARSE_DIGITS)},
        "charts": _charts(region, charts, scenario=scenario),
        "bands": bands_of(region, scenario),
    }


def bands_of(region: Region, scenario: str) -> dict[str, Any] | None:
    """Return each indicator's lowest and highest quantile as `ends`, and what they cover."""
    part = region.part("quantiles", scenario)
    if part is None or "value" not in part:
        return None
    ends = part["value"].isel(quantile=[0, -1]).transpose("indicator", "quantile", "year")
    names = ends["indicator"].values.tolist()
    return {
        "ends": dict(zip(names, significant(ends.values, _COARSE_DIGITS), strict=True)),
        "spread": band_words(part),
        "covers": part.attrs.get("covers", ""),
    }


def _charts(region: Region, charts: Mapping[str, Chart], **options: str) -> dict[str, Any]:
    found = {}
    for name, chart in charts.items():
        choices = list(chart.choices(region))
        plots = [chart.plot(region, *[c] * bool(chart.control), **options) for c in choices]
        if plots and all(plots):
            found[name] = {"control": chart.control, "choices": choices, "plots": plots}
    return found


def _aged_50(region: Region) -> dict[str, list[float]]:
    """Return the weights of the shares never married: each sex's people aged 45-54, by year."""
    if (part := region.part("project", BASELINE)) is None:
        return {}
    counts = part["population"].transpose("sex", "year", "status", "age").values.sum(-2)
    women, men = significant(counts @ grid_of(part).share_between(45, 55))
    return {WOMEN: women, MEN: men}


def _causes(region: Region) -> dict[str, list[float]]:
    if (part := region.part("decomposition", BASELINE)) is None:
        return {}
    values = part["value"].sel(indicator=MEN).transpose("cause", "year").values
    return dict(zip(part["cause"].values.tolist(), significant(values.round(9)), strict=True))


def _growth(region: Region) -> dict[str, Any]:
    if (part := region.part("equilibrium", BASELINE)) is None:
        return {}
    rates = {name: part[name].item() for name in ("r", "r_female", "r_male")}
    return {k: r for k, r in rates.items() if np.isfinite(r)} | {"outcome": part["outcome"].item()}


def _contest(region: Region) -> dict[str, Any] | None:
    """Return how the best model and no change did in the middle one of the back-tests."""
    if not region.contests:
        return None
    test, rows = list(region.contests.items())[(len(region.contests) - 1) // 2]
    rows = rows.dropna(subset="misallocated")
    copied, models = rows[rows["model"] == NO_CHANGE], rows[rows["model"] != NO_CHANGE]
    if copied.empty or models.empty:
        return None
    best, plain = models.iloc[0], copied.iloc[0]
    behind = models if plain["misallocated"] < best["misallocated"] else copied
    within = behind["within_noise"].tolist()[0]
    return {
        "test": test,
        "model": best["model"],
        "score": float(best["misallocated"]),
        "no_change": float(plain["misallocated"]),
        "within_noise": within if isinstance(within, bool) else None,
    }
