import numpy as np
import pytest
import xarray as xr
from scipy.stats import poisson

import twosex_core as ts
from support import case, codes
from twosex_core.models import scores

WOMEN, MEN = np.array([1000.0, 600, 300]), np.array([900.0, 800, 500, 200])
TABLE = np.array([[60.0, 45, 30, 8], [41, 22, 19, 6], [9, 15, 12, 0]])
PAIRS = np.sqrt(np.outer(WOMEN, MEN))


class OneRate(ts.Parametric, ts.MarriageFunction):
    name = "one_rate"
    floor: float = 0.0
    most: float = 1.0

    def free(self, data):
        return {"rate": ts.Free(0.001, 0, self.most)}

    def evaluate(self, params, market):
        return params["rate"] * np.sqrt(np.outer(market.women, market.men))


class TwoHills(OneRate):
    def free(self, data):
        return {"x": ts.Free(0.3, -2, 2)}

    def evaluate(self, params, market):
        x = params["x"]
        return PAIRS * (0.04 + 0.02 * (x**2 - 1) ** 2 + 0.004 * (x + 1) ** 2)


def test_one_rate_has_its_closed_form():
    found, rate = OneRate().fit(TABLE, WOMEN, MEN).estimate, TABLE.sum() / PAIRS.sum()
    pearson = ((TABLE - rate * PAIRS) ** 2 / (rate * PAIRS)).sum()
    likelihood = poisson.logpmf(TABLE, rate * PAIRS).sum()
    expected = {
        "value": rate,
        "standard_error": rate / np.sqrt(TABLE.sum()) * np.sqrt(pearson / 11),
        "pearson": pearson,
        "degrees_of_freedom": 11,
        "deviance": 2 * (poisson.logpmf(TABLE, TABLE).sum() - likelihood),
        "aic": 2 - 2 * likelihood,
        "bic": np.log(12) - 2 * likelihood,
    }
    assert {key: found[key].item() for key in expected} == pytest.approx(expected, rel=1e-5)
    assert (found["residual"] ** 2).sum() == pytest.approx(expected["deviance"])


def test_a_cell_that_all_but_underflows_does_not_stop_the_climb():
    pairs = np.where(TABLE > 0, PAIRS, 1e-310)

    class Vanishing(OneRate):
        def evaluate(self, params, market):
            return params["rate"] * pairs

    fitted = Vanishing().fit(TABLE, WOMEN, MEN)
    assert fitted.params["rate"] == pytest.approx(TABLE.sum() / pairs.sum(), rel=1e-5)
    assert np.isfinite(fitted.estimate["standard_error"]).all()


def test_the_measures_of_fit():
    known = case("poisson_fit_measures")
    observed, fitted = map(np.array, known["input"].values())
    found = scores.scores(fitted, observed)
    ours = [
        scores.deviances(fitted, observed).sum(),
        scores.pearson(fitted, observed),
        found["misallocated"] / 100,
        found["rmse"],
    ]
    assert ours == pytest.approx(list(known["expected"].values()), abs=known["abs_tol"])


def test_missing_cells_are_left_out_or_refused_and_never_zero():
    holed = np.where(TABLE > 40, np.nan, TABLE)
    fitted = OneRate().fit(holed, WOMEN, MEN)
    assert fitted.params["rate"] == pytest.approx(
        np.nansum(holed) / PAIRS[TABLE <= 40].sum(), rel=1e-5
    )
    assert "cells_missing" in codes(fitted) and fitted.estimate["degrees_of_freedom"] == 8
    with pytest.raises(ts.DataError, match="missing"):
        ts.marriage_function("choo_siow").fit(holed, WOMEN, MEN)


def over_years(*values):
    dims = {2: ("female_age", "male_age"), 3: ("female_age",), 4: ("male_age",)}
    first = values[0]
    return xr.DataArray(
        np.array(values), dims=("year", *dims[2 if first.ndim == 2 else len(first)])
    )


YEARS = over_years(TABLE, TABLE[::-1] + 3), over_years(WOMEN, 2 * WOMEN), over_years(MEN, MEN[::-1])


def test_several_years_add_their_likelihoods():
    exposure = PAIRS.sum() + np.sqrt(np.outer(2 * WOMEN, MEN)).sum()
    assert OneRate().fit(*YEARS).params["rate"] == pytest.approx(
        YEARS[0].sum().item() / exposure, rel=1e-5
    )


@pytest.mark.parametrize("name", ["pollard", "schoen", "eles"])
def test_several_years_meet_each_cells_total(name):
    again = ts.marriage_function(name).fit(*YEARS).predict(*YEARS[1:])
    np.testing.assert_allclose(again.sum("year"), YEARS[0].sum("year"), rtol=1e-9)
    assert np.abs(again - YEARS[0]).max() > 1


def test_a_bound_other_starts_and_a_stop_are_all_reported():
    capped = OneRate(most=0.01).fit(TABLE, WOMEN, MEN)
    assert capped.params["rate"] == pytest.approx(0.01, rel=1e-4)
    assert np.isnan(capped.estimate["standard_error"]) and "no_standard_error" in codes(capped)
    one, several = (TwoHills(starts=n).fit(TABLE, WOMEN, MEN).params["x"] for n in (1, 6))
    assert one > 0.5 and several == pytest.approx(-1, abs=0.01)
    assert "estimate_not_converged" in codes(OneRate(max_iterations=1).fit(TABLE, WOMEN, MEN))


def test_the_summary_survives_saving(tmp_path):
    fitted = ts.marriage_function("choo_siow_smooth", knots=0).fit(TABLE, WOMEN, MEN)
    fitted.save(tmp_path / "m.nc")
    assert str(ts.load(tmp_path / "m.nc")) == str(fitted)
    assert all(word in str(fitted) for word in ("standard_error", "Deviance", "AIC"))
    xr.testing.assert_allclose(ts.load(tmp_path / "m.nc").estimate, fitted.estimate)


BASIS = np.stack(
    np.broadcast_arrays(1.0, np.arange(3)[:, None], np.abs(np.arange(3)[:, None] - np.arange(4))),
    -1,
)


def test_the_smooth_surplus_is_recovered_and_its_derivatives_are_exact():
    truth = ts.marriage_function("choo_siow").with_params({"K": np.exp(BASIS @ [-5, 0.3, -1] / 2)})
    model = ts.marriage_function("choo_siow_smooth", basis=BASIS, floor=0)
    found = model.fit(truth.predict(WOMEN, MEN), WOMEN, MEN).params
    np.testing.assert_allclose(found["coefficients"], [-5, 0.3, -1], atol=1e-5)

    class ByDifferences(type(model)):
        derivatives = ts.Parametric.derivatives

    exact, rough = (
        m.fit(TABLE, WOMEN, MEN).estimate for m in (model, ByDifferences(**dict(model)))
    )
    np.testing.assert_allclose(exact["covariance"], rough["covariance"], rtol=1e-4)


def test_the_likelihood_of_people_meets_the_moments_of_the_basis():
    model = ts.marriage_function("choo_siow_smooth", basis=BASIS, floor=0, likelihood="people")
    again = model.fit(TABLE, WOMEN, MEN).predict(WOMEN, MEN)
    np.testing.assert_allclose(np.tensordot(again, BASIS), np.tensordot(TABLE, BASIS), rtol=1e-6)


def test_splines_smooth_a_sparse_table():
    austria = ts.marriage_function("eles_parametric").with_preset("austria_1979")
    people = 3000 * np.exp(-0.08 * np.arange(48))
    truth = austria.predict(people, people)
    sparse = np.random.default_rng(0).poisson(truth)
    smooth = ts.marriage_function("choo_siow_smooth").fit(sparse, people, people)
    assert np.abs(smooth.predict(people, people) - truth).sum() < 0.6 * np.abs(sparse - truth).sum()
