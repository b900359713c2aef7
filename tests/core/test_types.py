"""Types of people in one market, in `fit`, `predict`, `with_params` and saved models."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from typed_markets import (
    DIMS,
    LATER,
    LEVELS,
    MARRIAGES,
    MEN,
    TYPES,
    WOMEN,
    by_class,
    market,
    model_of,
)

import twosex_core as ts
from support import codes
from twosex_core.data.labels import Batch
from twosex_core.interfaces.loading import from_dataset
from twosex_core.models import batches, fitting, saving, trend

# One takes classes, and the core splits the tables of the others.
either_way = pytest.mark.parametrize("name", ["choo_siow", "mcfarland", "by_gap"])
CHOO_SIOW = ts.marriage_function("choo_siow")
TWO = ["other", "graduate"]
TABLE = xr.DataArray([[300, 100], [100, 300]], {"female_education": TWO, "male_education": TWO})
THOUSAND = xr.DataArray([1000, 1000], {"education": TWO})


def fit(name, marriages=MARRIAGES, women=WOMEN, men=MEN, **options):
    return model_of(name, **options).fit(marriages, women, men, **TYPES)


def test_more_graduate_women_take_husbands_from_the_others():
    fitted = CHOO_SIOW.fit(TABLE, THOUSAND, THOUSAND, **TYPES)
    table = fitted.predict(THOUSAND * [1, 2], THOUSAND)
    assert table.dims == TABLE.dims
    assert table.sel(female_education="other").round().values.tolist() == [293, 92]


def test_paired_dimensions_without_types_warn_of_the_option():
    with pytest.warns(ts.AssumptionWarning, match=r"types=\['education'\]"):
        fitted = CHOO_SIOW.fit(MARRIAGES, WOMEN, MEN)
    assert "types_not_named" in codes(fitted)
    with warnings.catch_warnings(action="error"):
        fit("choo_siow").predict(WOMEN, MEN)


@either_way
def test_plain_arrays_hold_one_type_after_another(name):
    expected = fit(name).predict(*LATER)
    assert expected.dims == DIMS
    assert_allclose(fit(name).evaluate(market(*LATER)), by_class(expected))
    plain = model_of(name).fit(*map(by_class, (MARRIAGES, WOMEN, MEN)), types={"education": LEVELS})
    assert_allclose(plain.predict(*map(by_class, LATER)), by_class(expected))


@either_way
def test_the_order_of_labels_and_dimensions_changes_nothing(name):
    expected, back = fit(name).predict(*LATER), LEVELS[::-1]
    table = MARRIAGES.sel(female_education=back).roll(male_education=1, roll_coords=True).T
    other = fit(name, table, WOMEN.T, MEN.sel(education=back))
    found = other.predict(LATER[0].roll(education=2, roll_coords=True), LATER[1])
    xr.testing.assert_allclose(found.reindex_like(expected), expected, rtol=1e-11)
    assert_allclose(other.evaluate(market(*LATER)), by_class(expected), rtol=1e-11)


@pytest.mark.parametrize(
    "form",
    [
        lambda a: a.to_series(),
        lambda a: a.to_series().unstack(list(a.dims[a.ndim // 2 :])),
        lambda a: a.to_series().rename("count").reset_index().iloc[::-1],
    ],
    ids=["series", "wide", "tidy"],
)
def test_pandas_objects_give_what_xarray_does(form):
    expected = fit("choo_siow").predict(*LATER)
    found = fit("choo_siow", *map(form, (MARRIAGES, WOMEN, MEN))).predict(*map(form, LATER))
    xr.testing.assert_allclose(found.reindex_like(expected), expected)


def test_axes_without_names_have_women_on_rows():
    table, people = pd.DataFrame([[30, 20], [10, 40]], TWO, TWO), pd.Series(100, TWO)
    found = CHOO_SIOW.fit(table, people, people, types="education").predict(people, people)
    assert found.sel(female_education="other", male_education="graduate") == pytest.approx(20)


@either_way
def test_two_types_are_their_product(name):
    town = xr.DataArray([0.3, 0.7], {"place": ["town", "country"]})
    pairs = town.rename(place="female_place") * town.rename(place="male_place")
    fitted = model_of(name).fit(
        MARRIAGES * pairs, WOMEN * town, MEN * town, types=["place", "education"]
    )
    found = fitted.predict(LATER[0] * town, LATER[1] * town)
    expected = fit(name).predict(*LATER) * pairs
    xr.testing.assert_allclose(found, expected.transpose(*found.dims), rtol=1e-10)


@either_way
def test_other_dimensions_stay_a_batch_and_are_saved(name, tmp_path):
    scale = xr.DataArray([1, 0.5], {"draw": [0, 1]})
    fitted = fit(name, MARRIAGES * scale)
    found = fitted.predict(*LATER)
    assert_allclose(found.sel(draw=1), fit(name, MARRIAGES / 2).predict(*LATER))
    fitted.save(tmp_path / "model.nc")
    loaded = from_dataset(xr.load_dataset(tmp_path / "model.nc"), "it", type(fitted.model))
    xr.testing.assert_allclose(loaded.predict(*LATER), found)


@either_way
def test_a_later_version_of_a_model_upgrades_a_fit_with_types(name):
    fitted = fit(name)
    upgrade = classmethod(lambda cls, version, options, params: (options, params))
    members = {"__module__": __name__, "version": 2, "upgrade": upgrade}
    loaded = from_dataset(
        saving.to_dataset(fitted), "it", type("Later", (type(fitted.model),), members)
    )
    assert_allclose(loaded.predict(WOMEN, MEN), MARRIAGES)


@either_way
def test_the_parameters_of_a_fit_can_be_given(name):
    fitted = fit(name)
    given = model_of(name).with_params(
        fitted.params.transpose(*DIMS[::-1]) if name == "choo_siow" else fitted.params, **TYPES
    )
    xr.testing.assert_allclose(given.predict(*LATER), fitted.predict(*LATER))


def test_odds_split_each_pair_of_ages_by_the_roots_of_the_shares():
    by_age = model_of("mcfarland").fit(
        MARRIAGES.sum(DIMS[1::2]), WOMEN.sum("education"), MEN.sum("education")
    )
    odds = xr.DataArray(1 + 3 * np.eye(3, k=1), dict.fromkeys(DIMS[1::2], LEVELS))
    given = by_age.model.with_params({**by_age.params, "type_odds": odds}, **TYPES)
    weights = np.einsum("tu,it,ju->itju", odds, WOMEN**0.5, MEN**0.5)
    totals = MARRIAGES.values.sum((1, 3), keepdims=True)
    assert_allclose(
        given.predict(WOMEN, MEN), totals * weights / weights.sum((1, 3), keepdims=True)
    )


def test_odds_are_recovered_from_several_years():
    years = xr.DataArray([2000, 2001], dims="year", name="year")
    women, men = (xr.concat(both, years) for both in zip((WOMEN, MEN), LATER, strict=True))
    truth, other = fit("by_gap"), (LATER[0], MEN)
    refitted = fit("by_gap", truth.predict(women, men), women, men)
    assert_allclose(refitted.predict(*other), truth.predict(*other), rtol=1e-8)


def test_a_split_marries_no_more_of_a_type_than_there_are():
    few = WOMEN * [1, 1, 1e-4]
    table = fit("mcfarland").predict(few, MEN)
    assert_allclose(table.sum(DIMS[2:])[:, 2], few[:, 2])
    assert "types_capped" in codes(table)


def test_marriages_that_no_pair_of_types_can_make_are_recorded():
    fitted = fit("mcfarland", MARRIAGES * np.eye(3)[:, None])
    table = fitted.predict(WOMEN * [1, 0, 0], MEN * [0, 0, 1])
    assert not table.any()
    assert "no_pair_of_types" in codes(table)


@either_way
def test_the_engine_can_fit_stack_and_store_a_trend_by_class(name):
    growth = np.where(np.kron(np.eye(3), np.ones((2, 3))), 1.05, 1)
    data = [ts.Observed(market(year=2000 + n), by_class(MARRIAGES) * growth**n) for n in range(3)]
    fitted = trend.fit_with_trend(model_of(name, trend=True), data, lambda: data)
    assert_allclose(fitted.evaluate(market(year=2002)), data[-1].events)
    change = fitted.evaluate(market(year=2004)) / data[-1].events
    assert change[growth > 1].min() > change[growth == 1].max()
    both = batches.stack([fitted, fitted], Batch((2,), ("draw",), {}))
    loaded = from_dataset(saving.to_dataset(both), "it", type(fitted.model))
    one = market(year=2004)
    two = replace(one, women=np.tile(one.women, (2, 1)), men=np.tile(one.men, (2, 1)))
    assert_allclose(loaded.evaluate(two), [change * data[-1].events] * 2)


def test_a_fit_without_types_refuses_a_market_with_them():
    untyped = CHOO_SIOW.fit(MARRIAGES.sum(DIMS[1::2]), WOMEN.sum("education"), MEN.sum("education"))
    with pytest.raises(ts.DataError, match=r"education \(low, middle, high\) where no types"):
        untyped.evaluate(market())
    tables = [ts.Observed(market(types=ts.Types.of({"caste": "abc"})), by_class(MARRIAGES))]
    with pytest.raises(ts.DataError, match=r"caste.*education"):
        fitting.calibrate(CHOO_SIOW, [*tables, ts.Observed(market(), by_class(MARRIAGES))])


@pytest.mark.parametrize(
    ("women", "message"),
    [
        (WOMEN.assign_coords(education=["low", "mid", "high"]), "women has.*differ in mid, middle"),
        (WOMEN.isel(education=[0, 1]), "differ in high"),
        (WOMEN.isel(education=[0, 1, 1]), "education middle occurs twice"),
        (WOMEN.sum("education"), "no labels of female_education"),
        (WOMEN.rename(education="male_education"), "no labels of female_education"),
        (WOMEN.to_series().iloc[:-1], "age 25-29, education high is missing"),
        (pd.concat([WOMEN.to_series()] * 2), "age 20-24, education low occurs twice"),
        (WOMEN * [1, 1, 0.01], "women at age 20-24, education high"),
        (np.ones(7), "7 classes"),
        (WOMEN.sum("age"), "leave ages out of all"),
    ],
)
def test_bad_input_is_named(women, message):
    with pytest.raises(ts.InputError, match=message):
        fit("choo_siow", women=women)


def test_too_many_classes_are_named():
    labels = np.arange(4001)
    table = xr.DataArray(np.ones((4001, 1)), {"female_job": labels, "male_job": [0]})
    women, men = xr.full_like(table[:, 0], 9), xr.full_like(table[0], 9000)
    with pytest.raises(ts.InputError, match=r"4,001 female classes \(4001 of job"):
        CHOO_SIOW.fit(table, women, men, types=["job"])
    rows = pd.DataFrame({"female_job": np.arange(20_000), "male_job": np.arange(20_000), "n": 1})
    with pytest.raises(ts.InputError, match="too many classes: 20,000 of female_job"):
        CHOO_SIOW.fit(rows, women, men, types=["job"])


def test_axes_named_for_age_groups_are_no_types():
    table = pd.DataFrame([[20, 10], [5, 15]], *[["20-24", "25-29"]] * 2)
    table = table.rename_axis(index="female_age_group", columns="male_age_group")
    assert not CHOO_SIOW.fit(table, [100, 60], [80, 90]).assumptions
