"""Studies with types, durations, other unions and households, against the library's own runs."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pinned.pinned_runs import ADULT, BRIDES, census, closed, marriages
from unions import by_duration, same_sex, with_cohabitants

import twosex_core as ts
from support import by_sex, write_tables
from twosex_flows import run_study, validate_study

LEVELS = ["low", "middle", "high"]
SETTINGS = {"start": 2020, "until": 2030, "marriage": "choo_siow"}
PROJECT = '[project]\nstart = 2020\nuntil = 2030\nmarriage = "choo_siow"\n'
TYPES = 'types = { education = ["low", "middle", "high"] }\n'
ODDS = xr.DataArray(1 + 4 * np.eye(3), {"female_education": LEVELS, "male_education": LEVELS})


def run(folder, data, text):
    study = write_tables(folder, data, text)
    assert validate_study(study).problems == []
    results = run_study(study, folder / "out", serial=True)
    assert results.failed == {}
    return results


def educated(data):
    shares = xr.DataArray([0.5, 0.3, 0.2], {"education": LEVELS})
    return data | {"population": data["population"] * shares}


def in_regions(table, *regions):
    return table.expand_dims(region=list(regions))


@pytest.fixture(scope="module")
def typed(tmp_path_factory):
    """B has no marriages by type, and borrows A's odds."""
    data = educated(closed())
    data |= {kind: in_regions(data[kind], "A", "B") for kind in ("population", "status")}
    data |= {"type_marriages": in_regions(100 * ODDS, "A")}
    more = """[equilibrium]\nstability = false\nelasticities = false
[[scenario]]\nname = "schooling"\ntype_share = { add = 0.2, type = "high", sex = "female" }\n"""
    return run(tmp_path_factory.mktemp("typed"), data, TYPES + PROJECT + more)


def test_a_study_by_type_gives_the_numbers_of_the_library(typed):
    data = educated(closed()) | {"type_marriages": ODDS}
    expected = ts.project(data, types={"education": LEVELS}, **SETTINGS)["population_by_type"]
    for region in "AB":
        found = typed.projection(region)["population_by_type"]
        np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-3)


def test_only_the_region_that_borrows_odds_says_so(typed):
    notes = typed.table("assumptions").query("code == 'odds_borrowed'")
    assert set(notes["region"]) == {"B"}
    assert "odds of A" in notes["what"].iloc[0]


def test_the_tables_by_type_add_up_to_the_others(typed):
    keys = ["region", "scenario", "year", "sex", "age", "status"]
    by_type = typed.table("types")
    assert set(by_type["label"]) == set(LEVELS)
    pd.testing.assert_series_equal(
        by_type.groupby(keys)["population"].sum(),
        typed.table("population").groupby(keys)["population"].sum(),
        rtol=1e-5,
    )
    pairs = typed.table("type_pairs").groupby(keys[:3])["marriages"].sum(min_count=1).dropna()
    women = typed.table("events").query("sex == 'female'")
    events = women.pivot_table("per_year", keys[:3], "event", "sum", fill_value=0)
    np.testing.assert_allclose(pairs, events["marriages"] - events["marriages_apart"], rtol=1e-5)


def test_a_scenario_of_types_moves_women_and_no_total(typed):
    base, schooling = (typed.projection("A", name) for name in ("baseline", "schooling"))
    gain = (schooling["population_by_type"] - base["population_by_type"]).sel(year=2030)
    assert gain.sel(sex="female", education="high").sum() > 1000
    assert abs(gain.sum()) < 1e-5 * base["population"].sel(year=2030).sum()


def test_a_stored_baseline_by_type_projects_again(typed):
    again = typed.baseline("B").project()["population_by_type"]
    np.testing.assert_allclose(again, typed.projection("B")["population_by_type"], 1e-5, 1e-3)


def test_fits_and_back_tests_are_by_type_where_the_marriages_are(tmp_path):
    years = xr.DataArray([1.0, 0.9], {"year": [2010, 2020]})
    single = 2e4 * census().sel(status="never_married", year=2020, drop=True)
    shares = xr.DataArray([[0.5, 0.3, 0.2], [0.4, 0.3, 0.3]], {**years.coords, "education": LEVELS})
    data = {"marriages": years * marriages() * ODDS / 210, "eligible": single * shares}
    text = TYPES + '[fit]\nmodels = ["choo_siow", "schoen"]\n[backtest]\n'
    results = run(tmp_path, data, text)
    expected = ts.backtest(data, ["choo_siow", "schoen"], types=["education"])
    np.testing.assert_allclose(
        results.table("backtest")["misallocated"], expected["misallocated"], rtol=1e-6
    )
    fitted = results.fitted("study", "choo_siow")
    assert fitted.female_types.labels == (tuple(LEVELS),)
    seen = results.region("study")["observed"]["marriages"].sel(year=2020)
    np.testing.assert_allclose(seen, data["marriages"].sel(year=2020).sum(ODDS.dims), rtol=1e-6)


def test_marriages_without_types_are_fitted_to_all_types_together(tmp_path):
    plain = closed() | {"marriages": marriages()}
    plain["status"] = census() / census().sum("status") * plain["population"].sel(age=census().age)
    data = educated(plain) | {"status": educated({"population": plain["status"]})["population"]}
    results = run(tmp_path, data, f'{TYPES}[fit]\nmodels = "choo_siow"\n{PROJECT}type_odds = 1\n')
    np.testing.assert_allclose(
        results.projection("study")["population"],
        ts.project(plain, **SETTINGS)["population"],
        rtol=1e-5,
        atol=1e-3,
    )


def test_a_table_by_type_needs_the_study_to_name_it(tmp_path):
    data = educated(closed())
    study = write_tables(tmp_path, data, PROJECT)
    entry = '{ path = "population.csv", types = ["education"] }'
    study.write_text(study.read_text().replace('"population.csv"', entry))
    with pytest.raises(ts.InputError, match=r'Put types = \["education"\] at the top'):
        run_study(study, tmp_path / "out", serial=True)


@pytest.fixture(scope="module")
def detailed(tmp_path_factory):
    headship = by_sex(0.3, 0.4, ADULT).expand_dims(household=["alone"])
    data = closed() | {
        "status": with_cohabitants(census(), ADULT),
        "divorce": by_duration([0.03, 0.02, 0.01], ["0-4", "5-9", "10+"]),
        "same_sex_marriages": same_sex(30, 20, BRIDES),
        "headship": headship,
    }
    return run(tmp_path_factory.mktemp("detailed"), data, PROJECT)


def test_the_tables_of_durations_and_unions_add_up_to_the_others(detailed):
    durations = detailed.table("durations")
    assert durations["duration"].unique().tolist() == ["0-4", "5-9", "10+"]
    totals = durations.groupby("year")[["couples", "divorces"]].sum(min_count=1)
    couples = detailed.table("couples").groupby("year")["couples"].sum()
    np.testing.assert_allclose(totals["couples"][couples.index], couples, rtol=1e-5)
    divorces = detailed.projection("study")["divorces_by_duration"].sum(["duration", "female_age"])
    np.testing.assert_allclose(totals["divorces"], [*divorces / 5, np.nan], rtol=1e-5)
    people = detailed.table("unions").groupby(["union", "year"])["people"].sum()
    married = detailed.table("population").query("status == 'married'")
    np.testing.assert_allclose(
        people["marriage"] + people["same_sex_marriage"],
        married.groupby("year")["population"].sum(),
        rtol=1e-5,
    )
    assert (people["cohabitation"] > 0).all()
    assert people["same_sex_marriage"].is_monotonic_increasing


def test_the_table_of_households_has_the_indicator_as_its_sum(detailed):
    total = detailed.table("indicators").query("indicator == 'households'")["value"]
    households = detailed.table("households").groupby("year")["households"].sum()
    np.testing.assert_allclose(households, total, rtol=1e-5)
