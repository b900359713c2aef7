import numpy as np
import pytest
import xarray as xr
from invariants import assert_sound
from scipy import stats

import twosex_core as ts
from support import SEXES, by_sex, case, codes, country, groups, paper, shared
from twosex_catalog import read

MODEL = ts.marriage_function("eles_parametric")
AUSTRIA = MODEL.with_preset("austria_1979")
PEOPLE = 60000 * np.exp(-0.08 * np.arange(48))
AGES = {"female_ages": AUSTRIA.female_ages, "male_ages": AUSTRIA.male_ages}
TRUTH = {name: array.item() for name, array in AUSTRIA.params.items()}


def neutral():
    return MODEL.neutral(TRUTH, ts.Market(PEOPLE, PEOPLE, *AGES.values()))


def assert_case(name, ours):
    known = case(name)
    for key, expected in known["expected"].items():
        assert ours[key] == pytest.approx(expected, abs=known["abs_tol"]), key


def test_the_preset_is_sandersons_table_1():
    printed = paper("sanderson_1981")["table_1_austria_1979"]
    for sex in SEXES:
        assert {name: TRUTH[f"{name}_{sex}"] for name in printed[sex]} == printed[sex]
    assert TRUTH["sigma"] == printed["sigma"]


@pytest.mark.parametrize("name", ["medians", "spouse_ages", "schedules", "market"])
def test_austria_1979(name):
    (b, beta), figures = neutral(), AUSTRIA.describe(PEOPLE, PEOPLE)
    table = AUSTRIA.predict(PEOPLE, PEOPLE)
    ours = {
        **{f"median_{sex}": figures[f"neutral_median_age_{sex}"].item() for sex in SEXES},
        "mean_bride_of_men_50": np.average(np.arange(16, 64), weights=beta[:, 32]),
        "mean_groom_of_women_50": np.average(np.arange(18, 66), weights=b[34]),
        "hazard_women_16_20_30_50": b.sum(1)[[0, 4, 14, 34]],
        "hazard_men_18_22_30_50": beta.sum(0)[[0, 4, 12, 32]],
        "b_woman20_man22": b[4, 4],
        "beta_woman20_man22": beta[4, 4],
        "total": table.sum(),
        "woman20_man22": table[4, 4],
        "woman30_man35": table[14, 17],
    }
    assert_case(f"austria_{name}", ours)


def test_the_neutral_market_stands_beside_the_realised_one():
    figures = AUSTRIA.describe(PEOPLE, PEOPLE / 3)
    neutral_shares = [figures[f"neutral_ever_marrying_{sex}"] for sex in SEXES]
    assert neutral_shares == pytest.approx([0.923, 0.815])
    assert (
        figures["realised_ever_marrying_female"]
        < 0.923
        < figures["realised_ever_marrying_male"] + 0.1
    )
    assert figures["realised_median_age_female"] > figures["neutral_median_age_female"]
    assert figures["price"].sel(female_age=20, male_age=22) > 0


@pytest.mark.parametrize("name", ["eles_one_age", "eles_neutral", "eles_2x2"])
def test_prices(name):
    known = case(name)
    b, beta, women, men = (known["input"][key] for key in ("b", "beta", "F", "M"))
    figures = ts.marriage_function("eles").with_params({"b": b, "beta": beta}).describe(women, men)
    np.testing.assert_allclose(figures["price"], known["expected"]["s"], atol=known["abs_tol"])


def test_the_formerly_married_count_by_their_weight():
    men = MODEL.remarriage_weights(TRUTH, *AGES.values())[1]
    assert_case("remarriage_ratio", {"r": men[[0, 11, 22, 37]]})
    extra = {"formerly_married_men": PEOPLE / 5}
    expected = AUSTRIA.predict(PEOPLE, PEOPLE * (0.8 + 0.2 * men))
    np.testing.assert_allclose(AUSTRIA.predict(PEOPLE, PEOPLE, **extra), expected)


def test_the_printed_shape_rule_gives_brides_of_20_a_j_shaped_choice():
    printed = ts.marriage_function("eles_parametric", shape_rule="printed")
    rates = printed.neutral(TRUTH, ts.Market(PEOPLE, PEOPLE, *AGES.values()))[0]
    assert (18 + rates[4].argmax(), 18 + neutral()[0][4].argmax()) == (18, 23)


@pytest.mark.parametrize(("rule", "which"), [("smaller", min), ("printed", max)])
def test_the_grooms_of_brides_of_20_have_a_beta_distribution(rule, which):
    """Sanderson's appendix 1, with his table 1: sigma is one of the two shapes."""
    mean = (20.3 + 1.1 * (20 - 16) - 18 + 0.5) / 48
    shapes = np.array([mean, 1 - mean]) * 3.45 / which(mean, 1 - mean)
    expected = np.diff(stats.beta(*shapes).cdf(np.linspace(0, 1, 49)))
    model = ts.marriage_function("eles_parametric", shape_rule=rule)
    rates = model.neutral(TRUTH, ts.Market(PEOPLE, PEOPLE, *AGES.values()))[0][4]
    np.testing.assert_allclose(rates / rates.sum(), expected, rtol=0, atol=1e-12)


def test_intervals_cover_the_truth():
    """The small version of benchmarks/intervals.py."""
    once = PEOPLE * np.linspace(0.02, 0.6, 48)
    extra = {"formerly_married_women": once, "formerly_married_men": once}
    model = ts.marriage_function("eles_parametric", starts=1, fixed={"a_female": 16, "a_male": 18})
    rng, inside = np.random.default_rng(1979), []
    for _ in range(10):
        table = rng.poisson(AUSTRIA.predict(PEOPLE, PEOPLE, **extra))
        found = model.fit(table, PEOPLE, PEOPLE, **AGES, **extra).estimate
        truth = [TRUTH[name] for name in found["parameter"].values]
        inside.append(np.abs(found["value"] - truth) < 1.96 * found["standard_error"])
    assert np.shape(inside) == (10, 11) and 0.88 <= np.mean(inside) <= 0.99


@pytest.mark.slow
def test_the_united_states_in_1970():
    data = {
        "marriages": read("marriages", shared("data/us/marriages.csv"), period=2),
        "eligible": read("eligible", shared("data/us/eligible.csv")),
    }
    found = ts.fit(data, MODEL, region="US-nonreform", year=1970).estimate
    assert found["deviance"] <= 238_800 and found["degrees_of_freedom"] == 3589


@pytest.mark.parametrize("step", [5, 1])
def test_a_market_with_no_table_at_all(step):
    data = country(step)
    del data["marriage_age"]
    path = ts.project(data, until=2030, marriage=AUSTRIA)
    assert_sound(path)
    rates = (path["marrying"] / path["population"].isel(year=0)).sel(step_start=2020, age=45)
    widowers = rates.sel(sex="male", status="widowed") / rates.sel(
        sex="male", status="never_married"
    )
    assert 3 < widowers < 6 and "status_from_model" in codes(path)


@pytest.mark.parametrize("name", ["eles_parametric", "choo_siow_smooth"])
def test_estimated_models_project_and_solve(name):
    model, data = {"name": name, "starts": 1}, country()
    path, usual = (ts.project(data, until=2040, marriage=m) for m in (model, "choo_siow"))
    assert_sound(path)
    assert path["marriages"].sum() == pytest.approx(usual["marriages"].sum().item(), rel=0.05)
    assert ts.equilibrium(data, marriage=model, stability=False)["converged"]


def test_a_status_table_frees_the_weight_of_the_formerly_married():
    ages, coords = (
        groups(1, 66, 16, open_end=False),
        xr.DataArray(["never_married", "married", "widowed"], dims="status"),
    )
    people = np.append(PEOPLE, PEOPLE[-2:])
    once = people * np.linspace(0.02, 0.6, 50)
    status = xr.concat([by_sex(n, n, ages) for n in (people - once, people, once)], coords)
    table = AUSTRIA.predict(
        people[:48], people[2:], formerly_married_women=once[:48], formerly_married_men=once[2:]
    )
    marriages = xr.DataArray(table, {"female_age": range(16, 64), "male_age": range(18, 66)})
    model = {
        "name": "eles_parametric",
        "starts": 1,
        "floor": 1e-9,
        "fixed": {"a_female": 16, "a_male": 18},
    }
    found = ts.fit({"marriages": marriages, "status": status}, model).params
    assert [found["rho_female"], found["rho_male"]] == pytest.approx([2.71, 5.19], abs=1e-3)
