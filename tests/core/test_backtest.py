import numpy as np
import pytest
import xarray as xr

import twosex_catalog
import twosex_core as ts
from support import by_sex, codes, pairs

AGES = ["20-29", "30-39"]


def growing(factors, timing="start"):
    """Everyone, and every marriage, grows by these factors from 2000 on."""
    years = xr.DataArray(factors, {"year": 2000 + np.arange(len(factors))})
    eligible = (by_sex([400, 200], [500, 300], AGES) * years).assign_attrs(timing=timing)
    return {"marriages": pairs([[40, 20], [10, 30]], AGES, AGES) * years, "eligible": eligible}


@pytest.mark.parametrize("timing", ["start", "mid"])
def test_scores_by_hand(timing):
    scores = ts.backtest(growing([1.0, 1.25], timing), ["choo_siow"]).set_index("model")
    columns = ["misallocated", "total_error", "rmse"]
    assert scores.loc["no_change", columns].tolist() == pytest.approx([20, -20, 750**0.5 / 4])
    assert scores.loc["choo_siow", columns].tolist() == pytest.approx([0, 0, 0], abs=1e-7)


def test_a_prediction_never_sees_the_marriages_that_it_predicts():
    data = growing([1.0, 1.0], "mid")
    data["marriages"] = data["marriages"] * xr.DataArray([1, 2], {"year": [2000, 2001]})
    assert ts.backtest(data, ["choo_siow"])["total_error"].tolist() == pytest.approx([-50, -50])


def test_the_pairs_of_years_can_be_chosen():
    data = growing([1.0] * 6)
    data["eligible"] = data["eligible"].drop_sel(year=2005)
    scores = ts.backtest(
        data, {"mine": "harmonic"}, horizons=[1, 3], origins=[2000, 2002], exclude_years=[2001]
    )
    chosen = scores.query("model == 'mine'")[["fit_year", "test_year"]].values.tolist()
    assert chosen == [[2000, 2003], [2002, 2003]]
    assert "years_skipped" in codes(scores)


def test_singapore_as_in_the_reference_figures():
    data = {
        kind: twosex_catalog.read(kind, "catalog:demo_singapore")
        for kind in ("marriages", "eligible")
    }
    data["eligible"].attrs["timing"] = "start"
    ranked = ts.ranking(ts.backtest(data, ["male_dominant", "schoen"], horizons=[10]))
    assert ranked["model"].tolist() == ["male_dominant", "no_change", "schoen"]
    assert ranked["misallocated"].tolist() == pytest.approx([23.8, 25.4, 26.5], abs=0.05)
    assert set(ranked["tests"]) == {18}


def test_a_fit_takes_the_nearest_exposure_on_the_common_ages():
    table = pairs(
        [[3, 1, 0], [4, 20, 10], [0, 5, 15]], ["0-19", "20-24", "25-39"], ["15-19", "20-29", "30+"]
    )
    data = {
        "marriages": table.expand_dims(year=[2010]),
        "eligible": by_sex([100, 50, 50], [100, 100, 30], ["20-24", "25-29", "30-39"], year=2013),
    }
    fitted = ts.fit(data, "female_dominant")
    assert (fitted.female_ages.labels, fitted.male_ages.labels) == (
        ("20-24", "25-39"),
        ("20-29", "30-39"),
    )
    np.testing.assert_allclose(fitted.params["rate"], [[0.2, 0.1], [0.05, 0.15]])
    assert {"other_year", "marriages_dropped", "common_grid"} <= codes(fitted)
    with pytest.raises(ts.DataError, match="raise max_gap"):
        ts.fit(data, "female_dominant", max_gap=2)
