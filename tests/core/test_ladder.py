"""Each rung of the ladder for missing marriage data, and its record."""

import numpy as np
import pytest
import xarray as xr

import twosex_core as ts
from support import SEXES, by_sex, codes, country, groups, pairs

ADULT = groups(5, 60, 15)


def opening(data, **settings):
    path = ts.project(data, **{"marriage": "choo_siow", "until": 2025, **settings})
    found = ts.indicators(path).isel(year=0)
    return [found[f"marriage_age_{sex}"].item() for sex in SEXES], path


def census(year=2020, scale=1.0):
    single = np.array([0.9, 0.6, 0.3, 0.2, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1])
    shares = {"never_married": single, "married": 0.8 * (1 - single), "widowed": 0.2 * (1 - single)}
    tables = [by_sex(scale * share, scale * share, ADULT, year=year) for share in shares.values()]
    return xr.concat(tables, xr.DataArray(list(shares), dims="status"))


def test_a_census_is_used_as_shares_and_gives_hajnals_mean():
    means, path = opening(country() | {"status": census(scale=12)})
    assert means == pytest.approx([23.888889] * 2)
    assert {"marriage_from_status", "no_remarriage"} <= codes(path)
    assert {"old_data", "cohorts_moved"} <= codes(opening(country() | {"status": census(1990)})[1])
    np.testing.assert_allclose(path["population"][0].sum("status"), country()["population"][0])


@pytest.mark.parametrize("step", [1, 5])
@pytest.mark.parametrize("means", [[16.5, 25.0], [23.0, 26.0], [33.0, 36.0]])
def test_a_mean_age_alone_is_given_back(step, means):
    ours, path = opening(
        country() | {"marriage_age": xr.DataArray(means, {"sex": SEXES})}, step=step
    )
    assert ours == pytest.approx(means, abs=1e-6)
    assert "marriage_from_marriage_age" in codes(path)


def test_the_share_ever_marrying_can_be_set():
    data = country() | {"marriage_age": xr.DataArray([19.0, 20.0], {"sex": SEXES})}
    found = ts.indicators(opening(data, ever_marrying=0.8)[1])
    assert found["never_married_50_female"][0] == pytest.approx(0.2, abs=1e-3)


@pytest.mark.parametrize(("order", "again"), [("all", True), ("first", False)])
def test_a_table_sets_the_first_years_marriages(order, again):
    """The table has about as many marriages as keep the census's shares steady."""
    table = pairs([[3000, 2000], [2000, 6000]], ["15-22", "23-59"], ["17-26", "27+"]).assign_attrs(
        period=2, order=order
    )
    data = country() | {"status": census(), "marriages": table}
    path = opening(data, step=1)[1]
    assert path["marriages"][0].sum() == pytest.approx(13_000 / 2, rel=0.03)
    assert path["marrying"].sel(status="widowed").any() == again
    assert "marriage_from_table" in codes(path)
    assert "marriages_regrouped" in codes(opening(data, step=5)[1])


def test_eligible_alone_gives_the_opening_state():
    data = country()
    shares = np.array([0.9, 0.6, 0.3, 0.2, 0.1, 0.1, 0.1, 0.1, 0.2, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3])
    data["eligible"] = data["population"].isel(age=slice(3, None)) * shares
    means, path = opening(data)
    assert means == pytest.approx([23.888889] * 2)
    unmarried = path["population"][0].sel(status=["never_married", "widowed"]).sum("status")
    np.testing.assert_allclose(unmarried[:, 3:], data["eligible"][0])


def world():
    ages = {"A": [20, 24], "B": [22, 25], "C": [27, 29], "D": [30, 31], "HALF": [25, np.nan]}
    table = xr.DataArray(list(ages.values()), {"region": list(ages), "sex": SEXES}).expand_dims(
        year=[2015]
    )
    areas = {
        "A": "North",
        "B": "North",
        "C": "North",
        "D": "South",
        "HALF": "North",
        "NONE": "North",
        "ISLE": "Sea",
    }
    regions = xr.Dataset(
        {"subregion": ("region", list(areas.values())), "continent": ("region", ["Big"] * 7)},
        {"region": list(areas)},
    )
    everywhere = country()["population"].expand_dims(region=list(areas))
    return country() | {"population": everywhere, "marriage_age": table, "regions": regions}


@pytest.mark.parametrize(
    ("region", "donor", "means", "lender"),
    [
        ("NONE", None, [22, 25], "North"),
        ("ISLE", None, [24.5, 27], "Big"),
        ("HALF", None, [25, 28], "North"),
        ("NONE", "D", [30, 31], "D"),
        ("HALF", "D", [25, 26], "D"),
    ],
)
def test_a_region_borrows_what_it_lacks(region, donor, means, lender):
    ours, path = opening(world(), region=region, donor=donor)
    assert ours == pytest.approx(means)
    assert lender in next(a.what for a in ts.assumptions(path) if a.code == "marriage_from_donor")


def foreign_fit():
    ages = {"female_ages": ["20-29", "30-39"], "male_ages": ["20-29", "30-39"]}
    return ts.marriage_function("choo_siow").fit(
        [[30, 20], [5, 15]], [900, 400], [1000, 500], **ages
    )


def test_a_borrowed_fit_can_take_the_local_level():
    own = opening(country(), step=1)[1]["marriages"][0].sum().item()
    settings = {"marriage": foreign_fit(), "step": 1, "remarriage": 0}
    path = opening(country(), marriage_level="local", **settings)[1]
    assert path["marriages"][0].sum() == pytest.approx(own, rel=0.03)
    assert "local_level" in codes(path)
    assert opening(country(), **settings)[1]["marriages"][0].sum() < 0.6 * own


def test_a_given_fit_needs_no_other_marriage_data():
    data = {kind: table for kind, table in country().items() if kind != "marriage_age"}
    path = opening(data, marriage=foreign_fit(), detail="ever_married")[1]
    table = ts.nuptiality_table(data, marriage=foreign_fit(), detail="ever_married")["survivors"]
    ours = path["population"][0]
    np.testing.assert_allclose(ours / ours.sum("status"), table / table.sum("status"), atol=1e-6)
    assert "status_from_model" in codes(path)


@pytest.mark.parametrize(("year", "gaps"), [(2020, ["-40%"]), (2019, [])])
def test_a_table_far_from_the_years_around_it_is_flagged(year, gaps):
    levels = xr.DataArray([1, 1, 0.6, 1], {"year": [2018, 2019, 2020, 2021]})
    table = levels * pairs([[1500, 1000], [1000, 3000]], ["15-24", "25-59"], ["15-24", "25+"])
    path = opening(country() | {"marriages": table}, marriage_year=year)[1]
    notes = [note.what for note in ts.assumptions(path) if note.code == "unusual_year"]
    assert [word for what in notes for word in what.split() if "%" in word] == gaps
