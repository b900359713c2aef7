"""The test values of Feeney's chapter 3 and of the later models."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq, fsolve

import twosex_core as ts
from support import case, codes, country, paper

pytestmark = pytest.mark.filterwarnings("ignore::twosex_core.AssumptionWarning")
TABLE, WOMEN, MEN = (
    np.array([[20.0, 10, 2], [5, 15, 8]]),
    np.array([100, 60]),
    np.array([80, 90, 50]),
)
LATER = np.array([150.0, 40]), np.array([60.0, 70, 90])
seeds = given(seed=st.integers(0, 10**6))


@pytest.fixture(scope="module")
def us():
    inputs = {k: v["value"] for k, v in paper("feeney_1972")["inputs"].items()}
    singles = [np.array(inputs[f"single_{sex}"][2:7]) for sex in ("females", "males")]
    return inputs, inputs["marriages_estimated"], *singles


@pytest.mark.parametrize(
    ("name", "options", "total"),
    [
        ("feeney_rigid", {"form": "plain"}, 5079.942),
        ("harmonic", {}, 5079.942),
        ("feeney_rigid", {}, 4882.424),
        ("random_mixing", {"weighting": "above"}, 4933.141),
        ("random_mixing", {}, 4933.141),
        ("random_mixing", {"weighting": "both"}, 5142.803),
        ("feeney", {"a": [0.15, 0.6, 1, 1, 1], "b": [0.05, 0.4, 1, 1, 1]}, 5123.093),
        ("akers", {}, 5169.375),
        ("mcfarland", {}, 5176.189),
    ],
)
def test_the_united_states_with_fewer_men(us, name, options, total):
    _, table, women, men = us
    fitted = ts.marriage_function(name, **options).fit(table, women, men)
    fewer = men * [1, 1, 0.75, 0.75, 1]
    assert fitted.predict(women, fewer).sum() == pytest.approx(total, abs=1e-3)


def test_calibration_breaks_feeneys_bounds_and_says_so(us):
    inputs, table, women, men = us
    fit = lambda name, **options: ts.marriage_function(name, **options).fit(table, women, men)  # noqa: E731
    cells, both = fit("random_mixing"), fit("random_mixing", weighting="both")
    his = fit("feeney", a=inputs["a"], b=inputs["b"])
    assert cells.params["c"].max() == pytest.approx(6.565, abs=0.0005)  # quoted as 6.57
    assert max(both.params["a"].max(), both.params["b"].max()) == pytest.approx(1.68, abs=0.005)
    assert his.params["c"].max() == pytest.approx(2.08, abs=0.005)
    # Equation 3 has c = a b, with a each female age's rate.
    above = fit("random_mixing", weighting="above").params["c"].values
    assert (above[2] / (np.sum(table, 1) / women)[2]).max() == pytest.approx(5.46, abs=0.005)
    assert all("monogamy_not_guaranteed" in codes(fitted) for fitted in (cells, both, his))


def test_more_men_can_mean_fewer_marriages_under_feeneys_own_function(us):
    inputs, _, women, men = us
    fitted = ts.marriage_function("feeney").with_params({name: inputs[name] for name in "abc"})
    totals = [fitted.predict(women, men + more).sum() for more in (0, [0, 0, 0, 0, 1000])]
    assert totals == pytest.approx([5555.8, 5141.6], abs=0.05)


def test_mcfarland_without_its_corner_is_dagsvik_and_not_homogeneous(us):
    _, table, women, men = us
    doubled = ts.marriage_function("dagsvik").fit(table, women, men).predict(2 * women, 2 * men)
    assert doubled.sum() / np.sum(table) == pytest.approx(2.43, abs=0.005)


@pytest.mark.parametrize(
    ("name", "options", "expected", "digits"),
    [
        ("choo_siow", {}, 14.047174, 6),
        ("cobb_douglas", {}, 14.047174, 6),
        ("dagsvik", {}, 18.320, 3),
        ("cobb_douglas", {"female_power": 1, "male_power": 1}, 18.320, 3),
        ("harmonic", {}, 13.333333, 6),
        ("geometric", {}, 14.142, 3),
        ("minimum", {}, 10, 9),
        ("power_mean", {"power": 0}, 14.142, 3),
        ("power_mean", {"power": -1e-7}, 14.142, 3),
        ("power_mean", {"power": -1}, 13.333, 3),
        ("power_mean", {"power": -1e6}, 10, 3),
        ("power_mean", {"power": -2, "epsilon": 0.2}, 10 / (0.7 + 0.3 / 4) ** 0.5, 9),
        ("power_mean", {"power": 0.5}, 10 * (0.5 + 0.5 * 2**0.5) ** 2, 9),
    ],
)
def test_twice_the_men_in_one_cell(name, options, expected, digits):
    fitted = ts.marriage_function(name, **options).fit([[10]], [100], [100])
    assert fitted.predict([100], [200]).item() == pytest.approx(expected, abs=0.5 * 10**-digits)


def test_dagsvik_has_rising_returns_and_so_no_equilibrium():
    fitted = ts.marriage_function("dagsvik").fit([[10]], [100], [100])
    assert fitted.predict([200], [200]).item() == pytest.approx(34.014, abs=5e-4)
    with pytest.raises(ts.DataError, match="dagsvik is not homogeneous"):
        ts.equilibrium(country(), marriage="dagsvik")


@pytest.mark.parametrize("powers", [(0.3, 0.7), (1.4, 0.2), (1, 0.5)])
def test_cobb_douglas_agrees_with_a_general_solver(powers):
    def product(table, women, men):
        return np.outer((women - table.sum(1)) ** powers[0], (men - table.sum(0)) ** powers[1])

    k = TABLE / product(TABLE, WOMEN, MEN)
    miss = lambda x: x - (k * product(x.reshape(2, 3), *LATER)).ravel()  # noqa: E731
    function = ts.marriage_function("cobb_douglas", female_power=powers[0], male_power=powers[1])
    ours = function.fit(TABLE, WOMEN, MEN).predict(*LATER)
    np.testing.assert_allclose(ours.ravel(), fsolve(miss, TABLE.ravel() / 2, xtol=1e-12), rtol=1e-9)


def test_random_mixing_and_pollard_1971_follow_their_formulas():
    pairs, everyone = np.outer(*LATER), sum(map(sum, LATER))
    plain = ts.marriage_function("random_mixing", weighting="none").fit(TABLE, WOMEN, MEN)
    np.testing.assert_allclose(plain.predict(*LATER), 60 * 380 / (160 * 220) * pairs / everyone)
    fitted = ts.marriage_function("pollard_1971").fit(TABLE, WOMEN, MEN, couples=5 * TABLE)
    c = TABLE * (380 + 2 * 300) / np.outer(WOMEN, MEN)
    np.testing.assert_allclose(fitted.predict(*LATER, couples=TABLE), c * pairs / (everyone + 120))


@pytest.mark.parametrize(
    "choice",
    [{"name": "akers"}, *({"name": "random_mixing", "weighting": w} for w in ("above", "both"))],
)
def test_the_weighted_forms_meet_the_margins(choice):
    again = ts.marriage_function(**choice).fit(TABLE, WOMEN, MEN).predict(WOMEN, MEN)
    np.testing.assert_allclose(again, np.outer(TABLE.sum(1), TABLE.sum(0)) / TABLE.sum())


def test_feeneys_class_takes_any_inner_function(tmp_path):
    inner = {"name": "cobb_douglas", "female_power": 1, "male_power": 1}
    function = ts.marriage_function("feeney", inner="choo_siow", inner_rate=0.1, a=1, b=1)
    fitted = function.fit(np.full((2, 2), 2.5), [50, 50], [50, 50])
    assert fitted.predict([50, 50], [100, 100]).sum() == pytest.approx(14.047174, abs=1e-6)
    ts.marriage_function("feeney", inner=inner).fit(TABLE, WOMEN, MEN).save(tmp_path / "f.nc")
    assert ts.load(tmp_path / "f.nc").model.inner == ts.marriage_function(**inner)
    with pytest.raises(ts.InputError, match="pollard_1971 needs couples"):
        ts.marriage_function("feeney", inner="pollard_1971")


def test_by_default_feeneys_weights_are_each_ages_marriage_rate():
    def meetings(women, men):
        brides, grooms = TABLE.sum(1) / WOMEN * women, TABLE.sum(0) / MEN * men
        return np.outer(brides, grooms) / max(brides.sum(), grooms.sum())

    ours = ts.marriage_function("feeney").fit(TABLE, WOMEN, MEN).predict(*LATER)
    np.testing.assert_allclose(ours, TABLE * meetings(*LATER) / meetings(WOMEN, MEN))


def test_by_default_half_of_equal_pools_meet_under_feeneys_inner_function():
    function = ts.marriage_function("feeney", inner="harmonic")
    fitted = function.with_params({"a": [1], "b": [1], "c": [[1]]})
    assert fitted.predict([100], [200]).item() == pytest.approx(100 * 200 / 300)


@pytest.mark.parametrize("make", [ts.marriage_function, ts.birth_function])
@pytest.mark.parametrize(
    ("name", "expected"), [("geometric", 10 * 2**0.3), ("harmonic", 10 / (0.7 + 0.3 / 2))]
)
def test_epsilon_adds_to_the_weight_of_women(make, name, expected):
    fitted = make(name, epsilon=0.2).fit([[10]], [100], [100])
    assert fitted.predict([100], [200]).item() == pytest.approx(expected)


def test_fredricksons_births_are_pairs_over_the_whole_population():
    def pairs_per_head(women, men):
        return np.outer(women, men) / (women.sum() + men.sum())

    ours = ts.birth_function("fredrickson").fit(TABLE, WOMEN, MEN).predict(*LATER)
    np.testing.assert_allclose(ours, TABLE * pairs_per_head(*LATER) / pairs_per_head(WOMEN, MEN))


@pytest.mark.parametrize("name", ["random_mixing", "feeney"])
@seeds
def test_parameters_up_to_one_keep_monogamy(name, seed):
    rng = np.random.default_rng(seed)
    params = {"a": rng.random(2), "b": rng.random(3), "c": rng.random((2, 3))}
    women, men = rng.lognormal(0, 2, 2), rng.lognormal(0, 2, 3)
    table = ts.marriage_function(name).with_params(params).predict(women, men)
    assert (table.sum(1) <= women).all() and (table.sum(0) <= men).all()


def test_das_gupta():
    fitted = ts.birth_function("das_gupta").fit([[10]], [100], [100])
    assert [fitted.predict([women], [200]).item() for women in (100, 0)] == pytest.approx([15, 10])
    mothers, fathers = TABLE / TABLE.sum(1)[:, None], TABLE / TABLE.sum(0)
    exposure = lambda women, men: mothers * women[:, None] + fathers * men  # noqa: E731
    ours = ts.birth_function("das_gupta").fit(TABLE, WOMEN, MEN).predict(*LATER)
    np.testing.assert_allclose(ours, TABLE * exposure(*LATER) / exposure(WOMEN, MEN))


def test_a_birth_matrix_is_its_marriage_function():
    fitted = ts.birth_function("birth_matrix", inner="choo_siow").fit([[10]], [100], [100])
    assert fitted.predict([100], [200]).item() == pytest.approx(14.047174, abs=1e-6)


def test_pollak_bears_children_in_the_unions_of_its_rule():
    pollak = ts.birth_function("pollak")
    fitted = pollak.fit([[3]], [100], [100], unions=[[10]])
    assert fitted.predict([100], [200]).item() == pytest.approx(0.3 * 14.047174, abs=1e-6)
    assert (codes(fitted), codes(pollak.fit([[3]], [100], [100]))) == (set(), {"unions_assumed"})
    with pytest.raises(ts.InputError, match="must claim monogamy"):
        ts.birth_function("pollak", rule="harmonic")


def test_without_unions_pollak_puts_four_in_five_of_the_most_fertile_age_in_one():
    """80 unions leave 20 of each sex single, so Choo and Siow's K is 4."""
    unions = brentq(lambda x: x - 4 * np.sqrt((100 - x) * (200 - x)), 0, 100)
    fitted = ts.birth_function("pollak").fit([[3]], [100], [100])
    assert fitted.predict([100], [200]).item() == pytest.approx(3 / 80 * unions)


@pytest.mark.parametrize("birth", ["pollak", "fredrickson", "das_gupta", "asymmetric"])
def test_the_equilibrium_is_where_projection_ends(birth):
    births = ts.project(country(), until=6020, birth=birth)["newborn"].sum("sex").values
    stable = ts.equilibrium(country(), birth=birth)
    assert stable["r"] == pytest.approx(np.log(births[-1] / births[-2]) / 5, abs=1e-8)


def test_the_equilibrium_tells_of_fredricksons_second_root():
    assert "several_equilibria" in codes(ts.equilibrium(country(), birth="fredrickson"))


def equation(known):
    p, (nodes, weights) = known["params"], np.polynomial.legendre.leggauss(30)
    edges = np.array([0, *sorted(p["mother_ages"] + p["father_ages"]), p["omega"]])
    half = np.diff(edges)[:, None] / 2
    ages, years = (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()
    inside = [(low < ages) & (ages < high) for low, high in (p["mother_ages"], p["father_ages"])]
    lived = [years * np.exp(-p[mu] * ages) for mu in ("mu_F", "mu_M")]
    rates = p["lambda_aa"] * np.outer(*inside)
    return ts.birth_function("fredrickson").equation(rates, ages, ages, *lived, p["s"])


@pytest.mark.parametrize("name", ["growing", "declining"])
def test_fredricksons_equation(name):
    known = case(f"age_structured_{name}")
    stable = equation(known).solve()
    ours = [stable.r, stable.sex_ratio, stable.dr_dlog_rate, *equation(known).roots()]
    *values, roots = known["expected"].values()
    assert ours == pytest.approx([*values, *roots], abs=known["abs_tolerance"])


def test_fredricksons_equation_without_a_root():
    known = case("age_structured_no_root")
    assert equation(known).roots() == []
    assert equation(known).peak()[1] == pytest.approx(known["expected"]["max_psi"], abs=1e-6)
    with pytest.raises(ts.DataError, match="no root"):
        equation(known).solve()
