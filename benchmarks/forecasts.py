"""Prints the figures of docs/validation.md on estimates, trends and bands."""

import time

import numpy as np
from common import DATA

import twosex_core as ts
from twosex_catalog import read


def united_states() -> None:
    data = {
        "marriages": read("marriages", DATA / "us/marriages.csv", period=2),
        "eligible": read("eligible", DATA / "us/eligible.csv"),
    }
    began = time.perf_counter()
    found = ts.fit(data, "eles_parametric", region="US-nonreform", year=1970).estimate
    assert found is not None
    print(f"eles_parametric, US 1970: deviance {found['deviance']:,.0f}", end=" ")
    print(f"in {time.perf_counter() - began:.1f} s, with {found['starts']:d} starts")


def intervals(tables: int = 100) -> None:
    model = ts.marriage_function("eles_parametric", fixed={"a_female": 16, "a_male": 18})
    austria, rng = model.with_preset("austria_1979"), np.random.default_rng(0)
    people = 60_000 * np.exp(-0.08 * np.arange(48))
    once = people * np.linspace(0.02, 0.6, 48)
    extra = {"formerly_married_women": once, "formerly_married_men": once}
    ages = {"female_ages": austria.female_ages, "male_ages": austria.male_ages}
    means, inside = austria.predict(people, people, **extra), []
    for _ in range(tables):
        found = model.fit(rng.poisson(means), people, people, **ages, **extra).estimate
        assert found is not None
        truth = [austria.params[name].item() for name in found["parameter"].values]
        inside.append(np.abs(found["value"] - truth) < 1.96 * found["standard_error"])
    each = np.mean(inside, axis=0)
    print(f"95% intervals, {tables} tables of {means.sum():,.0f} marriages:", end=" ")
    print(f"{each.mean():.1%} cover; by parameter {each.min():.0%} to {each.max():.0%}")


def singapore() -> None:
    data = {kind: read(kind, "catalog:demo_singapore") for kind in ("marriages", "eligible")}
    models = {"choo_siow": "choo_siow", "trended": {"name": "choo_siow", "trend": True}}
    results = ts.backtest(data, models, horizons=[1, 5, 10], origins=range(1999, 2013), draws=200)
    columns = ["horizon", "model", "misallocated", "noise", "cells_covered", "total_covered"]
    print(ts.ranking(results)[columns].round(2).to_string(index=False))


if __name__ == "__main__":
    singapore()
    if DATA.exists():
        united_states()
    intervals()
