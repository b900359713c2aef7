import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.special import expit

import twosex_core as ts
from support import case, groups
from twosex_core.curves.measures import life_expectancy
from twosex_core.data.assumptions import recording

pytestmark = pytest.mark.filterwarnings("ignore::twosex_core.AssumptionWarning")
ABRIDGED = ts.AgeGrid((0, 1, *range(5, 105, 5), np.inf))


def central_rates(hazard, ages):
    """Integrate a force of mortality; return central rates and the years lived in each group."""
    x = np.linspace(0, 140, 140_001)
    alive = np.exp(-np.append(0, np.cumsum(hazard((x[1:] + x[:-1]) / 2)) / 1000))
    lived = np.append(0, np.cumsum(alive[1:] + alive[:-1]) / 2000)
    edges = (np.minimum(ages.edges, 140) * 1000).astype(int)
    return ts.Profile(ages, -np.diff(alive[edges]) / np.diff(lived[edges])), np.diff(lived[edges])


def makeham(x):
    return 0.001 + 3e-5 * np.exp(0.095 * x)


@pytest.mark.parametrize(("step", "tolerance"), [(5, 0.004), (1, 0.008)])
def test_the_life_table_recovers_a_known_force_of_mortality(step, tolerance):
    ages = groups(step, 90)
    found = ts.survival_schedule("life_table").ratios(
        central_rates(makeham, ABRIDGED)[0], ages, "female"
    )
    lived = central_rates(makeham, ages)[1]
    oldest = lived[-1] / lived[-2:].sum()
    expected = [lived[0] / step, *(lived[1:-1] / lived[:-2]), oldest, oldest]
    np.testing.assert_allclose(found, expected, atol=tolerance)
    assert life_expectancy(found, ages) == pytest.approx(lived.sum(), abs=0.02)


@pytest.mark.parametrize(
    ("sex", "m0", "a0", "a1"),
    [
        ("female", 0.08, 0.053 + 2.800 * 0.08, 1.522 - 1.518 * 0.08),
        ("male", 0.08, 0.045 + 2.684 * 0.08, 1.651 - 2.816 * 0.08),
        ("female", 0.15, 0.350, 1.361),
        ("male", 0.15, 0.330, 1.352),
    ],
)
def test_children_who_die_live_the_years_of_coale_and_demeny(sex, m0, a0, a1):
    """The years lived under 1 and at 1-4: Preston, Heuveline and Guillot (2001), table 3.3."""
    m1 = 0.02
    q0, q1 = m0 / (1 + (1 - a0) * m0), 4 * m1 / (1 + (4 - a1) * m1)
    table = ts.Profile(ABRIDGED, np.append(m0, np.full(len(ABRIDGED) - 1, m1)))
    newborn = ts.survival_schedule("life_table").ratios(table, groups(5, 90), sex)[0]
    assert newborn == pytest.approx((q0 / m0 + (1 - q0) * q1 / m1) / 5, abs=1e-12)


def test_grevilles_rule_is_all_but_exact_for_adults_under_gompertzs_law():
    ages = groups(5, 90)
    table, lived = central_rates(lambda x: 3e-5 * np.exp(0.095 * x), ages)
    found = ts.survival_schedule("life_table").ratios(table, ages, "female")
    np.testing.assert_allclose(found[5:13], lived[5:13] / lived[4:12], rtol=0, atol=1e-5)


def test_a_high_death_rate_stays_a_probability():
    """Hard input 1A: 0.5 a year for five years kills 91.7915%, never 111%."""
    ages = groups(5, 30)
    found = ts.survival_schedule("life_table").ratios(
        ts.Profile(ages, np.full(7, 0.5)), ages, "male"
    )
    np.testing.assert_allclose(1 - found[1:], 0.917915, atol=1e-6)


def test_kannisto_closes_a_table_that_ends_early():
    def logistic(x):
        return 1e-4 + expit(-10.5 + 0.1 * x)

    ages, short = groups(5, 100), ts.AgeGrid((0, 1, *range(5, 85, 5)))
    found = ts.survival_schedule("kannisto").ratios(central_rates(logistic, short)[0], ages, "male")
    lived = central_rates(logistic, ages)[1]
    np.testing.assert_allclose(found[1:-2], lived[1:-1] / lived[:-2], atol=0.01)
    assert life_expectancy(found, ages) == pytest.approx(lived.sum(), abs=0.1)
    with pytest.raises(ts.DataError, match="open last group"):
        ts.survival_schedule("life_table").ratios(central_rates(logistic, short)[0], ages, "male")


def test_kannisto_is_recorded_and_refuses_rates_that_fall():
    ages = groups(5, 80)
    with recording() as log:
        ts.survival_schedule("kannisto").ratios(central_rates(makeham, ages)[0], ages, "male")
    assert "kannisto" in {note.code for note in log}
    with pytest.raises(ts.DataError, match="do not rise"):
        ts.survival_schedule("kannisto").ratios(
            ts.Profile(ages, np.linspace(0.2, 0.1, 17)), ages, "male"
        )


@pytest.mark.parametrize("target", [40, 70, 92])
def test_brass_reaches_a_life_expectancy(target):
    ages, brass = groups(5, 100), ts.survival_schedule("brass", life_expectancy={"male": target})
    found = brass.ratios(central_rates(makeham, ABRIDGED)[0], ages, "male")
    assert life_expectancy(found, ages) == pytest.approx(target, abs=1e-8)


def test_brass_moves_the_logit_of_the_survivors():
    ages = groups(1, 100)
    table = central_rates(makeham, ages)[0]
    moved = ts.survival_schedule("brass", alpha=0.3, beta=1.1).rates(table, ages, "female")
    before, after = (np.log(np.expm1(np.cumsum(t.values)[10:80])) / 2 for t in (table, moved))
    np.testing.assert_allclose(after, 0.3 + 1.1 * before, atol=0.002)


@pytest.mark.parametrize("name", ["cm_standard_moments", "cm_constant", "cm_median", "cm_curve"])
def test_coale_mcneil_cases(name):
    known = case(name)
    given = dict(known["input"])
    x = np.array(given.pop("x", [0.0]))
    curve = ts.nuptiality_schedule("coale_mcneil", **given)
    ours = {
        "constant": curve.density(np.array(6.06)) * np.e,
        "mean": curve.mean,
        "sd": curve.sd,
        "median": curve.quantile(0.5),
        "mode": curve.mode,
        "density": curve.density(x),
        "cdf": curve.ever_married(x),
    }
    for key, expected in known["expected"].items():
        np.testing.assert_allclose(ours[key], expected, rtol=0, atol=known["abs_tol"])


def test_coale_mcneil_from_its_moments():
    curve = type(ts.nuptiality_schedule("coale_mcneil")).from_moments(24, 5, 0.9)
    moments = [
        quad(lambda x, n=n: x**n * curve.density(x), 0, 200, points=[20, 40])[0] for n in range(3)
    ]
    assert moments == pytest.approx([0.9, 0.9 * 24, 0.9 * (24**2 + 25)])


def test_hernes_goes_on_from_an_observed_share_by_his_differential_equation():
    curve = ts.nuptiality_schedule("hernes", origin=15, P0=0.02, A=1, b=0.85)
    ages = np.array([22.0, 25, 30, 50])
    expected = solve_ivp(
        lambda age, p: 0.85 ** (age - 15) * p * (1 - p),
        (22, 50),
        [0.5],
        t_eval=ages,
        rtol=1e-11,
        atol=1e-12,
    ).y[0]
    np.testing.assert_allclose(curve.through(22, 0.5).ever_married(ages), expected, rtol=1e-8)
