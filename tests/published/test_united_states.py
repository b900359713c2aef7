"""Choo and Siow's (2006) tables: 1971-72 predicts 1981-82."""

import pytest

from support import shared
from twosex_flows import open_results

MISALLOCATED = {
    "no_change": 41.6,
    "female_dominant": 43.4,
    "eles": 46.4,
    "choo_siow": 47.3,
    "geometric": 47.4,
    "mcfarland": 49.6,
    "harmonic": 50.2,
    "schoen": 51.5,
    "male_dominant": 56.5,
    "pollard": 60.3,
}


def test_back_test_of_the_non_reform_states(twosex, tmp_path):
    folder = shared("data/us").as_posix()
    (tmp_path / "us.toml").write_text(f"""
        regions = ["US-nonreform"]
        [data]
        marriages = {{ path = "{folder}/marriages.csv", period = 2 }}
        eligible = "{folder}/eligible.csv"
        [fit]
        models = {list(MISALLOCATED)[1:]}
        [backtest]
        horizons = [10]
    """)
    assert twosex("run", tmp_path / "us.toml", "--serial", "--out", tmp_path / "out")[0] == 0
    results = open_results(tmp_path / "out")
    scores = results.table("backtest").set_index("model")
    assert scores["misallocated"].to_dict() == pytest.approx(MISALLOCATED, abs=0.1)
    assert scores.loc["choo_siow", "total_error"] == pytest.approx(41.8, abs=0.05)
    assert scores.loc["choo_siow", "rmse"] == pytest.approx(1841, abs=0.5)
    assert results.table("ranking")["model"].tolist() == list(MISALLOCATED)
    assert results.table("fit")["misallocated"].max() < 1e-6
