"""The rows by duration, kind of union, household and type, of projections that have them."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from twosex_core.hosting import PAIR, SEXES, VARIABLES, grid_of
from twosex_flows.store.blocks import Block

Projections = list[tuple[str, xr.Dataset]]
# The variables of a projection that these tables need.
USED = (
    *("couples_by_duration", "divorces_by_duration", "cohabitants", "same_sex_spouses"),
    *("households", "population_by_type", "couples_by_type", "marriages_by_type"),
)


def durations(projections: Projections) -> Iterator[pd.DataFrame]:
    """The divorces are a year's, in the step that starts at the date of the couples."""
    for scenario, part in (each for each in projections if "couples_by_duration" in each[1]):
        own = {"couples": "couples_by_duration", "divorces": "divorces_by_duration"}
        arrays = {column: part[name].sum(PAIR[0]) for column, name in own.items()}
        frame = _side_by_side(arrays, part.attrs["step"])
        labels = dict(zip(part["duration"].values, grid_of(part, "duration").labels, strict=True))
        yield frame.assign(scenario=scenario, duration=frame["duration"].map(labels))


def unions(projections: Projections) -> Iterator[Block]:
    """People in each kind of union. Where there is only marriage, population.csv has them."""
    for scenario, part in projections:
        found = {}
        if "cohabitants" in part:
            found["cohabitation"] = part["cohabitants"].sum("status")
        if "same_sex_spouses" in part:
            found["same_sex_marriage"] = part["same_sex_spouses"]
        if found:
            married = part["population"].sel(status="married", drop=True)
            found = {"marriage": married - found.get("same_sex_marriage", 0), **found}
        for union, people in found.items():
            yield Block(people, {"scenario": scenario, "union": union})


def types(projections: Projections) -> Iterator[Block]:
    """Everyone is listed once for each type, under their label of it."""
    for scenario, part in projections:
        for name in (names := _type_names(part)):
            people = part["population_by_type"].sum([other for other in names if other != name])
            yield Block(people.rename({name: "label"}), {"scenario": scenario, "type": name})


def type_pairs(projections: Projections) -> Iterator[pd.DataFrame]:
    for scenario, part in projections:
        own = {c: part[v] for c in ("couples", "marriages") if (v := f"{c}_by_type") in part}
        for name in (names := _type_names(part)) if own else ():
            others = [f"{sex}_{other}" for other in names if other != name for sex in SEXES]
            frame = _side_by_side({c: a.sum(others) for c, a in own.items()}, part.attrs["step"])
            labels = {f"{sex}_{name}": f"{sex}_label" for sex in SEXES}
            yield frame.rename(columns=labels).assign(scenario=scenario, type=name)


def _type_names(part: xr.Dataset) -> list[str]:
    if "population_by_type" not in part:
        return []
    usual = ("year", *VARIABLES["population"].dims)
    return [str(dim) for dim in part["population_by_type"].dims if dim not in usual]


def _side_by_side(arrays: dict[str, xr.DataArray], step: int) -> pd.DataFrame:
    """Return stocks at each date, beside the yearly events of the step that starts then."""
    dated = {
        column: (a / step).astype(a.dtype).rename(step_start="year")
        if "step_start" in a.dims
        else a
        for column, a in arrays.items()
    }
    together = xr.merge([array.rename(column) for column, array in dated.items()], join="outer")
    order = next(iter(dated.values())).dims
    return together.reset_coords(drop=True).to_dataframe(list(order)).reset_index()
