"""Small runs whose arrays are kept in `arrays.npz`, so that no change moves a number unnoticed.

They use public names only, so any release can run them. After a correction that is meant to move
numbers, run `PYTHONPATH=tests python tests/pinned/pinned_runs.py`, commit the file on its own, and
say in docs/upgrading.md which studies move.
"""

from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

import twosex_core as ts
from support import by_sex, country, groups, pairs

ARRAYS = Path(__file__).with_name("arrays.npz")
AGES, ADULT = groups(5, 65), groups(5, 65, 15)
BRIDES = [f"{age}-{age + 4}" for age in range(15, 45, 5)]


def census(year=2020):
    single = 0.08 + 0.9 * np.exp(-np.maximum(ADULT.middle - [[17], [20]], 0) / 7)
    widowed, divorced = 0.2 * (ADULT.middle / 70) ** 4, 0.05
    shares = {
        "never_married": single,
        "married": (1 - single) * (1 - widowed - divorced),
        "widowed": (1 - single) * widowed,
        "divorced": (1 - single) * divorced,
    }
    tables = [by_sex(*share, ADULT, year=year) for share in shares.values()]
    return xr.concat(tables, xr.DataArray(list(shares), dims="status"))


def marriages():
    bride, groom = np.ogrid[:6, :6]
    counts = 900 * np.exp(-np.abs(groom - bride - 0.6) - np.abs(bride - 1.5) / 1.5)
    return pairs(counts, BRIDES, BRIDES)


def closed():
    """A country with divorce, and no migration."""
    parting = 0.02 * np.exp(-np.abs(AGES.middle - 35) / 20)
    return country(top=65) | {"status": census(), "divorce": by_sex(parting, 0.8 * parting, AGES)}


def migrating():
    young = np.exp(-np.abs(AGES.middle - 27) / 10)
    return closed() | {"migration": by_sex(500 * young - 150, 200 - 700 * young, AGES)}


def aligned():
    data = migrating()
    growth = xr.DataArray([1, 1.04, 1.02, 1.1], {"year": [2020, 2025, 2030, 2035]})
    return data | {"population": growth * data["population"].isel(year=0, drop=True)}


def given():
    return ts.marriage_function("choo_siow").fit(marriages(), [2e4] * 6, [2.2e4] * 6)


def project(data, **settings):
    step = settings.get("step", 5)
    return ts.project(data, start=2020, until=2020 + 3 * step, **settings)


CHANGES = {
    "name": "changes",
    "fertility": {"add": -0.3, "from": 2022, "reach": 2030},
    "mortality": {"scale": 0.8, "sex": "male", "ages": "50+"},
    "life_expectancy": {"add": 1, "sex": "female"},
    "birth_sex_ratio": {"set": 1.15},
    "migration": {"add": 300},
}
MARITAL = {"divorce": {"scale": 1.5}, "wish_to_marry": {"scale": 0.7, "sex": "female"}}
RISKS = {"never_married": 1.4, "male": {"widowed": 1.8}}


def runs():
    """Return each run, by its name, as a function of nothing."""
    table, found = {"marriages": marriages()}, {}
    for timing in ("midpoint", "feeney"):
        for step in (5, 1):
            usual = {"timing": timing, "step": step}
            found[f"age_sex, {timing}, step {step}"] = partial(
                project, migrating(), birth="mitra", **usual
            )
            for detail in ("ever_married", "couples"):
                for source, more in (("table", table), ("census", {})):
                    found[f"{detail}, {timing}, step {step}, {source}"] = partial(
                        project, migrating() | more, marriage="choo_siow", detail=detail, **usual
                    )
        first = {"marriage": "schoen", "detail": "ever_married", "birth": "marital"}
        found[f"marital births, {timing}"] = partial(
            project, migrating() | table, timing=timing, migrants="end", **first
        )
        found[f"given function, {timing}"] = partial(
            project, closed(), marriage=given(), timing=timing, remarriage=0.5
        )
        found[f"equilibrium, {timing}"] = partial(
            ts.equilibrium, closed() | table, marriage="choo_siow", birth="marital", timing=timing
        )
    tabled = {"data": aligned() | table, "marriage": "choo_siow"}
    return found | {
        "age_sex, aligned scenario": partial(project, aligned(), align=True, scenario=CHANGES),
        "couples, aligned scenario": partial(
            project, **tabled, align=True, scenario=CHANGES | MARITAL, mortality_risks=RISKS
        ),
        "age gap": partial(project, **tabled, scenario={"age_gap": {"add": 2}}),
        "mean ages": partial(project, country(top=65), marriage="harmonic"),
        "local level": partial(project, closed(), marriage=given(), marriage_level="local"),
        "settled": partial(
            project,
            {k: v for k, v in country(top=65).items() if k != "marriage_age"},
            marriage=given(),
        ),
        "scenario's equilibrium": partial(
            ts.equilibrium, closed(), birth="mitra", scenario=CHANGES, until=2035
        ),
        "nuptiality table": partial(ts.nuptiality_table, closed() | table, marriage="choo_siow"),
    }


# What a solver reaches only to its own tolerance, or by differences.
_INEXACT = ("residual", "evaluations", "elasticity", "damping_ratio", "wave_period")


def arrays_of(result):
    """Return a result's numbers. Tables by two single ages are added up in fives, to save room."""
    if result.sizes.get("male_age", 0) > 30:
        result = result.coarsen(female_age=5, male_age=5, boundary="pad").sum()
    return {
        name: array.values
        for name, array in result.items()
        if array.dtype.kind == "f" and name not in _INEXACT
    }


if __name__ == "__main__":
    every = {f"{name}/{k}": v for name, run in runs().items() for k, v in arrays_of(run()).items()}
    np.savez_compressed(ARRAYS, **every)
