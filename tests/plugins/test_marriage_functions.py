import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import twosex_core as ts
from support import case, names

pytestmark = pytest.mark.filterwarnings("ignore::twosex_core.AssumptionWarning")
MEANS = {
    "female": "female_dominant",
    "male": "male_dominant",
    **{name: name for name in ("arithmetic", "geometric", "harmonic")},
}


CASES = """
    eles_one_age eles_neutral eles_2x2 eles_empty_age eles_overdraw eles_overdraw_bounded
    eles_negative eles_negative_bounded eles_from_table pollard_from_table pollard_one_age
    schoen_from_table_cell schoen_from_table_printed schoen_rectangular_cell
    schoen_rectangular_printed"""


@pytest.mark.parametrize("name", CASES.split())
def test_reference_cases(name):
    known = case(name)
    given, expected, model = dict(known["input"]), known["expected"], known["model"]
    options = {"form": given.pop("form")} if "form" in given else {}
    if model in ("eles", "eles_bounded"):
        options["bounded"] = model == "eles_bounded"
    function = ts.marriage_function(model.partition("_")[0], **options)
    women, men = given.pop("F"), given.pop("M")
    if "X0" in given:
        fitted = function.fit(given["X0"], given["F0"], given["M0"])
    else:
        fitted = function.with_params(given)
    table = fitted.predict(women, men)
    ours = {"X": table, **{key: values.values for key, values in fitted.params.items()}}
    if "u" in expected:
        ours |= {"u": 1 - table.sum(1) / women, "v": 1 - table.sum(0) / men}
    for key in set(expected) & set(ours):
        np.testing.assert_allclose(ours[key], expected[key], rtol=0, atol=known["abs_tol"])


@pytest.mark.parametrize("name", ["eles_one_age", "eles_neutral", "eles_2x2"])
def test_eles_meets_both_sexes_demands_at_the_reference_prices(name):
    """Sanderson's demands are `X = F b u (1 - s) / (1 - sum b)`, and men's with `1 + s`."""
    known = case(name)
    b, beta, women, men = (np.array(known["input"][key]) for key in ("b", "beta", "F", "M"))
    table = ts.marriage_function("eles").with_params({"b": b, "beta": beta}).predict(women, men)
    u, v = 1 - table.sum(1) / women, 1 - table.sum(0) / men
    p, q = women[:, None] * b / (1 - b.sum(1))[:, None], men * beta / (1 - beta.sum(0))
    prices = np.array(known["expected"]["s"])
    np.testing.assert_allclose(p * (u[:, None] - prices), table, atol=1e-7)
    np.testing.assert_allclose(q * (v + prices), table, atol=1e-7)


def test_an_impossible_prediction_is_never_silent():
    plain = ts.marriage_function("eles", bounded=False).with_params({"b": [[0.8]], "beta": [[0.8]]})
    with pytest.warns(ts.AssumptionWarning, match="more marry than are eligible"):
        plain.predict([100], [1000])


def test_mcfarland_is_the_bordered_table_scaled_to_its_margins():
    fitted = ts.marriage_function("mcfarland").fit([[20, 10], [5, 15]], [100, 60], [80, 90])
    table = np.array([[20, 10, 70], [5, 15, 40], [55, 65, 50]], dtype=float)
    for _ in range(500):
        table *= (np.array([150, 60, 150]) / table.sum(1))[:, None]
        table *= np.array([80, 70, 210]) / table.sum(0)
    np.testing.assert_allclose(fitted.predict([150, 60], [80, 70]), table[:2, :2], atol=1e-9)
    np.testing.assert_allclose(
        table[:2, :2], [[26.620321, 10.999526], [4.570190, 11.330425]], atol=1e-6
    )


@pytest.mark.parametrize("mean", MEANS)
def test_keyfitz_back_tests(mean):
    function = ts.marriage_function(MEANS[mean])
    known = case("us_20_24_backtest")
    n, f, m = (known["params"][key] for key in ("marriages", "single_females", "single_males"))
    predicted = function.fit([n[:1]], f[:1], m[:1]).predict(f[1:], m[1:]).item()
    assert predicted == pytest.approx(known["expected"][mean], abs=known["abs_tolerance"])

    known = case("synthetic_backtest")
    p = known["params"]
    errors = np.abs(function.fit(p["N0"], p["F0"], p["M0"]).predict(p["F1"], p["M1"]) - p["N1"])
    scores = [np.mean(errors**power) ** (1 / power) for power in (2, 1.5, 1)]
    assert scores == pytest.approx(known["expected"][mean], abs=known["abs_tolerance"])


@pytest.mark.parametrize("name", [name for name in names("marriage") if name != "akers"])
@given(seed=st.integers(0, 10**6))
def test_a_fit_gives_back_its_own_table(name, seed):
    rng = np.random.default_rng(seed)
    women, men = rng.uniform(200, 900, 3), rng.uniform(200, 900, 5)
    table = rng.uniform(1, 20, (3, 5)) * (rng.random((3, 5)) < 0.8)
    function = ts.marriage_function(name)
    extra = {"couples": 10 * table} if function.needs else {}
    again = function.fit(table, women, men, **extra).predict(women, men, **extra)
    np.testing.assert_allclose(again, table, rtol=1e-9, atol=1e-9)


def test_a_function_that_does_not_converge_says_so():
    fitted = ts.marriage_function("choo_siow", max_sweeps=2).fit([[90]], [100], [100])
    with pytest.raises(ts.ConvergenceError, match="max_sweeps"):
        fitted.predict([100], [150])
