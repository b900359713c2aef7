"""Feeney's theorems, Romney's urn, Henry's circles and Keyfitz's dynamics without age."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import twosex_core as ts
from support import case, codes
from twosex_core import theory


def harmonic(x, y):
    return x * y / np.maximum(x + y, 1e-300)


SIMPLE = [
    harmonic,
    lambda x, y: 0.6 * np.minimum(x, 0.8 * y),
    ts.marriage_function("choo_siow").fit([[30]], [100], [100]),
    ts.marriage_function("mcfarland").fit([[50]], [100], [140]),
    ts.marriage_function("power_mean", power=-3, epsilon=0.2).fit([[50]], [100], [100]),
]
functions, smooth = st.sampled_from(SIMPLE), st.sampled_from(SIMPLE[:1] + SIMPLE[2:])
counts, shares, periods = st.floats(1, 1000), st.floats(0.01, 0.99), st.integers(1, 4)
SLACK = 1 + 1e-9


def once(f, x, y, k=1):
    return float(theory.over_periods(f, x, y, k))


def slopes(f, x, y, k=1):
    h = 1e-5
    return np.array(
        [
            (once(f, x * (1 + h), y, k) - once(f, x * (1 - h), y, k)) / (2 * h * x),
            (once(f, x, y * (1 + h), k) - once(f, x, y * (1 - h), k)) / (2 * h * y),
        ]
    )


@given(functions, counts, counts, shares)
def test_theorem_a_a_lower_bound(f, x, y, z):
    bound = once(f, z, 1 - z) * min(x / z, y / (1 - z))
    assert theory.lower_bound(f, x, y, z) == pytest.approx(bound)
    assert bound <= once(f, x, y) * SLACK


@given(functions, counts, counts)
def test_theorem_b_the_kernel_and_its_bounds(f, x, y):
    kernel, (low, high) = theory.kernel(f, x / (x + y)), theory.kernel_bounds(f, x / (x + y))
    assert (x + y) * kernel == pytest.approx(once(f, x, y))
    assert low <= kernel * SLACK and kernel <= high * (1 + 1e-7)


def test_the_bounds_of_the_harmonic_kernel():
    np.testing.assert_allclose(
        theory.kernel_bounds(harmonic, [0.1, 0.4]), [[0.05, 0.2], [0.1, 0.25]], rtol=1e-6
    )


@given(functions, counts, counts)
def test_theorem_c_elasticities_lie_from_0_to_1(f, x, y):
    elasticities = slopes(f, x, y) * [x, y] / once(f, x, y)
    assert (elasticities > -1e-6).all() and (elasticities < 1 + 1e-6).all()


@given(functions, counts, counts, periods, st.floats(0.1, 10))
def test_theorem_d_iterates_are_homogeneous_and_monogamous(f, x, y, k, t):
    assert once(f, t * x, t * y, k) == pytest.approx(t * once(f, x, y, k))
    assert once(f, x, y, k) <= min(x, y) * SLACK


@given(smooth, st.floats(50, 200), st.floats(50, 200), periods)
def test_theorem_e_the_slopes_of_an_iterate(f, x, y, k):
    married = [0, *(once(f, x, y, n) for n in range(1, k))]
    each = np.array([slopes(f, x - done, y - done) for done in married])
    lasting = 1 - each.sum(1)
    expected = sum(each[n] * lasting[n + 1 :].prod() for n in range(k))
    np.testing.assert_allclose(slopes(f, x, y, k), expected, atol=1e-6)


@given(functions, counts, counts, periods, counts)
def test_theorem_f_iterates_are_monotone(f, x, y, k, more):
    assert once(f, x, y, k) <= min(once(f, x + more, y, k), once(f, x, y + more, k)) * SLACK


def test_three_periods():
    totals = [once(harmonic, 100, 200, k) for k in (1, 2, 3)]
    assert totals == pytest.approx([66.666667, 93.333333, 99.607843], abs=1e-6)
    with pytest.raises(ts.DataError, match="more people than exist"):
        once(lambda x, y: x + y, 1, 1)


def test_periods_with_ages():
    fitted = ts.marriage_function("female_dominant").fit(np.diag([10, 20]), [100, 100], [100, 100])
    both = [theory.over_periods(fitted, [100, 50], [100, 100], 2, ageing=a) for a in (False, True)]
    np.testing.assert_allclose(both, [np.diag([10 + 9, 10 + 8]), np.diag([10, 10 + 18])])


def test_romneys_urn():
    odds, women, men = [[0.8, 0.2], [0.2, 0.8]], [70, 30], [40, 60]
    scaled, urn = (theory.romney_table(odds, women, men, how) for how in ("scaling", "urn"))
    assert [scaled[0, 0], urn[0, 0]] == pytest.approx([37.93, 36.99], abs=0.005)
    np.testing.assert_allclose([urn.sum(1), urn.sum(0)], [women, men], rtol=1e-6)
    np.testing.assert_allclose(theory.romney_odds(scaled), np.array(odds) / 0.8)
    with pytest.raises(ts.DataError, match="100 and men to 90"):
        theory.romney_table(odds, women, [40, 50])


def test_henrys_circles():
    circles = theory.panmictic_circles([[4, 2], [2, 5]])
    np.testing.assert_allclose(circles, [[[4, 2], [2, 1]], [[0, 0], [0, 4]]])
    with pytest.raises(ts.DataError, match="leaves -15"):
        theory.panmictic_circles([[1, 4], [4, 1]])


def keyfitz(name):
    known = case(name)
    return known["params"], pytest.approx(known["expected"], abs=known["abs_tolerance"])


def age_free(birth, p):
    return theory.AgeFree(birth, p["lambda_F"], p["lambda_M"], p["mu_F"], p["mu_M"])


def ends(model, p):
    end = model.path(p["F0"], p["M0"], p["t"])
    return {"F_t": end["women"].item(), "M_t": end["men"].item()}


@pytest.mark.parametrize("letter", "AB")
@pytest.mark.parametrize(
    ("name", "birth"),
    [
        ("female_dominance_{}", "female_dominant"),
        ("male_dominance_{}", "male_dominant"),
        ("mixed_dominance_{}", {"name": "mixed_dominance", "male_weight": 0.4}),
        ("harmonic_{}", "harmonic"),
        ("geometric_{}", "geometric"),
        ("asymmetric_{}_0.1", "asymmetric"),
        ("asymmetric_{}_-0.2", {"name": "asymmetric", "epsilon": -0.2}),
    ],
)
def test_paths_and_limits(name, birth, letter):
    p, expected = keyfitz(name.format(letter))
    model = age_free(birth, p)
    limit = model.ultimate(p["M0"] / p["F0"])
    assert {"r": limit.r, "sex_ratio": limit.sex_ratio, **ends(model, p)} == expected
    assert limit.balanced and limit.attracts


@pytest.mark.parametrize("letter", "AB")
def test_uncoupled_sexes_drift_apart(letter):
    p, expected = keyfitz(f"uncoupled_{letter}")
    model = theory.AgeFree(None, 0.02 + p["r_F"], 0.02 + p["r_M"], 0.02, 0.02)
    assert ends(model, p) == expected
    assert model.ultimate().sex_ratio == 0


@pytest.mark.parametrize("letter", "AB")
def test_traxlers_time_and_the_sensitivities(letter):
    p, expected = keyfitz(f"traxler_{letter}")
    assert {"t": age_free("harmonic", p).years_between(p["x0"], p["x"])} == expected
    known = case(f"harmonic_sensitivity_{letter}")
    found = age_free(lambda x, y: 2 * harmonic(x, y), known["params"]).sensitivities()
    ours = [found[key] for key in ("boys", "girls", "male_mortality", "female_mortality")]
    assert ours == pytest.approx(*known["expected"].values(), abs=known["abs_tolerance"])


def test_outside_its_conditions_one_sex_vanishes():
    p, expected = keyfitz("harmonic_no_interior_solution")
    limit = age_free("harmonic", p).ultimate()
    assert {
        "sex_ratio": limit.sex_ratio,
        "r_females": limit.r_female,
        "r_males": limit.r_male,
    } == expected
    assert not limit.balanced


def test_the_asymmetric_form_has_a_second_equilibrium_that_repels():
    model = age_free({"name": "asymmetric", "epsilon": -0.2}, keyfitz("asymmetric_B_-0.2")[0])
    found = model.equilibria()
    assert [state.r for state in found] == pytest.approx([-0.014327, -0.009559], abs=1e-6)
    assert [state.attracts for state in found] == [False, True]
    assert model.ultimate(found[0].sex_ratio / 2).sex_ratio == 0


@pytest.mark.parametrize("letter", "AB")
def test_kendall_goodman(letter):
    p, expected = keyfitz(f"kendall_goodman_{letter}")
    model = theory.KendallGoodman(p["nu"], p["lambda_F"], p["lambda_M"], p["mu_F"], p["mu_M"])
    path = model.path(p["F0"], p["M0"], p["N0"], [p["t"], 1500])
    women, men, couples = path.to_dataarray().values
    ours = {"F_t": women[0], "M_t": men[0], "N_t": couples[0]}
    assert {"r": model.r, "married_to_single": model.married_to_single, **ours} == expected
    assert model.sex_ratio == pytest.approx(((men + couples) / (women + couples))[1])
    assert model.enough_men == (letter == "A") == (not codes(path))


def test_the_squeeze_from_oscillating_births():
    p, expected = keyfitz("squeeze")
    names = {
        "arithmetic": "arithmetic",
        "min": "minimum",
        "harmonic": "harmonic",
        "geometric": "geometric",
    }
    fits = {key: ts.marriage_function(name).fit([[1]], [10], [10]) for key, name in names.items()}
    assert {f"loss_{key}": theory.oscillation_loss(f, **p) for key, f in fits.items()} == expected


def test_the_elasticities_of_table_ii():
    p, expected = keyfitz("table_II")
    women, men = theory.fit_elasticities(**p)
    assert {"elasticity_men": men, "elasticity_women": women} == expected
