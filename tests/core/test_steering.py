"""Scenarios in demographers' units reach what they name."""

import numpy as np
import pytest
from invariants import assert_sound
from past import censuses, steady

import twosex_core as ts
from support import SEXES, codes


@pytest.fixture(scope="module", params=[5, 1])
def baseline(request):
    data = steady() | {"status": censuses([2000])}
    return ts.calibrate(data, start=2000, until=2060, step=request.param, marriage="choo_siow")


def at_the_end(baseline, name, scenario=None):
    path = baseline.project(scenario)
    assert_sound(path)
    assert "scenario_missed" not in codes(path)
    return np.array([ts.indicators(path)[f"{name}_{sex}"][-1] for sex in SEXES])


def test_the_age_at_marriage_rises_and_as_many_marry(baseline):
    later = {"marriage_age": {"add": 3, "reach": 2015}}
    for name, change, within in (("marriage_age", 3, 0.05), ("never_married_50", 0, 0.005)):
        moved = at_the_end(baseline, name, later) - at_the_end(baseline, name)
        assert moved == pytest.approx([change] * 2, abs=within)


def test_the_share_ever_marrying_is_reached(baseline):
    single = at_the_end(baseline, "never_married_50", {"ever_marrying": {"set": 0.75}})
    assert single.mean() == pytest.approx(0.25, abs=0.005)


def test_the_number_of_marriages_is_reached(baseline):
    usual = ts.indicators(baseline.project())["marriages"][:-1]
    fewer = ts.indicators(baseline.project({"total_marriages": {"scale": 0.8}}))["marriages"][:-1]
    np.testing.assert_allclose(fewer, 0.8 * usual, rtol=1e-3)


def test_a_target_out_of_reach_is_recorded():
    data = steady() | {"status": censuses([2000])}
    scenario = {"total_marriages": {"scale": 5}}
    path = ts.project(data, start=2000, until=2020, marriage="choo_siow", scenario=scenario)
    assert_sound(path)
    assert "scenario_missed" in codes(path)


def test_head_counts_stand_beside_the_shares(baseline):
    path = baseline.project()
    men = path["population"].sel(sex="male", status="never_married")
    found = ts.indicators(path)
    np.testing.assert_allclose(found["never_married_male"], men.sel(age=slice(15, None)).sum("age"))
    np.testing.assert_allclose(
        found["never_married_35_54_male"], men.sel(age=slice(35, 54)).sum("age")
    )
