"""`fit` and `predict` with labels, batches and files."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import twosex_core as ts
from support import pairs

BRIDES, GROOMS = ["20-24", "25-29"], ["20-24", "25-29", "30+"]
TABLE = pairs([[20, 10, 2], [5, 15, 8]], BRIDES, GROOMS)
WOMEN = xr.DataArray([100.0, 60], {"age": BRIDES})
MEN = xr.DataArray([80.0, 90, 40], {"male_age": GROOMS})


@pytest.fixture
def fitted():
    return ts.marriage_function("female_dominant").fit(TABLE, WOMEN, MEN, period=2)


def test_labels_decide_the_order_not_positions(fitted):
    turned = ts.marriage_function("female_dominant").fit(TABLE.T[::-1], WOMEN[::-1], MEN)
    predicted = turned.predict(2 * WOMEN[::-1], MEN[::-1])
    assert predicted.dims == ("female_age", "male_age")
    assert predicted["male_age_width"].values.tolist() == [5, 5, np.inf]
    np.testing.assert_allclose(predicted, 2 * TABLE)


def test_pandas_objects_carry_their_ages():
    table = pd.DataFrame(TABLE.values, BRIDES, GROOMS)
    fitted = ts.marriage_function("schoen").fit(table, WOMEN.to_series(), MEN.to_series())
    assert fitted.male_ages.labels == tuple(GROOMS)


def test_other_dimensions_broadcast_by_name(fitted):
    women = WOMEN * xr.DataArray([1, 2, 3], {"draw": [7, 8, 9]})
    predicted = fitted.predict(women, MEN.expand_dims(scenario=["a", "b"]))
    assert dict(predicted.sizes) == {"draw": 3, "scenario": 2, "female_age": 2, "male_age": 3}
    np.testing.assert_allclose(predicted.sel(draw=9, scenario="b"), 3 * TABLE)


def test_years_are_fitted_together_and_other_dimensions_apart():
    function, factors = ts.marriage_function("female_dominant"), [1.0, 2.0]
    together = function.fit(TABLE * xr.DataArray(factors, {"year": [2000, 2001]}), WOMEN, MEN)
    np.testing.assert_allclose(together.predict(WOMEN, MEN), 1.5 * TABLE)
    apart = function.fit(TABLE * xr.DataArray(factors, {"region": ["A", "B"]}), WOMEN, MEN)
    np.testing.assert_allclose(apart.predict(WOMEN, MEN).sel(region="B"), 2 * TABLE)


@pytest.mark.parametrize(
    ("table", "women", "message"),
    [
        (TABLE.where(TABLE != 15), WOMEN, "age 25-29 by age 25-29 is missing"),
        (-TABLE, WOMEN, "is -20"),
        (TABLE, WOMEN / 1000, "persons, not thousands"),
        (TABLE.values.T, WOMEN.values, "Women are on rows"),
        (TABLE, WOMEN.assign_coords(age=["15-19", "20-24"]), "same groups"),
    ],
)
def test_impossible_arguments_are_refused(table, women, message):
    with pytest.raises(ts.DataError, match=message):
        ts.marriage_function("choo_siow").fit(table, women, MEN)


def test_a_saved_model_keeps_its_ages_and_its_period(fitted, tmp_path):
    fitted.save(tmp_path / "model.nc")
    loaded = ts.load(tmp_path / "model.nc")
    assert (loaded.period, loaded.male_ages.labels) == (2, tuple(GROOMS))
    np.testing.assert_allclose(loaded.predict(WOMEN, MEN), TABLE)


@pytest.mark.parametrize("key", ["format", "version"])
def test_a_file_from_a_newer_version_is_refused(fitted, tmp_path, key):
    fitted.save(tmp_path / "model.nc")
    stored = xr.load_dataset(tmp_path / "model.nc")
    header = json.loads(stored.attrs["twosex_model"]) | {key: 99}
    stored.assign_attrs(twosex_model=json.dumps(header)).to_netcdf(tmp_path / "new.nc")
    with pytest.raises(ts.InputError, match="newer version"):
        ts.load(tmp_path / "new.nc")


def test_a_file_that_is_no_model_is_refused(tmp_path):
    (tmp_path / "text.nc").write_text("not NetCDF")
    with pytest.raises(ts.InputError, match=r"text\.nc: this is not a NetCDF file"):
        ts.load(tmp_path / "text.nc")
