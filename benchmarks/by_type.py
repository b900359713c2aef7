"""Projections by education: China to 2060, under two lenders' odds, and what types cost."""

from functools import partial
from typing import Any

import pandas as pd
from common import DATA, timed

import twosex_core as ts
from twosex_catalog import read

EDUCATION = {"types": ["education"]}
RATES = ("mortality", "fertility", "birth_sex_ratio", "migration")
CHINESE = {"low": ["primary_or_less"], "middle": ["middle"], "high": ["high", "college"]}
GUATEMALAN = {
    "low": ["none", "primary"],
    "middle": ["lower_secondary"],
    "high": ["upper_secondary", "university", "postgraduate"],
}
SETTINGS: dict[str, Any] = {"start": 2020, "birth": "mitra", "marriage": "choo_siow"}
MORE_WOMEN = {"type_share": {"add": 0.1, "type": "high", "sex": "female"}}


def china(**options: Any) -> dict[str, Any]:
    data = {kind: read(kind, "catalog:wpp2024") for kind in (*RATES, "regions")}
    population = read("population", "catalog:education", **EDUCATION, **options)
    return data | {"population": population, "status": read("status", "catalog:marital_status")}


def own_odds() -> dict[str, Any]:
    """Return the couples and the unmarried of the latest cohort."""
    options = {"levels": CHINESE, "select": {"wife_birth_cohort": "1971-1975"}, **EDUCATION}
    return {
        kind: read(kind, DATA / f"education/china_{name}.csv", **options)
        for kind, name in (("type_marriages", "couples"), ("type_unmarried", "unmarried"))
    }


def to_2060() -> None:
    data, own = china(), own_odds()
    path = DATA / "education/guatemala_marriages_2020.csv"
    lent = {"marriages": read("marriages", path, levels=GUATEMALAN, region="GTM", **EDUCATION)}
    runs: dict[str, dict[str, Any]] = {
        "China's odds": {"data": data | own},
        "more women at the top": {"data": data | own, "scenario": MORE_WOMEN},
        "type_size_matters": {"data": data | own, "type_size_matters": True},
        "Guatemala's odds": {"data": data | lent},
    }
    usual = SETTINGS | {"region": "CHN", "until": 2060, "align": True}
    paths = {name: ts.project(**usual, **EDUCATION, **run) for name, run in runs.items()}
    paths["no types"] = ts.project(
        data | {"population": read("population", "catalog:wpp2024")}, **usual
    )
    frames = {name: ts.indicators(path).to_dataframe().T for name, path in paths.items()}
    table = pd.concat(frames)[[2020, 2040, 2055, 2060]]
    print(table.filter(regex="never_married_50|wife_|same_type", axis=0).round(3).to_string())
    totals = [path["population"].sum("status") for path in paths.values()]
    gap = max(float(abs(own - totals[-1]).max() / totals[-1].max()) for own in totals)
    print(f"The totals by age and sex differ by at most {gap:.1e} of the largest")


def cost() -> None:
    levels = {name: [name] for name in ("low", "middle", "upper_secondary", "post_secondary")}
    typed = china(levels=levels)
    plain = typed | {"population": read("population", "catalog:wpp2024")}
    for marriage in ("choo_siow", "harmonic"):
        usual = SETTINGS | {"region": "CHN", "until": 2100, "marriage": marriage}
        without = timed(partial(ts.project, plain, **usual))[1]
        by_type = timed(partial(ts.project, typed, type_odds=10, **usual, **EDUCATION))[1]
        print(f"{marriage}: {without:.2f} s, with four types {by_type / without:.2f} times that")


if __name__ == "__main__":
    to_2060()
    cost()
