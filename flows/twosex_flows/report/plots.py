"""A region's plots as plain numbers. The page draws them with Plotly, and Python with Matplotlib.

Each has a `kind`, a `title`, and the titles `x` and `y` of its axes. A `colour` is a place in
`COLOURS`, and a missing number is `None`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import twosex_core as ts
from twosex_core.hosting import NO_CHANGE, PAIR, grid_of
from twosex_flows.store.frames import frames_of
from twosex_flows.store.region_file import RegionFile
from twosex_flows.study.schema import BASELINE

Plot = dict[str, Any]
# Okabe and Ito's colours, which the colour-blind can tell apart.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000")
_PYRAMID_YEARS = 5
_RATES = {"r_female": "women alone", "r": "two-sex", "r_male": "men alone"}


@dataclass
class Region:
    """The parts of a region's file by stage, and its back-test's contests by title."""

    file: RegionFile
    pyramids: dict[str, Callable[[int], Plot | None]] = field(default_factory=dict)

    def part(self, stage: str, label: str = "") -> xr.Dataset | None:
        return self.file.parts.get((stage, label))

    @cached_property
    def contests(self) -> dict[str, pd.DataFrame]:
        found = {}
        for ranking in map(ts.ranking, frames_of(self.file, "backtest")):
            for _, rows in ranking.groupby(["kind", "fit_region", "horizon"], sort=False):
                first = rows.iloc[0]
                years = f"{first['horizon']} year{'s' * (int(first['horizon']) != 1)}"
                other = f", fitted to {first['fit_region']}" * (
                    first["fit_region"] != self.file.region
                )
                found[f"{first['kind']}s {years} ahead{other}"] = rows
        return found


@dataclass(frozen=True)
class Chart:
    """`plot` takes the region, then one of its `choices` if there is a `control` to choose by."""

    plot: Callable[..., Plot | None]
    control: str | None = None
    choices: Callable[[Region], Sequence[Any]] = lambda region: [None]


def plain(values: Any, digits: int = 5) -> Any:
    """Return nested lists, rounded to so many digits of the largest."""
    array = np.asarray(values, dtype=float)
    known = np.isfinite(array)
    largest = np.abs(array[known]).max(initial=0)
    rounded = array.round(digits - 1 - int(np.log10(largest) // 1)) if largest else array
    return np.where(known, rounded, None).tolist()  # type: ignore[call-overload]


def _lines(name: str, title: str, unit: str, scale: float, region: Region) -> Plot | None:
    series, spread, covers = [], "", {}
    for n, (scenario, part) in enumerate(region.file.of("indicators")):
        values = indicator(part, name)
        if values is None:
            continue
        line = {"name": scenario, "colour": n, "x": part["year"].values.tolist()}
        bands = region.part("quantiles", scenario)
        if bands is not None and "value" in bands and name in bands["indicator"].values:
            ends = bands["value"].sel(indicator=name).isel(quantile=[0, -1])
            line["band"] = plain(scale * ends.transpose("quantile", "year").values)
            spread = "; bands from {:.0%} to {:.0%} of the draws".format(*ends["quantile"].values)
            covers[scenario] = bands.attrs.get("covers", "")
        series.append({**line, "y": plain(scale * values)})
    about = {"kind": "lines", "title": title + spread + _covering(covers), "x": "Year", "y": unit}
    return {**about, "series": series} if series else None


def _covering(covers: dict[str, str]) -> str:
    """Say what the bands cover, naming the scenarios where they differ."""
    kinds = [kind for kind in dict.fromkeys(covers.values()) if kind]
    if len(kinds) > 1:
        kinds = [f"{k} ({', '.join(s for s in covers if covers[s] == k)})" for k in kinds]
    return f", which cover {'; '.join(kinds)}" if kinds else ""


def indicator(part: xr.Dataset, name: str) -> Any:
    """Return an indicator by year, or `None` if it has no value."""
    names = part["indicator"].values.tolist()
    values = part["value"].values[names.index(name)] if name in names else np.nan
    return values if np.isfinite(values).any() else None


def _years(region: Region) -> list[int]:
    part = region.part("project", BASELINE)
    years: list[int] = [] if part is None else part["year"].values.tolist()
    return [y for y in years if (y - years[0]) % _PYRAMID_YEARS == 0 or y == years[-1]]


def _pyramids(region: Region, scenario: str) -> Callable[[int], Plot | None]:
    part = region.part("project", scenario)
    if part is None:
        return lambda year: None
    ages, years = grid_of(part), part["year"].values.tolist()
    starts = [n for n, edge in enumerate(ages.edges[:-1]) if edge % 5 == 0 or not n]
    labels = list(ts.AgeGrid((*(ages.edges[n] for n in starts), ages.edges[-1])).labels)
    counts = part["population"].transpose("year", "sex", "status", "age").values
    people = np.add.reduceat(counts, starts, axis=-1)
    statuses = [status.replace("_", " ") for status in part["status"].values.tolist()]
    order = sorted(range(len(statuses)), key=lambda n: "married" not in statuses[n])
    shown = [(colour, n) for colour, n in enumerate(order) if people[:, :, n].any()]
    limit = plain(1.03 * people.sum(2).max())

    def of(year: int) -> Plot | None:
        if year not in years:
            return None
        women, men = plain(people[years.index(year)], 4)
        return {
            "kind": "pyramid",
            "title": f"The population in {year}, {scenario}",
            "x": "men ← persons → women",
            "y": "Age, years",
            "labels": labels,
            "limit": limit,
            "series": [
                {"name": statuses[n], "colour": colour, "women": women[n], "men": men[n]}
                for colour, n in shown
            ],
        }

    return of


def _pyramid(region: Region, year: int, scenario: str = BASELINE) -> Plot | None:
    if scenario not in region.pyramids:
        region.pyramids[scenario] = _pyramids(region, scenario)
    return region.pyramids[scenario](year)


def _models(region: Region) -> list[str]:
    """Those that copy the table exactly come last: their residuals are blank."""
    labels = [label for label, _ in region.file.of("fitted")]
    return sorted(labels, key=lambda label: not np.nan_to_num(_residuals(region, label)).any())


def _residuals(region: Region, model: str) -> Any:
    parts = region.file.parts
    seen, fitted = parts["observed", ""]["marriages"], parts["fitted", model]["marriages"]
    return (seen.values[-1] - fitted.values).round(1)


def _heat(what: str, region: Region, model: str | None = None) -> Plot | None:
    observed, fit = region.part("observed"), region.part("fitted", model or "")
    if observed is None or (what != "observed" and fit is None):
        return None
    table = seen = observed["marriages"].values[-1]
    when = f" in {observed['year'].values[-1]:g}" if "year" in observed.coords else ""
    title, limit = f"Observed marriages{when}", np.nanmax(seen)
    if fit is not None and what == "fitted":
        table, title = fit["marriages"].values, f"Marriages{when}, as {model} fits them"
    elif model:
        table, title = _residuals(region, model), f"Observed less {model}"
        limit = max(np.nanmax(np.abs(table)), 1)
        title += "" if np.nan_to_num(table).any() else ": it copies this table exactly"
    return {
        "kind": "heat",
        "title": title,
        "x": "Groom's age, years",
        "y": "Bride's age, years",
        "unit": "marriages",
        "rows": list(grid_of(observed, PAIR[0]).labels),
        "columns": list(grid_of(observed, PAIR[1]).labels),
        "values": plain(table),
        "range": plain([-limit if what == "residual" else 0, limit]),
    }


def _bars(title: str, unit: str, labels: Sequence[str], series: dict[str, Any]) -> Plot:
    bars = [
        {"name": name, "colours": [n] * len(labels), "values": plain(values)}
        for n, (name, values) in enumerate(series.items())
    ]
    return {"kind": "bars", "title": title, "x": unit, "y": "", "labels": labels, "series": bars}


def _ranking(region: Region, test: str) -> Plot | None:
    if (rows := region.contests.get(test)) is None:
        return None
    models = rows["model"].tolist()
    labels = [
        ("no change" if model == NO_CHANGE else model) + " ≈" * (within is True and n > 0)
        for n, (model, within) in enumerate(zip(models, rows["within_noise"].tolist(), strict=True))
    ]
    noise = " (≈ is within noise of the best)" * any(label.endswith("≈") for label in labels)
    unit = "Misallocated, %"
    plot = _bars(
        f"Back-test of {test}{noise}", unit, labels, {"misallocated": rows["misallocated"]}
    )
    plot["series"][0]["colours"] = [int(model == NO_CHANGE) for model in models]
    return plot


def _growth(region: Region) -> Plot | None:
    parts = dict(region.file.of("equilibrium"))
    years = {scenario: int(part["rates_of"].item()) for scenario, part in parts.items()}
    labels = []
    for scenario, part in parts.items():
        outcome = part["outcome"].item().replace("_", " ")
        labels.append(
            f"{scenario.removesuffix(', last rates')}, rates of {years[scenario]}"
            + f" ({outcome})" * (outcome != "stable")
        )
    title = "Stable growth, one-sex and two-sex"
    if len(set(years.values())) > 1:
        title += " (compare rates of the same year)"
    rates = {name: [100 * p[key].item() for p in parts.values()] for key, name in _RATES.items()}
    return _bars(title, "% a year", labels, rates) if parts else None


def _elasticities(region: Region, scenario: str = BASELINE) -> Plot | None:
    part = region.part("equilibrium", scenario)
    if part is None or "elasticity" not in part:
        return None
    labels = [
        name.replace("_female", ", women").replace("_male", ", men").replace("_", " ")
        for name in part["parameter"].values.tolist()
    ]
    title, unit = f"Elasticities of stable growth, {scenario}", "Points a year, per 1% rise"
    return _bars(title, unit, labels, {"elasticity": part["elasticity"].values})


CHARTS = {
    **{
        (name := f"never_married_50_{sex}"): Chart(
            partial(_lines, name, f"{who} never married at 50", "%", 100)
        )
        for sex, who in (("male", "Men"), ("female", "Women"))
    },
    "pyramid": Chart(_pyramid, "year", _years),
    "population": Chart(partial(_lines, "population", "Population", "Persons", 1)),
    "births": Chart(partial(_lines, "births", "Births", "Births a year", 1)),
    "marriages": Chart(partial(_lines, "marriages", "Marriages", "Marriages a year", 1)),
    "growth": Chart(_growth),
    "elasticities": Chart(_elasticities),
    "ranking": Chart(_ranking, "test", lambda region: list(region.contests)),
    "observed": Chart(partial(_heat, "observed")),
    "fitted": Chart(partial(_heat, "fitted"), "model", _models),
    "residual": Chart(partial(_heat, "residual"), "model", _models),
}
