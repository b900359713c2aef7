"""Feeney (1972), chapter 5, from the plugins and the general engine."""

import numpy as np
import pytest

import twosex_catalog
import twosex_core as ts
from support import SEXES, paper

KINDS = ("population", "status", "survival", "marital_fertility", "birth_sex_ratio")
MARRYING, AGES = slice(10, 30), ["10-14", "15-19", "20-24", "25-29", "30-34"]


@pytest.fixture(scope="module")
def book():
    return paper("feeney_1972")


@pytest.fixture(scope="module")
def arguments(book):
    params = {name: book["inputs"][name]["value"] for name in "abc"}
    function = ts.marriage_function("feeney")
    return {
        "data": {kind: twosex_catalog.read(kind, "catalog:feeney_1960") for kind in KINDS},
        "marriage": function.with_params(params, period=5, female_ages=AGES, male_ages=AGES),
        "birth": "marital",
        "detail": "ever_married",
        "timing": "feeney",
    }


@pytest.fixture(scope="module")
def path(arguments):
    return ts.project(**arguments, until=1960 + 5 * 50)


@pytest.fixture(scope="module")
def stable(arguments):
    return ts.equilibrium(**arguments)


@pytest.fixture
def as_printed(book):
    def compare(name, values):
        result = book["results"][name]
        np.testing.assert_allclose(values, result["printed"], rtol=0, atol=result["abs_tolerance"])

    return compare


def rates(marriages, single, sex):
    other = "male_age" if sex == "female" else "female_age"
    married = marriages.sum(other).sel({f"{sex}_age": MARRYING}).values
    return married / single.sel(sex=sex, status="never_married", age=MARRYING).values


def test_growth_factor(stable, as_printed):
    assert stable["outcome"] == "stable"
    as_printed("growth_factor", stable["growth_factor"])
    as_printed("growth_rate_percent", 100 * stable["r"])


def test_one_sex_growth_with_the_rates_of_1960(book, stable):
    expected = book["separate_implementation"]["one_sex_growth_factor_with_1960_rates"]
    assert np.exp(5 * stable["r_female"]) == pytest.approx(expected, abs=1e-6)


def test_the_waves_that_he_saw_last_about_a_generation(stable):
    assert 22 < stable["wave_period"] < 28


def test_table_3_adjusted_marriages(path, as_printed):
    first = path["marriages"].sel(step_start=1960, female_age=MARRYING, male_age=MARRYING)
    as_printed("table3_adjusted_marriages", first / 1000)


@pytest.mark.parametrize("sex", SEXES)
def test_table_4_growth_rates(book, path, as_printed, sex):
    totals = path["population"].sel(sex=sex).sum(["status", "age"]).values
    periods = np.array(book["conventions"]["table4_periods"])
    as_printed(f"table4_{sex}", (100 * np.diff(np.log(totals)) / 5)[periods - 1])


@pytest.mark.parametrize("sex", SEXES)
def test_table_5_population_of_1960(path, as_printed, sex):
    everyone = path["population"].sel(year=1960)
    people = everyone.sel(sex=sex)
    by_age = people.sum("status")
    as_printed(f"table5_age_{sex}", 100 * by_age / by_age.sum())
    as_printed(f"table5_ever_married_{sex}", (100 * people.sel(status="ever_married") / by_age)[3:])
    as_printed("table5_percent_female", 100 * everyone.sel(sex="female").sum() / everyone.sum())


@pytest.mark.parametrize("sex", SEXES)
def test_table_6_stable_population(stable, as_printed, sex):
    people = stable["population"].sel(sex=sex)
    by_age = people.sum("status")
    as_printed(f"table6_age_{sex}", 100 * by_age / by_age.sum())
    as_printed(f"table6_ever_married_{sex}", (100 * people.sel(status="ever_married") / by_age)[3:])
    as_printed("table6_percent_female", 100 * stable["population"].sel(sex="female").sum())


@pytest.mark.parametrize("sex", SEXES)
def test_table_7_marriage_rates(arguments, path, stable, as_printed, sex):
    opening = path["population"].sel(year=1960)
    as_printed(f"table7_1960_{sex}", rates(path["marriages"].sel(step_start=1960), opening, sex))
    as_printed(f"table7_equilibrium_{sex}", rates(stable["marriages"], stable["population"], sex))
    fewer = opening.where(
        (opening["sex"] == "female") | ~opening["age"].isin([20, 25]), 0.75 * opening
    )
    single = fewer.sel(status="never_married", age=MARRYING)
    table = arguments["marriage"].predict(single.sel(sex="female"), single.sel(sex="male"))
    as_printed(f"table7_deficit_{sex}", rates(table, fewer, sex))


def test_table_8_fertility(path, stable, as_printed):
    first = path.sel(step_start=1960, year=1960, sex="female")
    as_printed("table8_1960", (first["parents"] / first["population"].sum("status"))[2:])
    as_printed("table8_equilibrium", 5 * stable["fertility"].sel(sex="female")[2:])


@pytest.mark.parametrize("solver", ["power", "newton"])
def test_every_solver_finds_his_equilibrium(arguments, stable, solver):
    found = ts.equilibrium(**arguments, solver=solver, stability=False, elasticities=False)
    assert found["r"].item() == pytest.approx(stable["r"].item(), abs=1e-9)
