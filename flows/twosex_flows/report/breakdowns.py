"""The plots that only some studies have: causes, the hindcast, durations and households."""

from __future__ import annotations

from functools import partial

import numpy as np
import xarray as xr

from twosex_core.hosting import NO_CHANGE
from twosex_flows.report.hindcasts import means_of, model_words, sums_of
from twosex_flows.report.indicators import MEN, WOMEN
from twosex_flows.report.numbers import significant
from twosex_flows.report.plots import Chart, Plot, Region, bars, pyramid_years
from twosex_flows.store.frames import frames_of
from twosex_flows.study.schema import BASELINE

# Each cause's name on the page, and its colour.
CAUSES = {
    "birth_sex_ratio": ("boys born per girl", 0),
    "age_structure": ("sizes of generations", 1),
    "behaviour": ("behaviour", 2),
    "migration_and_deaths": ("migration and deaths", 3),
    "momentum": ("momentum", 4),
}
_HOUSEHOLDS = {"couple": "couples", "alone": "one person", "with_others": "other households"}


def causes_plot(stored: xr.Dataset, name: str) -> Plot:
    """Return the causes of the change in one indicator, in points."""
    values, years = 100 * stored["value"].sel(indicator=name), stored["year"].values.tolist()
    who = "men" if name == MEN else "women"

    def points(array: xr.DataArray) -> object:
        return significant(array.values.round(6))

    return {
        "kind": "stack",
        "title": f"Why the share of {who} never married at 50 changes",
        "x": "Year",
        "y": f"Points of change since {years[0]}",
        "labels": years,
        "total": points(values.sum("cause", skipna=False)),
        "series": [
            {"name": words, "colour": colour, "values": points(values.sel(cause=cause))}
            for cause, (words, colour) in CAUSES.items()
        ],
    }


def _causes(name: str, region: Region, scenario: str = BASELINE) -> Plot | None:
    part = region.part("decomposition", scenario)
    return None if part is None else causes_plot(part, name)


def _hindcast(region: Region) -> Plot | None:
    sums = [row for frame in frames_of(region.file, "hindcast") for row in sums_of(frame)]
    if not sums:
        return None
    errors = means_of(sums)["error"]
    models = list(dict.fromkeys([NO_CHANGE, *(row["model"] for row in sums)]))
    series = {
        f"{horizon} years ahead": own.droplevel("horizon").reindex(models).to_numpy()
        for horizon, own in errors.groupby("horizon", sort=False)
    }
    title = "How far past projections missed the later censuses, beside no change"
    unit = "Mean error in the shares never married, points"
    return bars(title, unit, list(map(model_words, models)), series)


def _by_duration(name: str, region: Region, year: int, scenario: str = BASELINE) -> Plot | None:
    part = region.part("project", scenario)
    if part is None or name not in part:
        return None
    is_stock = "year" in part[name].dims
    dates = part["year" if is_stock else "step_start"].values.tolist()
    year = year if is_stock or year != part["year"].values[-1] else dates[-1]
    if year not in dates:
        return None
    counts = part[name].sum("female_age").transpose(..., "duration").values[dates.index(year)]
    labels = [
        f"{low:g}" + ("+" if np.isinf(width) else f"-{low + width - 1:g}" * (width > 1))
        for low, width in zip(
            part["duration"].values.tolist(), part["duration_width"].values.tolist(), strict=True
        )
    ]
    what = "Couples" if is_stock else "Divorces"
    values = significant(counts if is_stock else counts / part.attrs["step"])
    return {
        "kind": "stack",
        "title": f"{what} by years married, {year}",
        "x": "Years married",
        "y": what if is_stock else "Divorces a year",
        "labels": labels,
        "series": [{"name": what.lower(), "colour": int(not is_stock), "values": values}],
    }


def _households(region: Region, scenario: str = BASELINE) -> Plot | None:
    part = region.part("project", scenario)
    if part is None or "households" not in part:
        return None
    counts = part["households"].sum(["sex", "age"]).transpose("household", "year")
    kinds = zip(counts["household"].values.tolist(), counts.values, strict=True)
    return {
        "kind": "stack",
        "title": "Households by kind",
        "x": "Year",
        "y": "Households",
        "labels": part["year"].values.tolist(),
        "series": [
            {"name": _HOUSEHOLDS.get(kind, kind), "colour": n, "values": significant(values)}
            for n, (kind, values) in enumerate(kinds)
        ],
    }


BREAKDOWNS = {
    "decomposition_male": Chart(partial(_causes, MEN), by_scenario=True),
    "decomposition_female": Chart(partial(_causes, WOMEN), by_scenario=True),
    "hindcast": Chart(_hindcast),
    **{
        name: Chart(partial(_by_duration, name), "year", pyramid_years, by_scenario=True)
        for name in ("couples_by_duration", "divorces_by_duration")
    },
    "households_by_kind": Chart(_households, by_scenario=True),
}
