"""Prints the projection figures of docs/validation.md, from the data beside the checkout."""

import numpy as np
import xarray as xr
from common import DATA

import twosex_core as ts
from twosex_catalog import read

KINDS = ("population", "mortality", "fertility", "birth_sex_ratio", "migration")
SEXES = ("female", "male")
Tables = dict[str, xr.Dataset]


def totals(data: Tables, year: int) -> xr.DataArray:
    return data["population"]["population"].sel(year=year).sum(["sex", "age"])


def misses(data: Tables, regions: list[str], start: int, step: int) -> str:
    paths = (ts.project(data, region=r, start=start, until=2050, step=step) for r in regions)
    ours = np.array([path["population"][-1].sum().item() for path in paths])
    errors = 100 * np.abs(ours / totals(data, 2050).sel(region=regions).values - 1)
    return "median {:.3f}%, 95th {:.3f}%, worst {:.3f}%".format(
        *np.percentile(errors, [50, 95, 100])
    )


def married(data: Tables, region: str, **settings: object) -> xr.Dataset:
    usual = {"start": 2025, "until": 2100, "marriage": "choo_siow"}
    return ts.indicators(ts.project(data, region=region, **{**usual, **settings}))


def mexico(world: Tables) -> None:
    wed = ("married_civil", "married_civil_and_religious", "married_religious_only")
    for unions in ("never_married", "married"):
        statuses = {
            **dict.fromkeys(wed, "married"),
            "separated": "divorced",
            "consensual_union": unions,
        }
        data = world | {
            "status": read("status", DATA / "mexico/status.csv", statuses=statuses),
            "marriages": read("marriages", DATA / "mexico/marriages.csv", year=2019),
        }
        fine, coarse = (
            married(data, "MEX", start=2020, until=2025, step=n)["marriages"] for n in (1, 5)
        )
        first, steps = fine[0] / data["marriages"]["marriages"].sum(), coarse[0] / fine.mean()
        print(f"Mexico, unions as {unions}: first year {first - 1:+.2%}, step 5 {steps - 1:+.2%}")


def from_mean_ages(world: Tables, large: list[str]) -> None:
    coarse = {r: married(world, r) for r in world["population"]["region"].values.tolist()}
    means = [f"marriage_age_{sex}" for sex in SEXES]
    given = [r for r in coarse if r in world["marriage_age"]["region"]]
    moves = [abs(coarse[r][means].to_dataarray().diff("year")[:, 0]).max() for r in given]
    print(f"Singulate means move under a year: {np.mean(np.array(moves) < 1):.1%} of {len(given)}")
    gaps = [abs(coarse[r] - married(world, r, step=1)).max("year") for r in large]
    for name, scale in (("never_married_50", 100), ("marriage_age", 1)):
        worst = [scale * max(gap[f"{name}_{sex}"].item() for sex in SEXES) for gap in gaps]
        print(f"Steps 1 and 5, {name}: 95% of areas within {np.percentile(worst, 95):.2f}")


def main() -> None:
    world = {kind: read(kind, DATA / f"wpp2024/{kind}.csv.gz") for kind in KINDS}
    world |= {
        kind: read(kind, DATA / f"wpp2024/{kind}.csv") for kind in ("marriage_age", "regions")
    }
    sizes = totals(world, 2025)
    large = sizes["region"][sizes > 100_000].values.tolist()
    for step in (5, 1):
        print(f"WPP 2024, {len(large)} areas, step {step}: {misses(world, large, 2025, step)}")
    older = {kind: read(kind, DATA / f"wpp2019/{kind}.csv.gz") for kind in KINDS[:-1]}
    print(f"WPP 2019: {misses(older, older['population']['region'].values.tolist(), 2020, 5)}")
    mexico(world)
    from_mean_ages(world, large)


if __name__ == "__main__":
    main()
