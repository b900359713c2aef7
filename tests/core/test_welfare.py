"""The surplus, expected utilities and shares single, and the named bases that estimate them."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from typed_markets import DIMS, LATER, LEVELS, MARRIAGES, MEN, TYPES, WOMEN, model_of, two_years

import twosex_core as ts
from support import codes

NAMED = {
    "basis": ["same_type", "wife_above", "age_gap"],
    "order": {"education": LEVELS},
    "floor": 0,
}
FITTED = model_of("choo_siow").fit(MARRIAGES, WOMEN, MEN, **TYPES)


def smooth(marriages=MARRIAGES, women=WOMEN, **options):
    return model_of("choo_siow_smooth", **NAMED | options).fit(marriages, women, MEN, **TYPES)


@pytest.mark.parametrize("name", ["choo_siow", "mcfarland"])
def test_the_figures_of_the_table_itself(name):
    found = model_of(name).fit(MARRIAGES, WOMEN, MEN, **TYPES).welfare(WOMEN, MEN)
    table = MARRIAGES.values
    women, men = WOMEN.values - table.sum((2, 3)), MEN.values - table.sum((0, 1))
    assert_allclose(found["surplus"], np.log(table**2 / np.multiply.outer(women, men)))
    assert_allclose(found["share_single_female"], women / WOMEN)
    assert_allclose(found["expected_utility_male"], -np.log(men / MEN))
    assert found["expected_utility_male"].dims == DIMS[2:]
    assert ("implied_surplus" in codes(found)) == (name != "choo_siow")


def test_a_counterfactual_of_the_standard_case():
    fitted = model_of("choo_siow").fit([[10]], [100], [100])
    found = fitted.welfare([100], [100], counterfactual=([100], [200]))
    # The root of X^2 = (100 - X) (200 - X) / 81.
    marriages = (np.sqrt(300**2 + 4 * 80 * 20_000) - 300) / 160
    assert_allclose(found["marriages_change"], [[marriages - 10]])
    assert_allclose(found["expected_utility_male_change"], np.log(0.9 / (1 - marriages / 200)))


def test_several_counterfactuals_at_once():
    more = WOMEN * xr.DataArray([1, 2], {"scenario": ["same", "double"]})
    change = FITTED.welfare(WOMEN, MEN, counterfactual=(more, MEN))["share_single_female_change"]
    assert_allclose(change.sel(scenario="same"), 0, atol=1e-14)
    assert (change.sel(scenario="double") > 0).all()


def test_a_type_with_nobody_keeps_its_surplus_and_has_no_utility():
    found = FITTED.welfare(WOMEN * [1, 1, 0], MEN)
    xr.testing.assert_allclose(found["surplus"], FITTED.welfare(WOMEN, MEN)["surplus"])
    assert found["expected_utility_female"].isnull().values.tolist() == [[False, False, True]] * 2


def test_describe_gives_choo_and_siows_figures_by_sex():
    figures, expected = FITTED.describe(*LATER), FITTED.welfare(*LATER)
    xr.testing.assert_allclose(figures, expected.drop_vars("marriages"))
    square = model_of("choo_siow").fit([[20, 10], [5, 15]], [100, 60], [80, 90])
    single = square.describe([100, 60], [80, 90])["share_single_male"]
    assert single.dims == ("male_age",)
    assert_allclose(single, [55 / 80, 65 / 90])


def test_named_bases_recover_a_known_surplus():
    rank = np.arange(3)
    gap = (np.array([22.5, 27.5, 35]) - np.array([[22.5], [27.5]]))[:, None, :, None]
    by_type = 2.0 * np.equal.outer(rank, rank) - 0.7 * np.greater.outer(rank, rank)
    surplus = MARRIAGES.copy(data=-8 + by_type[:, None] + 0.2 * gap - 0.03 * gap**2)
    truth = model_of("choo_siow").with_params({"K": np.exp(surplus / 2)}, **TYPES)
    table = truth.predict(WOMEN, MEN).sel(female_education=["middle", "high", "low"])
    found = smooth(table).estimate["value"].to_series()
    expected = {"constant": -8, "same_education": 2, "wife_above_education": -0.7}
    expected |= {"age_gap": 0.2, "age_gap_squared": -0.03}
    assert found.to_dict() == pytest.approx(
        {f"coefficients[{k}]": v for k, v in expected.items()}, abs=1e-6
    )


def test_the_errors_of_a_linear_surplus_are_exact_and_are_saved(tmp_path):
    smooth().save(tmp_path / "model.nc")
    fitted = ts.load(tmp_path / "model.nc")
    basis, covariance = fitted.params["basis"].values, fitted.estimate["covariance"].values
    expected = np.sqrt(((basis @ covariance) * basis).sum(-1))
    assert_allclose(fitted.welfare(WOMEN, MEN)["surplus_standard_error"], expected, rtol=1e-6)
    assert fitted.estimate["residual"].dims == ("table", *DIMS)


def test_the_errors_are_the_spread_over_draws_of_the_estimates():
    fitted = smooth()
    found, estimate = fitted.welfare(WOMEN, MEN, counterfactual=LATER), fitted.estimate
    draws = np.random.default_rng(0).multivariate_normal(
        estimate["value"], estimate["covariance"], 4000
    )
    params = fitted.params.assign(coefficients=(("draw", "function"), draws))
    drawn = fitted.model.with_params(params, **TYPES).welfare(WOMEN, MEN, counterfactual=LATER)
    for name in ("expected_utility_female", "share_single_male", "expected_utility_male_change"):
        assert_allclose(found[f"{name}_standard_error"], drawn[name].std("draw"), rtol=0.05)


def test_each_fit_of_a_batch_has_its_own_errors():
    both = smooth(MARRIAGES * xr.DataArray([1, 0.3], {"place": ["a", "b"]})).welfare(*LATER)
    alone = smooth(MARRIAGES * 0.3).welfare(*LATER)
    xr.testing.assert_allclose(both.sel(place="b", drop=True), alone)


def test_the_fits_of_a_batch_name_the_same_coefficients():
    sizes = xr.DataArray([[1, 0.2, 0.2], [0.2, 0.2, 1]], {"place": ["a", "b"], DIMS[1]: LEVELS})
    both, alone = (
        smooth(MARRIAGES * s, basis="own_type") for s in (sizes, sizes[1].drop_vars("place"))
    )
    xr.testing.assert_allclose(both.estimate.sel(place="b", drop=True), alone.estimate)


def test_only_what_rests_on_an_empty_type_lacks_an_error():
    women, table = WOMEN * [1, 1, 0], MARRIAGES * np.array([1, 1, 0])[:, None, None]
    found = smooth(table, women, basis=["own_type", "same_type"]).welfare(women, MEN)
    lacking = found["surplus_standard_error"].isnull()
    assert (lacking == (lacking["female_education"] == "high")).all()
    assert found["expected_utility_male_standard_error"].notnull().all()
    assert "no_standard_error" in codes(found)


def test_a_pair_that_never_marries_spoils_no_other_error():
    table = MARRIAGES.where((MARRIAGES[DIMS[1]] != "low") | (MARRIAGES[DIMS[3]] != "low"), 0)
    errors = smooth(table, basis="type_pairs").welfare(WOMEN, MEN)["surplus_standard_error"]
    assert (errors.sel(female_education=LEVELS[1:]) < 1).all()


def test_a_trend_is_read_in_each_year():
    data = two_years(FITTED)
    data["marriages"] = data["marriages"] * xr.DataArray([1, 0.8], {"year": [2000, 2005]})
    fitted = ts.fit(data, model_of("choo_siow", trend=True), **TYPES)
    surplus = fitted.welfare(WOMEN.expand_dims(year=[2005, 2010]), MEN)["surplus"]
    assert_allclose(surplus.sel(year=2010), fitted.welfare(WOMEN, MEN, year=2010)["surplus"])
    assert (surplus.diff("year") < 0).all()


def test_a_function_that_adds_nothing_is_left_out_and_recorded():
    fitted = smooth(basis=["type_pairs", "same_type"])
    assert fitted.estimate.sizes["parameter"] == 9
    assert "basis_reduced" in codes(fitted)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: smooth(order=None), "needs the order"),
        (lambda: smooth(order={"education": LEVELS[:2]}), "lacks high"),
        (lambda: smooth(basis=["same"]), "no basis 'same'. Choose from"),
        (
            lambda: model_of("choo_siow_smooth", basis="same_type").fit([[1]], [9], [9]),
            "needs types",
        ),
        (lambda: FITTED.welfare(WOMEN, MEN, counterfactual=WOMEN), "as a pair"),
        (lambda: ts.birth_function("harmonic").fit([[1]], [9], [9]).welfare([9], [9]), "birth"),
    ],
)
def test_what_cannot_be_done_is_named(call, message):
    with pytest.raises(ts.InputError, match=message):
        call()
