"""Projection by age and sex."""

import copy

import numpy as np
import pytest
import xarray as xr
from invariants import assert_sound

import twosex_core as ts
from support import by_sex, codes, country, groups, pairs, ratios, women_only

AGES = groups(5, 10)


def tiny(**more):
    return {
        "population": by_sex([100, 80, 60], [110, 90, 50], AGES, year=2000),
        "survival": ratios([0.9, 0.8, 0.7, 0.5], [0.8, 0.8, 0.6, 0.4], AGES),
        "fertility": women_only([0, 0.2, 0.1], AGES),
        "birth_sex_ratio": xr.DataArray(1.5),
        **more,
    }


def closing(data, **settings):
    return ts.project(data, until=2005, **settings)["population"].values[-1, :, 0]


def test_one_step_by_hand():
    births = 5 * (0.2 * (80 + 80) / 2 + 0.1 * (60 + 86) / 2)
    expected = [[0.4 * births * 0.9, 80, 86], [0.6 * births * 0.8, 88, 74]]
    np.testing.assert_allclose(closing(tiny()), expected)


def test_migrants_come_half_at_each_end_or_all_at_the_end():
    data = tiny(migration=by_sex(0, [0, 4, 0], AGES))
    extra = [closing(data, migrants=when)[1] - closing(tiny())[1] for when in ("half", "end")]
    np.testing.assert_allclose(extra, [[0, 10, 6], [0, 20, 0]], atol=1e-12)


def test_emigration_beyond_the_stock_is_capped_and_counted():
    path = ts.project(tiny(migration=by_sex(0, [0, -20, 0], AGES)), until=2005, migrants="end")
    assert path["population"].sel(year=2005, sex="male", age=5) == 0
    capped = next(note for note in ts.assumptions(path) if note.code == "emigration_capped")
    assert capped.people == pytest.approx(100 - 88)


def test_a_rate_holds_until_the_next_listed_year():
    data = tiny()
    data["fertility"] = data["fertility"] * xr.DataArray([1, 2], {"year": [1990, 2007]})
    found = ts.indicators(ts.project(data, until=2020))["total_fertility_female"]
    total = 5 * 0.2 + 10 * 0.1  # an open group counts as ten years
    np.testing.assert_allclose(found[:-1], total * np.array([1, (2 + 2 * 3) / 5, 2, 2]))


def test_fertility_that_starts_at_zero_can_rise():
    data = tiny()
    data["fertility"] = data["fertility"] * xr.DataArray([0, 1], {"year": [2000, 2005]})
    found = ts.indicators(ts.project(data, until=2010))["total_fertility_female"]
    np.testing.assert_allclose(found[:-1], [0, 2])


def test_without_men_only_female_dominance_goes_on():
    data = country()
    data["population"] = data["population"] * xr.DataArray([1, 0], {"sex": ["female", "male"]})
    usual = ts.project(country(), until=2025)["newborn"]
    np.testing.assert_allclose(ts.project(data, until=2025)["newborn"], usual)


def test_single_years_come_close_to_five_year_steps():
    coarse, fine = (ts.project(country(), until=2070, step=step) for step in (5, 1))
    assert fine["population"][-1].sum() == pytest.approx(
        coarse["population"][-1].sum().item(), rel=0.005
    )
    assert {"population_graduated", "mortality_graduated", "fertility_graduated"} <= codes(fine)


def test_a_batch_is_its_members_one_by_one():
    data, draws = country(), xr.DataArray([0.8, 1.0, 1.3], {"draw": [1, 2, 3]})
    batch = data | {
        "fertility": data["fertility"] * draws,
        "marriage_age": data["marriage_age"] + draws,
    }
    settings = {"until": 2050, "birth": "mitra", "marriage": "eles"}
    together = ts.project(batch, **settings)
    alone = ts.project(
        {k: t.sel(draw=3) if "draw" in t.dims else t for k, t in batch.items()}, **settings
    )
    xr.testing.assert_allclose(together.sel(draw=3, drop=True), alone)
    xr.testing.assert_allclose(ts.indicators(together).sel(draw=3, drop=True), ts.indicators(alone))


def test_a_batch_of_parameters_passes_through():
    rate = pairs([[1.0]], ["20-39"], ["20-39"]) * xr.DataArray([0.05, 0.1], {"draw": [1, 2]})
    function = ts.marriage_function("harmonic")
    together = ts.project(country(), until=2030, marriage=function.with_params({"rate": rate}))
    alone = ts.project(
        country(), until=2030, marriage=function.with_params({"rate": rate.sel(draw=2)})
    )
    xr.testing.assert_allclose(together.sel(draw=2, drop=True), alone)


def test_the_data_are_left_as_they_were():
    data = country()
    before = copy.deepcopy(data)
    ts.project(data, until=2030, marriage="choo_siow", scenario={"mortality": {"scale": 2}})
    for kind, table in before.items():
        xr.testing.assert_identical(data[kind], table)


def test_a_table_of_births_gives_the_parents_ages():
    table = pairs([[300, 700], [0, 500]], ["20-24", "25-29"], ["25-29", "30-34"])
    data = {k: v for k, v in country().items() if k != "fertility"} | {"births": table}
    path = ts.project(data, until=2025, timing="feeney")
    np.testing.assert_allclose(
        path["births"].sel(female_age=[20, 25], male_age=[25, 30])[0], 5 * table
    )
    assert "fertility_from_births" in codes(path)


def test_align_keeps_to_the_table_and_a_scenario_keeps_its_difference():
    data, settings = country(), {"start": 2020, "until": 2030, "marriage": "choo_siow"}
    free = ts.project(data, **settings)["population"].sum("status")
    official = free * np.array([1, 1.1, 0.9])[:, None, None]
    data["population"] = official
    aligned = ts.project(data, align=True, **settings)
    np.testing.assert_allclose(aligned["population"].sum("status"), official)
    assert_sound(aligned)
    assert "aligned" in codes(aligned)
    more = ts.project(data, align=True, scenario={"fertility": {"scale": 1.2}}, **settings)
    ratio = (more["population"].sum("status") / official).sel(year=2030)
    np.testing.assert_allclose(ratio, np.where(ratio["age"] < 10, 1.2, 1) * np.ones((2, 1)))


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        ({}, {"until": 2007}, "whole number of 5-year steps"),
        ({}, {"start": 1999}, "no population for 1999"),
        ({}, {"untill": 2010}, "Did you mean 'until'"),
        ({}, {"birth": "marital"}, "needs married women"),
        ({}, {"detail": "couples"}, "needs a marriage function"),
        ({}, {"marriage": "schoen"}, "Nothing says who is married"),
        ({}, {"align": True}, "no population for the end of any step"),
        (
            {"population": by_sex([1, np.nan, 1], 1, AGES, year=2000)},
            {},
            "female: no value at age 5-9",
        ),
        ({"population": by_sex([1, -2, 1], 1, AGES, year=2000)}, {}, "-2, which is below 0"),
        ({"birth_sex_ratio": xr.DataArray(105.0)}, {}, "boys per girl"),
        ({"fertility": by_sex(0.1, 0.1, AGES, year=2010)}, {}, "fertility begins in 2010"),
    ],
)
def test_what_cannot_be_projected_is_refused(change, settings, message):
    with pytest.raises(ts.InputError, match=message):
        ts.project(tiny(**change), **settings)
