"""Studies with draws, with the best model, and with curves of first marriage."""

import numpy as np
import pandas as pd
import pytest

from support import MARKETS, country, shared, write_study
from twosex_flows import run_study

TRENDED = """
[fit]
models = [{ name = "choo_siow", trend = true }, "male_dominant"]
[backtest]
[project]
until = 2030
marriage = "best"
[equilibrium]
[uncertainty]
draws = 24
"""


def run(study, name="out", **options):
    results = run_study(study, study.parent / name, **(options or {"serial": True}))
    assert results.failed == {}
    return results


@pytest.mark.parametrize(
    ("draws", "by_age", "total"),
    [
        ([(10, 90), (20, 70), (60, 80)], [20, 80], 100),
        ([(10, 90), (20, 70), (60, 80), (0, 0)], [15, 75], 95),
    ],
)
def test_medians_by_age_and_of_the_total(tmp_path, draws, by_age, total):
    rows = [
        f"{n},2020,{sex},{age},{people * (sex == 'female')}"
        for n, draw in enumerate(draws)
        for sex in ("female", "male")
        for age, people in zip(("0-49", "50+"), draw, strict=True)
    ]
    tables = {
        "population": "\n".join(["draw,year,sex,age,population", *rows]),
        "fertility": "sex,age,fertility\nfemale,0-49,0.01",
    }
    results = run(write_study(tmp_path, "[project]", regions=["A"], **tables))
    opening = "year == 2020 and quantile == 0.5"
    ages = results.table("population_quantiles").query(f"{opening} and sex == 'female'")
    assert ages["population"].tolist() == by_age
    whole = results.table("indicator_quantiles").query(f"{opening} and indicator == 'population'")
    assert whole["value"].item() == total


def test_trajectories_pass_through_projection_equilibrium_and_groups(tmp_path):
    """A's fertility is high where B's is low, so their sum is nearly certain."""
    usual = country()["fertility"].to_dataframe("fertility").reset_index()
    scales = {"A": [0.8, 1, 1.2], "B": [1.1, 1, 0.9]}
    frame = pd.concat(
        usual.assign(region=region, draw=n, fertility=scale * usual["fertility"])
        for region, each in scales.items()
        for n, scale in enumerate(each)
    )
    text = "[project]\nuntil = 2025\n[equilibrium]\n[uncertainty]\nquantiles = [0, 0.5, 1]"
    study = write_study(tmp_path, text, fertility=frame.to_csv(index=False))
    (tmp_path / "regions.csv").write_text("region,group\nA,both\nB,both\n")
    study.write_text(study.read_text() + 'regions = "regions.csv"')
    results = run(study)
    births = (
        results.table("indicator_quantiles")
        .query("indicator == 'births'")
        .groupby("region")["value"]
        .agg(list)
    )
    central = (
        results.table("indicators").query("indicator == 'births' and region == 'A'")["value"].item()
    )
    np.testing.assert_allclose(
        births[["A", "both"]].tolist(), central * np.array([[0.8, 1, 1.2], [3, 3, 3]]), rtol=1e-6
    )
    r = results.table("equilibrium_quantiles").query("region == 'A' and measure == 'r'")["value"]
    assert (
        r.iloc[1] == pytest.approx(results.table("equilibrium")["r"][0])
        and r.is_monotonic_increasing
    )
    assert "bands from 0% to 100%" in results.figure("both", "population").get_suptitle()


@pytest.mark.slow
def test_any_number_of_workers_gives_the_same_draws(tmp_path):
    study = write_study(tmp_path, TRENDED, **MARKETS)
    serial, parallel = run(study), run(study, "dask", workers=2)
    for name in ("indicator_quantiles", "population_quantiles", "equilibrium_quantiles"):
        assert len(serial.table(name)) and serial.table(name).equals(parallel.table(name))
    weddings = serial.draws("A")["value"].sel(indicator="marriages", year=2020)
    assert len(set(weddings.values)) == 24


def test_best_is_the_winner_and_the_result_says_so(tmp_path):
    results = run(write_study(tmp_path, TRENDED.partition("[equi")[0], **MARKETS))
    ranked = results.table("ranking").query("region == 'A' and model != 'no_change'")
    assert set(results.table("indicators")["marriage_model"]) == {ranked["model"].iloc[0]}
    assert "best_model" in set(results.table("assumptions")["code"])


def test_a_lenders_draws_and_a_region_with_nothing_to_draw(tmp_path):
    text = TRENDED.replace("[backtest]", 'from = "A"\n[backtest]').replace("24", "3")
    text += "[override.B]\nfit = false\nbacktest = false\nproject = { until = 2030 }\n"
    results = run(write_study(tmp_path, text, regions="ABC", **MARKETS))
    assert set(results.table("indicator_quantiles")["region"]) == {"A", "C"}
    assert results.table("assumptions").query("code == 'no_draws'")["region"].tolist() == ["B"]
    assert results.draws("C")["value"].sel(indicator="marriages", year=2020).std() > 0


def test_pairs_presets_and_estimates_in_a_study(tmp_path):
    text = """
    [fit]
    models = ["eles", { name = "choo_siow_smooth", knots = 0 }]
    [backtest]
    pairs = [["A", "B"]]
    [project]
    until = 2025
    marriage = { name = "eles_parametric", preset = "austria_1979", parameters.c_female = 0.8 }
    """
    results = run(write_study(tmp_path, text, **MARKETS))
    between = results.table("backtest").query("fit_region != region and horizon == 0")
    assert len(between) == 6 and between["misallocated"].max() < 0.5  # the regions are alike
    parameters = set(results.table("parameters")["parameter"])
    assert {
        "coefficients[0]",
        "neutral_median_age_female",
        "realised_median_age_male",
    } <= parameters
    assert results.fitted("A", "choo_siow_smooth").estimate["converged"]


def test_first_marriage_as_a_section(tmp_path):
    path = shared("data/nuptiality/colombia_cohort.csv").as_posix()
    text = f'[data]\ncohort = "{path}"\n[first_marriage]\nmodels = ["hernes", "coale_mcneil"]'
    (tmp_path / "study.toml").write_text(text)
    results = run(tmp_path / "study.toml")
    ever = results.table("first_marriage").query("parameter == 'ever_marrying'")["value"]
    assert ever.tolist() == pytest.approx([0.8873, 0.885], abs=5e-4)
    assert results.table("first_marriage_curves")["forecast"].notna().any()
