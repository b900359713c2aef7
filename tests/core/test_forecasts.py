"""Trends, draws, and back-tests between regions and of births."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from invariants import assert_sound
from scipy.stats import ttest_rel

import twosex_core as ts
from support import by_sex, codes, country, names, pairs, shared
from twosex_catalog import read

AGES, YEARS = ["20-29", "30-39"], np.arange(2005, 2021)
TRENDED = {"name": "choo_siow", "trend": True}
TABLE = np.array([[2000.0, 900], [300, 700]])


def drifting(slopes, years=YEARS):
    course = xr.DataArray(years - years[-1], {"year": years})
    eligible = by_sex([3e4, 1e4], [4e4, 1.5e4], AGES) + 0 * course
    return {
        "marriages": pairs(TABLE, AGES, AGES) * np.exp(pairs(slopes, AGES, AGES) * course),
        "eligible": eligible,
    }


@pytest.fixture(scope="module")
def singapore():
    return {kind: read(kind, "catalog:demo_singapore") for kind in ("marriages", "eligible")}


@pytest.mark.parametrize(
    "name", [n for n in names("marriage") if not ts.marriage_function(n).needs]
)
def test_any_function_carries_a_steady_change_on_and_damps_it(name):
    fitted = ts.fit(drifting(np.full((2, 2), -0.02)), {"name": name, "trend": True})
    totals = [
        fitted.predict([3e4, 1e4], [4e4, 1.5e4], year=y).sum()
        for y in (None, 2020, 2021, 2022, 2500)
    ]
    assert totals[:2] == pytest.approx([TABLE.sum()] * 2)
    steps = np.diff(np.log(totals[1:]))
    assert -0.02 < steps[0] < steps[1] < -0.015 and steps[2] > -0.02 * 19


def test_a_change_of_the_market_is_no_change_of_preferences():
    data = drifting(np.zeros((2, 2)))
    data["eligible"] = data["eligible"] * (1 + 0.05 * (data["eligible"]["sex"] == "male")) ** (
        data["eligible"]["year"] - 2020
    )
    women, men = (data["eligible"].sel(sex=sex, drop=True) for sex in ("female", "male"))
    truth = ts.fit(data, "choo_siow")
    data["marriages"] = truth.predict(women, men)
    later = ts.fit(data, TRENDED).predict([100, 200], [300, 100], year=2040)
    np.testing.assert_allclose(later, truth.predict([100, 200], [300, 100]), rtol=1e-8)


def test_a_trend_keeps_monogamy_and_survives_saving(tmp_path):
    ts.fit(drifting(np.full((2, 2), 0.4)), TRENDED).save(tmp_path / "m.nc")
    with pytest.warns(ts.AssumptionWarning, match="held back"):
        table = ts.load(tmp_path / "m.nc").predict([3e4, 1e4], [4e4, 1.5e4], year=2060)
    assert (table.sum(1) <= [3e4, 1e4]).all() and table.sum() > 5 * TABLE.sum()


def test_with_one_year_there_is_no_trend_and_it_says_so():
    assert "no_trend" in codes(ts.fit(drifting(np.ones((2, 2))), TRENDED, year=2005))
    assert "no_trend" in codes(ts.project(country(), until=2025, marriage=TRENDED))


def test_projections_follow_the_trend_and_its_draws():
    data = country() | drifting([[-0.05, 0], [0, 0.03]])
    plain, trended = (ts.project(data, until=2040, marriage=m) for m in ("choo_siow", TRENDED))
    assert_sound(trended)
    ratio = (trended["marriages"] / plain["marriages"]).sel(step_start=2030)
    assert (
        ratio.sel(female_age=20, male_age=20) < 0.85 < 1.1 < ratio.sel(female_age=30, male_age=30)
    )
    drawn = ts.project(ts.resample(data, 3), until=2040, marriage=TRENDED)["marriages"]
    alone = ts.project(ts.resample(data, [2]), until=2040, marriage=TRENDED)["marriages"]
    np.testing.assert_allclose(alone[0], drawn[2], rtol=1e-9)
    assert np.abs(drawn[0] - drawn[1]).max() > 1


def test_on_singapore_the_trend_wins_only_at_the_origins_that_chose_its_method(singapore):
    """docs/validation.md says so: rewrite it if the order changes."""
    results = ts.backtest(singapore, {"plain": "choo_siow", "trended": TRENDED}, horizons=[5])
    scores = results.pivot(index="fit_year", columns="model", values="misallocated")
    every, chosen_on = scores.mean(), scores.loc[1999:2012].mean()
    assert chosen_on["no_change"] == pytest.approx(16.0, abs=0.05)
    assert chosen_on["trended"] < chosen_on["no_change"] < chosen_on["plain"]
    assert every["plain"] < every["no_change"] < every["trended"]


def test_on_slovenia_the_trend_loses():
    """docs/validation.md says so: rewrite it if the order changes."""
    files = {"marriages": "marriages", "eligible": "eligible_derived"}
    data = {kind: read(kind, shared(f"data/slovenia/{name}.csv")) for kind, name in files.items()}
    results = ts.backtest(data, {"plain": "choo_siow", "trended": TRENDED}, horizons=[1, 2, 3, 4])
    means = results.pivot_table("misallocated", "horizon", "model")
    assert (means["plain"] < means["no_change"]).all()
    assert (means["no_change"] < means["trended"]).all()


def test_later_years_change_nothing_before_them(singapore):
    def scaled(table, spared):
        return table * xr.where((table["year"] > 2005) & (table["year"] != spared), 1.5, 1)

    for spared in (2010, 0):
        altered = {
            kind: scaled(table, spared).assign_attrs(table.attrs)
            for kind, table in singapore.items()
        }
        fits = [ts.fit(ts.resample(d, 2), TRENDED, year=2005).params for d in (singapore, altered)]
        xr.testing.assert_identical(*fits)
        tests = [
            ts.backtest(d, [TRENDED], origins=[2005], horizons=[5], draws=5)
            for d in (singapore, altered)
        ]
        assert tests[0].equals(tests[1]) == bool(spared)


def test_resampled_counts_are_poisson_and_seeded():
    data = {"marriages": pairs(TABLE, AGES, AGES)}
    drawn = ts.resample(data, 2000, seed=1)["marriages"]
    np.testing.assert_allclose([drawn.mean("draw"), drawn.var("draw")], [TABLE] * 2, rtol=0.1)
    assert ts.resample(data, [7], seed=1)["marriages"][0].equals(drawn[7])
    assert not ts.resample(data, [7], seed=2)["marriages"][0].equals(drawn[7])


def test_the_bands_cover_four_in_five_where_the_model_is_true():
    data = drifting(np.zeros((2, 2)), np.arange(1990, 2021))
    data["marriages"] = data["marriages"].copy(
        data=np.random.default_rng(0).poisson(data["marriages"])
    )
    results = ts.backtest(data, ["geometric"], horizons=[1, 2], draws=100)
    assert results["cells_covered"].mean() == pytest.approx(0.8, abs=0.06)


def test_between_the_two_groups_of_states():
    data = {kind: read(kind, shared(f"data/us/{kind}.csv")) for kind in ("marriages", "eligible")}
    results = ts.backtest(
        data, ["choo_siow"], region="US-reform", fit_region="US-nonreform", horizons=[0]
    )
    expected = [[101.5, 99.8, 16.5], [16.9, 6.4, 15.1], [77.2, 75.7, 15.1], [15.9, 9.2, 11.6]]
    np.testing.assert_allclose(
        results[["misallocated", "total_error", "shape_error"]], expected, atol=0.06
    )


def test_birth_functions_are_tested_alike():
    years = xr.DataArray([0, 1], {"year": [2000, 2010]})
    people = by_sex([3e4, 1e4], [4e4, 2e4], AGES) * (1 + years * by_sex([0.5, 0], [0, 0], AGES))
    births = pairs(TABLE, AGES, AGES) * (1 + years * pairs([[0.5, 0.5], [0, 0]], AGES, AGES))
    results = ts.backtest(
        {"births": births, "population": people}, ["female_dominant", "male_dominant"], kind="birth"
    )
    assert results["misallocated"].tolist() == pytest.approx(
        [100 * 1450 / 5350, 0, 100 * 1450 / 5350]
    )


def test_the_ranking_knows_noise():
    rng, origins = np.random.default_rng(0), np.arange(2000, 2012)
    scores = {
        "a": 10 + rng.normal(size=12),
        "near": 10.3 + rng.normal(size=12),
        "far": 14 + rng.normal(size=12),
    }
    about = {"region": "X", "fit_region": "X", "kind": "marriage", "fit_year": origins}
    results = pd.concat(
        pd.DataFrame({**about, "model": model, "misallocated": values, "horizon": horizon})
        for model, values in scores.items()
        for horizon in (1, 20)
    )
    ranked = ts.ranking(results).set_index(["horizon", "model"])
    best = ranked.loc[1].index[0]
    assert ranked.loc[1, "within_noise"].to_dict() == {"a": True, "near": True, "far": False}
    interval = ttest_rel(scores["far"], scores[best]).confidence_interval()
    assert ranked.loc[(1, "far"), "noise"] == pytest.approx((interval.high - interval.low) / 2)
    assert ranked.loc[20, "within_noise"].isna().all()
