"""Prints the figures of docs/world.md: the hindcast, and how projections leave their sources."""

import sys
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

import twosex_core as ts
from twosex_catalog import read
from twosex_core.censuses.single_curve import falling
from twosex_core.censuses.sources import both_series
from twosex_core.data.selection import only_member

KINDS = ("population", "mortality", "fertility", "birth_sex_ratio", "migration", "regions")
SEXES = ("female", "male")
TREND = {"marriage": "choo_siow", "behaviour": "trend"}
Tables = dict[str, xr.Dataset]


def hindcast(world: Tables) -> None:
    cases = ts.hindcast(world, [1990, 2000], step=5, draws=100, min_people=1e5, **TREND)
    cases["horizon"] = np.where(cases["year"] - cases["origin"] < 15, "05-14", "15-25")
    first = cases["region"] < "M"
    for areas, own in (("All", cases), ("A to L", cases[first]), ("M to Z", cases[~first])):
        groups = own.groupby(["horizon", "model"], sort=False)
        table = groups[["error", "error_at_45_49", "covered"]].mean().assign(cases=groups.size())
        copied = table["error"].xs("no_change", level="model")
        table["better"] = 1 - table["error"].div(copied, level="horizon")
        print(areas, table.sort_index(level=0, sort_remaining=False).round(3), sep="\n")


def in_groups(people: xr.DataArray) -> xr.DataArray:
    """Return the shares never married at 15-19 to 45-49, from single ages."""
    grouped = people.sel(age=slice(15, 49)).drop_vars("age_width").coarsen(age=5).sum()
    return grouped.sel(status="never_married") / grouped.sum("status")


def openings(world: Tables) -> None:
    """Start each area in the year of its last source, on a population of that year."""
    near, calm = [], []
    for region in world["status"]["region"].values.tolist():
        tables = only_member({k: world[k] for k in ("status", "population")}, region)
        series = both_series(tables["status"])
        if "population" not in tables or not all(series):
            continue
        people = world["population"].sel(region=[region])
        misses, moves = [], []
        for year in {own[-1].year or 0 for own in series}:
            dated = people.interp(year=[year]).assign_coords(year=[year])
            data = world | {"population": dated.drop_vars("age_width").assign_coords(_ages(people))}
            path = ts.project(
                data, region=region, start=year, until=year + 5, step=1, marriage="choo_siow"
            )
            shares = in_groups(path["population"]).values
            for n in (n for n, own in enumerate(series) if own[-1].year == year):
                misses.append(np.abs(shares[0, n] - falling(series[n][-1].scored)).max())
                moves.append(abs(shares[-1, n, 0] - shares[0, n, 0]))
        near.append(max(misses) < 0.015)
        calm.append(max(moves) < 0.02)
    print(f"Of {len(near)} areas, {np.mean(near):.1%} open within 1.5 points of their last source,")
    print(f"and in {np.mean(calm):.1%} the share at 15-19 moves under 2 points in five years")


def _ages(people: xr.Dataset) -> dict[str, xr.DataArray]:
    widths = people["age_width"]
    return {"age_width": widths.isel({d: 0 for d in widths.dims if d != "age"}, drop=True)}


def at_50(world: Tables, region: str, **settings: object) -> xr.DataArray:
    """Return the per cent never married at 50, by sex and year."""
    path = ts.project(world, region=region, **{"until": 2050, "step": 5, **TREND, **settings})
    found = ts.indicators(path)
    return 100 * xr.concat([found[f"never_married_50_{sex}"] for sex in SEXES], "sex")


def large(world: Tables) -> Iterator[str]:
    sizes = world["population"]["population"].sel(year=2025).sum(["sex", "age"])
    return iter(sizes["region"][sizes > 1e6].values.tolist())


def starts(world: Tables) -> None:
    known = world | {"status": read("status", "catalog:marital_status", until=2020)}
    gaps = [
        abs(at_50(known, r, start=2020)[:, -1] - at_50(known, r, start=2025)[:, -1]).max().item()
        for r in large(world)
    ]
    print(f"Starting in 2020 or 2025: {np.mean(np.array(gaps) < 1.5):.1%} of {len(gaps)} areas")
    print(f"agree on 2050 within 1.5 points; the largest gap is {max(gaps):.2f}")


def china(world: Tables) -> None:
    censuses = world | {"status": read("status", "catalog:marital_status", until=2010)}
    for start in (2010, 2020, 2025):
        women, men = at_50(censuses, "CHN", start=start, align=True)[:, -1].values
        print(f"China to 2010, from {start}: in 2050 men {men:.1f}, women {women:.1f}")
    for name, data in (("censuses to 2010", censuses), ("with 2016", world)):
        baseline = ts.calibrate(data, "CHN", start=2025, until=2050, step=5, **TREND)
        men, held, drawn = (
            100 * ts.indicators(path)["never_married_50_male"].sel(year=2050)
            for path in (
                baseline.project(),
                baseline.project({"behaviour": "held"}),
                baseline.draws(100).project(),
            )
        )
        low, high = drawn.quantile([0.1, 0.9]).values
        print(f"China, {name}: men {men:.1f} ({low:.1f} to {high:.1f}), held {held:.1f}")


def changes(world: Tables) -> None:
    rows = {}
    for region in large(world):
        shares = at_50(world, region, start=2025, until=2100)
        ends = shares.sel(year=[2025, 2050, 2100]).values
        rows[region] = [*ends.ravel(), shares.min().item(), np.abs(ends[:, 1] - ends[:, 0]).max()]
    columns = [f"{sex} {year}" for sex in SEXES for year in (2025, 2050, 2100)]
    table = pd.DataFrame.from_dict(rows, "index", columns=[*columns, "least", "change"]).round(1)
    print(table.nlargest(20, "change"), table.nsmallest(8, "least"), sep="\n")
    print(table.loc[["NGA", "SEN", "QAT", "ALB", "JPN", "KOR", "IND", "USA"]])


if __name__ == "__main__":
    pd.set_option("display.width", 200, "display.max_columns", 20)
    tables = {kind: read(kind, "catalog:wpp2024") for kind in KINDS}
    tables["status"] = read("status", "catalog:marital_status")
    tables["marriage_age"] = read("marriage_age", "catalog:marriage_age")
    for part in (hindcast, openings, starts, china, changes):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part(tables)
