"""A region's plots as plain numbers. The page draws them with Plotly, and Python with Matplotlib.

Each has a `kind`, a `title`, and the titles `x` and `y` of its axes. A `colour` is a place in
`COLOURS`, and a missing number is `None`.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import twosex_core as ts
from twosex_core.hosting import Observation, as_array, grid_of, observations
from twosex_flows.report.indicators import MEN, WOMEN, label_of
from twosex_flows.report.numbers import significant
from twosex_flows.store.frames import frames_of
from twosex_flows.store.region_file import RegionFile
from twosex_flows.study.schema import BASELINE

Plot = dict[str, Any]
# Okabe and Ito's colours, which the colour-blind can tell apart.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000")
_PYRAMID_YEARS = 5


@dataclass
class Region:
    """The parts of a region's file by stage, and its back-test's contests by title."""

    file: RegionFile

    def part(self, stage: str, label: str = "") -> xr.Dataset | None:
        return self.file.parts.get((stage, label))

    @cached_property
    def observations(self) -> list[Observation]:
        """What its own censuses show. A table that it borrows is not its own."""
        part = self.part("baseline/table_status")
        if part is None or any(
            n.code == "marriage_from_donor" for *_, n in self.file.assumptions()
        ):
            return []
        table = as_array(part).drop_attrs().assign_attrs(json.loads(part.attrs["about"]))
        try:
            return list(observations(table))
        except ts.TwosexError:  # the projection did not use it, or it would have failed
            return []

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
    """`plot` takes the region, then one of its `choices` if there is a `control` to choose by.

    One that is `by_scenario` takes a `scenario` too.
    """

    plot: Callable[..., Plot | None]
    control: str | None = None
    choices: Callable[[Region], Sequence[Any]] = lambda region: [None]
    by_scenario: bool = False
    drawn_by_page: bool = False


def lines(name: str, region: Region) -> Plot | None:
    """Return an indicator in each scenario, with any bands, and the censuses as `points`."""
    series, spread, covers, label = [], "", {}, label_of(name)
    for n, (scenario, part) in enumerate(region.file.of("indicators")):
        values = indicator(part, name)
        if values is None:
            continue
        line = {"name": scenario, "colour": n, "x": part["year"].values.tolist()}
        bands = region.part("quantiles", scenario)
        if bands is not None and "value" in bands and name in bands["indicator"].values:
            ends = bands["value"].sel(indicator=name).isel(quantile=[0, -1])
            line["band"] = significant(label.scale * ends.transpose("quantile", "year").values)
            spread, covers[scenario] = f"; bands {band_words(bands)}", bands.attrs.get("covers", "")
        series.append({**line, "y": significant(label.scale * values)})
    points = [(o.year, label.scale * o.value) for o in region.observations if o.indicator == name]
    title = label.title + spread + _covering(covers)
    about = {"kind": "lines", "title": title, "x": "Year", "y": label.axis, "points": points}
    return {**about, "series": series} if series else None


def band_words(quantiles: xr.Dataset) -> str:
    return "from {:.0%} to {:.0%} of the draws".format(*quantiles["quantile"].values[[0, -1]])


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


def pyramid_years(region: Region) -> list[int]:
    return _every_fifth(next((part for _, part in region.file.of("project")), None))


def _every_fifth(part: xr.Dataset | None) -> list[int]:
    years: list[int] = [] if part is None else part["year"].values.tolist()
    return [y for y in years if (y - years[0]) % _PYRAMID_YEARS == 0 or y == years[-1]]


def people_of(region: Region, scenario: str, every_year: bool = False) -> dict[str, Any] | None:
    """Return the `counts` by year, sex, status and five-year age, with the labels of each."""
    if (part := region.part("project", scenario)) is None:
        return None
    ages, dates = grid_of(part), part["year"].values.tolist()
    years = dates if every_year else _every_fifth(part)
    starts = [n for n, edge in enumerate(ages.edges[:-1]) if edge % 5 == 0 or not n]
    counts = part["population"].variable.transpose("year", "sex", "status", "age").values
    people = np.add.reduceat(counts[np.isin(dates, years)], starts, axis=-1)
    statuses = [status.replace("_", " ") for status in part["status"].values.tolist()]
    order = sorted(range(len(statuses)), key=lambda n: "married" not in statuses[n])
    shown = {n: colour for colour, n in enumerate(order) if people[:, :, n].any()}
    return {
        "years": years,
        "labels": list(ts.AgeGrid((*(ages.edges[n] for n in starts), ages.edges[-1])).labels),
        "statuses": [(statuses[n], colour) for n, colour in shown.items()],
        "counts": people[:, :, list(shown)],
    }


def _pyramid(region: Region, year: int, scenario: str = BASELINE) -> Plot | None:
    people = people_of(region, scenario, every_year=True)
    if people is None or year not in people["years"]:
        return None
    women, men = significant(people["counts"][people["years"].index(year)])
    return {
        "kind": "pyramid",
        "title": f"The population in {year}, {scenario}",
        "x": "men ← persons → women",
        "y": "Age, years",
        "labels": people["labels"],
        "limit": 1.03 * people["counts"].sum(2).max(),
        "series": [
            {"name": status, "colour": colour, "women": women[n], "men": men[n]}
            for n, (status, colour) in enumerate(people["statuses"])
        ],
    }


def bars(title: str, unit: str, labels: Sequence[str], series: dict[str, Any]) -> Plot:
    each = [
        {"name": name, "colours": [n] * len(labels), "values": significant(values)}
        for n, (name, values) in enumerate(series.items())
    ]
    return {"kind": "bars", "title": title, "x": unit, "y": "", "labels": labels, "series": each}


def line_chart(name: str) -> Chart:
    return Chart(partial(lines, name), drawn_by_page=True)


PROJECTION_CHARTS = {
    **{name: line_chart(name) for name in (MEN, WOMEN)},
    "pyramid": Chart(_pyramid, "year", pyramid_years, by_scenario=True, drawn_by_page=True),
    **{name: line_chart(name) for name in ("population", "births", "marriages")},
}
