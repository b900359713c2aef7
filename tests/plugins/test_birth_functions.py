import numpy as np
import pytest
import xarray as xr
from scipy.optimize import brentq

import twosex_core as ts
from support import by_sex, case, codes, country, groups, names, ratios

MITRA = {
    "r_f": "r_female",
    "r_m": "r_male",
    "NRR_f": "nrr_female",
    "NRR_m": "nrr_male",
    "L_f": "generation_female",
    "L_m": "generation_male",
    "A_f": "mean_age_female",
    "A_m": "mean_age_male",
    "r_eq13": "r_exponential",
    "r_eq15": "r_linear",
    "r_eq26": "r_symmetric_linear",
}


@pytest.mark.parametrize("name", ["one_age", "symmetric", "weight_side", "two_ages", "schedule"])
def test_mitra_limits(name):
    known = case(f"mitra_{name}")
    given = known["input"]
    mitra = ts.birth_function("mitra", u0=given["u0"], symmetric=given["u0"] is None)
    limit = mitra.limit(given["x"], given["net_female"], given["net_male"])
    ours = {key: getattr(limit, MITRA.get(key, key)) for key in known["expected"]}
    assert ours == pytest.approx(known["expected"], abs=known["abs_tol"])


def test_mitra_births_are_a_weighted_harmonic_mean():
    known = case("mitra_births")
    fitted = ts.birth_function("mitra", u0=known["input"]["u0"]).fit([[1]], [1], [1])
    births = fitted.predict([known["input"]["Bf"]], [known["input"]["Bm"]])
    assert births.item() == pytest.approx(known["expected"]["B"], abs=known["abs_tol"])


@pytest.mark.parametrize("step", [1, 5])
@pytest.mark.parametrize("symmetric", [False, True])
def test_under_mitra_a_long_projection_grows_at_his_root(step, symmetric):
    ages, boys = groups(step, 70, open_end=False), 1.05
    alive = np.exp(-np.outer([0.004, 0.007], np.append(ages.middle, 70 + step / 2)))
    rates = np.array([[0.20], [0.19]]) * np.exp(-(((ages.middle - [[27], [33]]) / [[7], [9]]) ** 2))
    rates[:, 0] = 0
    people = np.random.default_rng(1).uniform(500, 1500, (2, len(ages)))
    data = {
        "population": by_sex(*people, ages, year=2000),
        "survival": ratios(*np.exp(np.diff(np.log(alive), prepend=0)), ages),
        "fertility": by_sex(*rates, ages),
        "birth_sex_ratio": xr.DataArray(boys),
    }

    def psi(r, sex):
        net = step * alive[sex, :-1] * rates[sex] * [1, boys][sex] / (1 + boys)
        return np.exp(-r * ages.upper) @ (net + np.append(net[1:], 0)) / 2

    women, men = people[0, 15 // step : 50 // step].sum(), people[1, 15 // step : 55 // step].sum()
    u0 = women / (women + men)
    if symmetric:
        root = brentq(lambda r: psi(r, 0) + psi(r, 1) - 2, -0.1, 0.1, xtol=1e-15)
    else:
        root = brentq(lambda r: u0 / psi(r, 1) + (1 - u0) / psi(r, 0) - 1, -0.1, 0.1, xtol=1e-15)
    one_sex = [brentq(lambda r, s=s: psi(r, s) - 1, -0.1, 0.1, xtol=1e-15) for s in (0, 1)]

    birth = {"name": "mitra", "symmetric": symmetric}
    births = ts.project(data, until=2700, birth=birth)["newborn"].sum("sex").values
    assert np.log(births[-1] / births[-2]) / step == pytest.approx(root, abs=1e-9)
    assert min(one_sex) + 1e-4 < root < max(one_sex) - 1e-4
    stable = ts.equilibrium(data, birth=birth, stability=False, elasticities=False)
    assert [stable[k].item() for k in ("r", "r_female", "r_male")] == pytest.approx(
        [root, *one_sex], abs=1e-10
    )
    for sex, name in enumerate(("female", "male")):
        nrr = psi(0, sex) / psi(root, sex)
        assert stable[f"nrr_{name}"] == pytest.approx(nrr, rel=1e-9)
        assert stable[f"generation_{name}"] == pytest.approx(np.log(nrr) / root, rel=1e-7)


@pytest.mark.parametrize("name", names("birth"))
def test_all_agree_on_the_first_births(name):
    data = country()
    usual = ts.project(data, until=2025)["parents"].sel(sex="female")
    ours = ts.project(data, until=2025, birth=name, marriage="choo_siow")
    np.testing.assert_allclose(ours["parents"].sel(sex="female"), usual, rtol=1e-9, atol=1e-6)
    assert "male_fertility_derived" in codes(ours)


def test_marital_births_follow_the_ratio_k():
    fitted = ts.birth_function("marital", unmarried_ratio=0.25).fit(
        [[70]], [1000], [1000], married_women=[600]
    )
    married = 0.07 / (0.6 + 0.25 * 0.4)
    assert fitted.predict([1000], [9], married_women=[200]).item() == pytest.approx(
        married * (200 + 200)
    )


def test_marital_births_meet_a_share_outside_marriage():
    birth = {"name": "marital", "share_outside": 0.3}
    found = ts.indicators(ts.project(country(), until=2025, birth=birth, marriage="choo_siow"))
    assert found["births_outside_marriage"][0] / found["births"][0] == pytest.approx(0.3)


def test_two_schedules_give_the_unmarried_the_rest():
    data = country()
    data["marital_fertility"] = 1.1 * data["fertility"]
    path = ts.project(
        data, until=2025, birth="marital", marriage="choo_siow", detail="ever_married"
    )
    wives = path["population"].sel(sex="female", status="ever_married", age=20).mean().item()
    within = path["parents"].sel(sex="female", age=20) - path["births_outside_marriage"].sel(
        female_age=20
    )
    rate = data["marital_fertility"].sel(age="20-24").item()
    assert within.item() == pytest.approx(5 * wives * rate)
