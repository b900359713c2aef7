import numpy as np
import pytest
import xarray as xr

import twosex_core as ts
from support import by_sex, codes, country, groups, ratios
from twosex_core.curves.measures import schoen_index


def married(data, **settings):
    return ts.project(data, **{"until": 2040, "marriage": "choo_siow", **settings})


def test_events_are_per_year_and_balance_the_population():
    found = ts.indicators(married(country() | {"migration": by_sex(3, -1, groups())}))
    change = 5 * (found["births"] - found["deaths"] + found["migration"])
    np.testing.assert_allclose(change[:-1], found["population"].diff("year"))
    assert found["births"][-1].isnull()


def test_life_expectancy_under_a_constant_hazard():
    data = country() | {"mortality": by_sex(0.02, 0.04, groups())}
    found = ts.indicators(ts.project(data, until=2025)).isel(year=0)
    assert [found["life_expectancy_female"], found["life_expectancy_male"]] == pytest.approx(
        [50, 25]
    )


def test_schoens_index():
    assert schoen_index(np.array(0.2), np.array(0.1)) == pytest.approx(0.102041, abs=1e-6)


def test_akers_ratio_counts_the_men_a_few_years_older():
    people = by_sex(100, 10 * np.arange(18), groups(), year=2020)
    path = ts.project(country() | {"population": people}, until=2025)
    assert ts.squeeze_ratio(path, ages="20-24", gap=5)[0] == pytest.approx(0.5)
    assert ts.squeeze_ratio(path)[0] == pytest.approx((0.4 * 40 + 50 + 0.6 * 60) / 200)


def test_a_surplus_of_boys_squeezes_men_by_every_measure():
    usual, skewed = (
        ts.indicators(
            married(country() | {"birth_sex_ratio": xr.DataArray(ratio)}, until=2120)
        ).sel(year=2115)
        for ratio in (1.05, 1.26)
    )
    for measure in ("squeeze_akers", "squeeze_weighted"):
        assert skewed[measure] / usual[measure] == pytest.approx(1.2, rel=0.03)
    assert skewed["squeeze_guilmoto"] / usual["squeeze_guilmoto"] > 1.4  # the backlog adds to it
    assert skewed["squeeze_schoen"] < usual["squeeze_schoen"] - 0.1


def test_an_empty_denominator_is_missing_and_recorded():
    data = country()
    data["population"] = data["population"].where(data["population"]["age"] != "45-49", 0)
    found = ts.indicators(married(data))
    assert found["never_married_50_male"].isnull().values.tolist() == [
        True,
        True,
        False,
        False,
        False,
    ]
    assert "indicator_missing" in codes(found)


def test_a_group_adds_counts_and_then_divides():
    small, large = country(total_fertility=6), country(total_fertility=2)
    large["population"] = 3 * large["population"]
    small["survival"], large["survival"] = (ratios(s, s, groups()) for s in (0.5, 0.9))
    total = ts.indicators(ts.add_up([married(data, timing="feeney") for data in (small, large)]))
    assert total["total_fertility_female"][0] == pytest.approx((6 + 3 * 2) / 4)
    newborn, later = (6 * 0.5 + 6 * 0.9) / 12, (0.5 + 3 * 0.9) / 4
    assert total["life_expectancy_male"][0] == pytest.approx(5 * newborn / (1 - later))


def test_a_group_adds_deaths_by_status_to_deaths_of_all():
    path = married(country())
    total = ts.add_up([path, path.assign(deaths=path["deaths"].sum("status"))])
    np.testing.assert_allclose(ts.indicators(total)["deaths"], 2 * ts.indicators(path)["deaths"])


def test_a_group_takes_the_coarser_ages_and_detail():
    paths = [married(country(top=100)), ts.project(country(top=85), until=2040)]
    total = ts.add_up(paths)
    assert (total["age"][-1], total["status"].values.tolist()) == (85, ["all"])
    np.testing.assert_allclose(
        ts.indicators(total)["population"], sum(ts.indicators(p)["population"] for p in paths)
    )
    with pytest.raises(ts.DataError, match="differ in their years"):
        ts.add_up([paths[0], married(country(), until=2030)])


def test_labels_are_read_whatever_their_order():
    path = ts.project(country(), marriage="choo_siow", until=2040)
    mixed = path.isel({dim: slice(None, None, -1) for dim in path.dims})
    xr.testing.assert_allclose(ts.indicators(mixed), ts.indicators(path))
    xr.testing.assert_allclose(ts.squeeze_ratio(mixed), ts.squeeze_ratio(path))
    doubled = ts.indicators(ts.add_up([path, mixed.sel(status=path["status"])]))
    np.testing.assert_allclose(
        doubled["population_male"], 2 * ts.indicators(path)["population_male"]
    )


def test_a_part_of_a_projection_keeps_its_dates_or_is_refused():
    path = ts.project(country(), until=2040)
    later = ts.indicators(path.sel(year=slice(2030, None)))["births"]
    xr.testing.assert_allclose(later, ts.indicators(path)["births"].sel(year=slice(2030, None)))
    for part in ({"step_start": slice(2030, None)}, {"year": [2020, 2040]}, {"sex": ["male"]}):
        with pytest.raises(ts.InputError, match="Select"):
            ts.indicators(path.sel(part))
