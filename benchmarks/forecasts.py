"""Prints the figures of docs/validation.md on estimates, trends and bands."""

import time

import numpy as np
import pandas as pd
from common import DATA

import twosex_core as ts
from twosex_catalog import read

MODELS = {"choo_siow": "choo_siow", "trended": {"name": "choo_siow", "trend": True}}
METHOD_CHOSEN_ON = range(1999, 2013)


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
    results = ts.backtest(data, MODELS, horizons=[1, 5, 10], draws=200)
    chosen_on = results["fit_year"].isin(METHOD_CHOSEN_ON)
    report("Singapore, all origins", results, by_origin=True)
    report("Singapore, the origins on which the trend's method was chosen", results[chosen_on])
    report("Singapore, the other origins", results[~chosen_on])


def slovenia() -> None:
    data = {
        "marriages": read("marriages", DATA / "slovenia/marriages.csv"),
        "eligible": read("eligible", DATA / "slovenia/eligible_derived.csv"),
    }
    report("Slovenia, all origins", ts.backtest(data, MODELS, draws=200), by_origin=True)


def report(title: str, results: pd.DataFrame, by_origin: bool = False) -> None:
    """Print the mean scores, and at how many origins the trend wins, loses and changes nothing."""
    ranked, covered = ts.ranking(results), ["cells_covered", "total_covered"]
    ranked[covered] *= 100
    columns = ["horizon", "model", "tests", "misallocated", "behind", "noise", *covered]
    print(f"\n{title}\n{ranked[columns].round(2).to_string(index=False)}")
    scores = results.pivot(index=["horizon", "fit_year"], columns="model", values="misallocated")
    for horizon, each in scores.groupby("horizon"):
        for rival in ("choo_siow", "no_change"):
            gain = (each[rival] - each["trended"]).round(6)
            print(f"{horizon} years ahead, the trend against {rival}:", end=" ")
            print(f"{(gain > 0).sum()} better, {(gain < 0).sum()} worse, {(gain == 0).sum()} equal")
    if by_origin:
        print(scores.unstack("horizon").swaplevel(axis=1).sort_index(axis=1).round(1).to_string())


if __name__ == "__main__":
    singapore()
    if DATA.exists():
        slovenia()
        united_states()
    intervals()
