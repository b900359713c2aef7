"""What a run stores and says about its scenarios."""

import pytest
import xarray as xr

import twosex_core as ts
from support import write_study
from twosex_flows import open_results, run_study, validate_study

PROJECT = """
[output]
precision = "float64"
[project]
until = 2040
marriage = "choo_siow"
[equilibrium]
stability = false
elasticities = false
"""
FALLING = "year,sex,age,fertility\n" + "".join(
    f"{year},female,{age}-{age + 4},{rate}\n"
    for year, rate in ((2020, 0.1), (2030, 0.05))
    for age in range(15, 45, 5)
)


def test_a_row_of_the_baseline_compares_with_the_scenarios(tmp_path):
    scenario = '[[scenario]]\nname = "same"\nfertility = { scale = 1 }'
    study = write_study(tmp_path, PROJECT + scenario, ["A"], fertility=FALLING)
    rows = (
        run_study(study, tmp_path / "out", serial=True).table("equilibrium").set_index("scenario")
    )
    assert rows["rates_of"].to_dict() == {
        "baseline": 2020,
        "baseline, last rates": 2035,
        "same": 2035,
    }
    assert rows["r"]["baseline, last rates"] == pytest.approx(rows["r"]["same"], abs=1e-12)
    assert rows["r"]["baseline"] > rows["r"]["same"] + 0.02


def test_a_change_that_does_nothing_is_shown_and_stops_nothing(tmp_path, twosex):
    scenario = '[[scenario]]\nname = "split"\ndivorce = { scale = 2 }'
    study = write_study(tmp_path, PROJECT + scenario)
    found = validate_study(study)
    assert not found.problems
    assert "a change of divorce does nothing" in found.doubts[0]
    code, _, errors = twosex("run", study, "--out", tmp_path / "out", "--serial")
    assert code == 0
    assert "Warning: A, B: In the scenario 'split'" in errors
    notes = open_results(tmp_path / "out").table("assumptions").query("label == 'split'")
    assert {"scenario_idle", "no_divorce"} <= set(notes["code"])


def test_the_stored_baseline_gives_the_runs_own_numbers(tmp_path):
    scenarios = """
    [[scenario]]
    name = "fewer"
    fertility = { scale = 0.8 }
    [[scenario]]
    name = "other models"
    marriage = "schoen"
    birth = "geometric"
    """
    study = write_study(tmp_path, PROJECT + scenarios, ["A"])
    results = run_study(study, tmp_path / "out", serial=True)
    for name, changes in (("fewer", {"fertility": {"scale": 0.8}}), ("other models", None)):
        again = results.baseline("A", name).project(changes)
        xr.testing.assert_allclose(again["population"], results.projection("A", name)["population"])
    assert results.baseline("A", "other models").marriage.model.name == "schoen"
    with xr.open_datatree(tmp_path / "out/regions/A.nc") as tree:
        assert "K" in tree["baseline/marriage/baseline"]
    with pytest.raises(ts.InputError, match="no scenario 'more'"):
        results.baseline("A", "more")


def test_too_long_a_projection_is_refused_by_validate(tmp_path):
    study = write_study(tmp_path, "[project]\nuntil = 1000000000")
    assert "project.until" in validate_study(study).problems[0]
