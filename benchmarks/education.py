"""Marriage by education: China's six cohorts beside cupid_matching, a back-test, and speed."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from common import DATA, ask_peer, timed
from solvers import market, report, same

import twosex_core as ts
from twosex_core.interfaces.discovery import installed

LEVELS = ["primary_or_less", "middle", "high", "college"]
TYPES = {"types": ["education"]}
CHOO_SIOW = ts.marriage_function("choo_siow")


def cohorts() -> tuple[xr.DataArray, xr.DataArray]:
    """Return the couples and the eligible. A cohort's `year` is the first in which it was born."""

    def table(name: str) -> xr.DataArray:
        rows = pd.read_csv(DATA / f"education/china_{name}.csv")
        rows.insert(0, "year", rows.pop("wife_birth_cohort").str[:4].astype(int))
        array = rows.set_index(list(rows.columns[:-1]))[name].to_xarray()
        return array.sel({dim: LEVELS for dim in array.dims if dim.endswith("education")})

    couples, single = table("couples"), table("unmarried")
    married = [
        couples.sum(f"{other}_education").rename({f"{own}_education": "education"})
        for own, other in (("female", "male"), ("male", "female"))
    ]
    return couples, single + xr.concat(married, single["sex"])


def agreement(couples: xr.DataArray, eligible: xr.DataArray) -> None:
    """In the counterfactual, half of the least educated women finish college."""
    basis = {"basis": ["own_type", "same_type", "wife_above"], "order": {"education": LEVELS}}
    smooth = ts.marriage_function("choo_siow_smooth", **basis, floor=0, likelihood="people")
    couples, eligible = couples.rename(year="cohort"), eligible.rename(year="cohort")
    women, men = (eligible.sel(sex=sex) for sex in ("female", "male"))
    moved = xr.DataArray([-0.5, 0, 0, 0.5], {"education": LEVELS})
    other = women + women.isel(education=0, drop=True) * moved
    ours = CHOO_SIOW.fit(couples, women, men, **TYPES).welfare(other, men)
    fitted = smooth.fit(couples, women, men, **TYPES)
    arrays = {"tables": couples.astype(float), "women": women, "men": men, "other_women": other}
    peer = ask_peer("cohorts", **arrays, basis=fitted.params["basis"][0])
    estimate = fitted.estimate
    apart = np.abs(estimate["value"].values - peer["values"])
    errors = (estimate["standard_error"] / np.sqrt(estimate["dispersion"])).values
    params = fitted.params.assign(coefficients=(("cohort", "function"), peer["values"]))
    theirs = smooth.with_params(params, **TYPES)
    gaps = {
        "surplus": np.abs(ours["surplus"].values - peer["surplus"]).max((1, 2)),
        "counterfactual": np.abs(ours["marriages"].values / peer["marriages"] - 1).max((1, 2)),
        "estimates": apart.max(1),
        "estimates in s.e.": (apart / peer["errors"]).max(1),
        "s.e., relative": np.abs(errors / peer["errors"] - 1).max(1),
        "our moments": missed_moments(fitted, couples, women, men),
        "its moments": missed_moments(theirs, couples, women, men),
        "our dispersion": estimate["dispersion"].values,
    }
    every = pd.DataFrame(gaps, couples["cohort"].values)
    print(f"The widest gaps from cupid_matching\n{every.to_string(float_format='{:.2g}'.format)}")
    worst = every.max()
    assert max(worst["surplus"], worst["counterfactual"]) < 1e-8
    assert worst["estimates in s.e."] < 0.1


def missed_moments(fitted: ts.Fitted, couples: xr.DataArray, *people: xr.DataArray) -> Any:
    """At the exact estimate, each basis function has the same sum over fitted and real couples."""
    pair, basis = ["female_education", "male_education"], fitted.params["basis"]
    ratios = (basis * fitted.predict(*people)).sum(pair) / (basis * couples).sum(pair)
    return np.abs(ratios - 1).max("function").values


def backtest(couples: xr.DataArray, eligible: xr.DataArray) -> None:
    """`pollard_1971` needs the couples that were there before, which no back-test has."""
    names = sorted(e.model.name for e in installed().of_kind("marriage") if not e.model.needs)
    # eles_parametric must have ages, so everyone is put in one group.
    data = {
        "marriages": couples.expand_dims(female_age=["15-49"], male_age=["15-49"]),
        "eligible": eligible.expand_dims(age=["15-49"]),
    }
    data["marriages"].attrs["period"] = 35
    tests = ts.backtest(data, names, horizons=[5], **TYPES)
    table = tests.pivot(index="model", columns="test_year", values="misallocated")
    table = table.assign(mean=table.mean(axis=1)).sort_values("mean")
    print(f"Per cent of couples misallocated\n{table.round(1).to_string()}")
    print(ts.ranking(tests)[["model", "behind", "noise", "within_noise"]].round(1).to_string())


def speed() -> None:
    """100 classes of each sex: 20 ages of 5 types."""
    by_age, women, men = market(20, 5000)
    surplus = np.tile(by_age, (5, 5)) + np.kron(2 * np.eye(5) - 2, np.ones((20, 20)))
    women, men = women.reshape(1000, 100), men.reshape(1000, 100)
    labels: dict[str, Any] = {"education": list("abcde"), "age": np.arange(20, 40)}
    people = [
        xr.DataArray(each.reshape(1000, 5, 20), labels, ("market", *labels))
        for each in (women, men)
    ]
    noise = np.random.default_rng(0).normal(0, 0.1, (1000, 1, 1))
    dims = ("female_education", "female_age", "male_education", "male_age")
    coords = dict(zip(dims, [*labels.values()] * 2, strict=True))
    for what, each in (("one surplus", surplus), ("a surplus each", surplus + noise)):
        k = np.exp(each / 2).reshape(*each.shape[:-2], 5, 20, 5, 20)
        k = xr.DataArray(k, coords, ("market", *dims)[-k.ndim :])
        ours, seconds = timed(partial(CHOO_SIOW.with_params({"K": k}, **TYPES).predict, *people))
        peer = ask_peer("markets", surplus=each, women=women, men=men)
        equal = same(ours.transpose(..., *dims).values.reshape(1000, 100, 100), peer["marriages"])
        report(
            f"1,000 markets of 100 x 100 classes, {what}", seconds, "cupid", peer["seconds"], equal
        )


if __name__ == "__main__":
    china = cohorts()
    agreement(*china)
    speed()
    backtest(*china)
