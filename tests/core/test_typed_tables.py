"""Types in `ts.fit`, `ts.backtest` and the bootstrap."""

import numpy as np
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
    ByGap,
    china,
    model_of,
    two_years,
)

import twosex_core as ts
from support import codes, names

TRUTH = model_of("choo_siow").fit(MARRIAGES, WOMEN, MEN, **TYPES)
DATA = two_years(TRUTH)


def test_one_year_of_tables_predicts_the_other():
    data = DATA | {"eligible": DATA["eligible"].sel(education=LEVELS[::-1])}
    fitted = ts.fit(data, "choo_siow", year=2005, **TYPES)
    assert_allclose(fitted.predict(WOMEN, MEN), MARRIAGES)


def test_frames_serve_for_a_fit_and_for_the_bootstrap():
    frames = {
        "marriages": DATA["marriages"].to_dataframe().reset_index(),
        "eligible": DATA["eligible"].to_series(),
    }
    assert_allclose(ts.fit(frames, "choo_siow", **TYPES).predict(WOMEN, MEN), MARRIAGES)
    drawn = ts.resample(frames, 6)
    tables = ts.fit(drawn, "choo_siow", year=2000, **TYPES).predict(WOMEN, MEN)
    assert tables.dims == ("draw", *DIMS)
    assert_allclose(tables, drawn["marriages"].sel(year=2000).transpose(*tables.dims))
    assert (tables.std("draw") > 0).all()


def test_statuses_by_type_on_finer_ages_give_the_eligible():
    halves = {"20-24": ["20-21", "22-24"], "25-29": ["25-26", "27-29"], "30-39": ["30-34", "35-39"]}
    fine = DATA["eligible"].sel(age=np.repeat(list(halves), 2)) / 2
    fine = fine.assign_coords(age=np.ravel(list(halves.values())))
    status = fine * xr.DataArray(
        [0.9, 0.1, 2], {"status": ["never_married", "divorced", "married"]}
    )
    fitted = ts.fit({"marriages": DATA["marriages"], "status": status}, "choo_siow", **TYPES)
    assert_allclose(fitted.predict(WOMEN, MEN), MARRIAGES)


def test_the_backtest_finds_the_function_that_made_the_tables():
    other_order = TRUTH.model.fit(MARRIAGES.sel(female_education=LEVELS[::-1]), WOMEN, MEN, **TYPES)
    models = {"own": "choo_siow", "outsider": ByGap, "given": other_order}
    table = ts.backtest(DATA, models, draws=3, **TYPES).set_index("model")["misallocated"]
    later = TRUTH.predict(*LATER).values
    assert table["no_change"] == pytest.approx(
        100 * abs(later - MARRIAGES.values).sum() / later.sum()
    )
    assert max(table["own"], table["given"]) < 1e-9
    assert table["outsider"] > 0.1


def test_without_types_the_option_is_named():
    with pytest.warns(ts.AssumptionWarning, match="types="), pytest.raises(ts.InputError):
        ts.backtest(DATA, ["choo_siow"])


def test_an_estimate_leaves_a_missing_cell_out():
    holed = DATA["marriages"].copy()
    holed[1, 0, 2, 0, 0] = np.nan
    data = DATA | {"marriages": holed}
    assert "cells_missing" in codes(ts.fit(data, "choo_siow_smooth", **TYPES))
    with pytest.raises(ts.DataError, match="2005: the value at age 20-24, education high by"):
        ts.fit(data, "choo_siow", **TYPES)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda e: e.sum("education"), "eligible has no labels of education"),
        (lambda e: e.isel(education=[0, 2]), "eligible has .* differ in middle"),
        (
            lambda e: e.where((e.education != "low") | (e.year == 2000)),
            "education low: no eligible for 2005",
        ),
        (lambda e: e.sum("age"), "eligible has none"),
    ],
)
def test_exposure_that_does_not_suit_is_named(change, message):
    with pytest.raises(ts.InputError, match=message):
        ts.fit(DATA | {"eligible": change(DATA["eligible"])}, "choo_siow", **TYPES)


def test_each_of_chinas_cohorts_is_predicted_from_the_one_before():
    couples, women, men = china()
    eligible = xr.concat([women, men], xr.DataArray(["female", "male"], dims="sex", name="sex"))
    models = [name for name in names("marriage") if not model_of(name).needs]
    data = {"marriages": couples, "eligible": eligible}
    table = ts.backtest(data, models, horizons=[5], **TYPES).set_index(["model", "test_year"])
    assert len(table) == 5 * (len(models) + 1)
    # Female dominance in closed form: each education's women keep their rates.
    rates = couples / women.rename(education="female_education")
    missed = rates.shift(year=1) * women.rename(education="female_education") - couples
    expected = 100 * abs(missed).sum(DIMS[1::2]) / couples.sum(DIMS[1::2])
    assert_allclose(table["misallocated"]["female_dominant"], expected[1:])
