"""Marriage from successive censuses, against countries whose law of marriage is known."""

import numpy as np
import pytest
import xarray as xr
from invariants import assert_sound
from past import censuses, many, single, steady

import twosex_core as ts
from support import SEXES, by_sex, codes, groups, pairs

FIFTEEN_TO_49 = groups(5, 50, 15, open_end=False)


def shares(path, year):
    people = path["population"].sel(year=year, age=slice(15, 49)).drop_vars("age_width")
    people = people.coarsen(age=people.sizes["age"] // 7).sum()
    return (people.sel(status="never_married") / people.sum("status")).values


def project(data, **settings):
    return ts.project(data, **{"marriage": "choo_siow", "start": 2000, "until": 2025, **settings})


def note(result, code):
    return next(a for a in ts.assumptions(result) if a.code == code)


@pytest.mark.parametrize("step", [1, 5])
@pytest.mark.parametrize("detail", ["ever_married", "couples"])
@pytest.mark.parametrize("marriage", ["choo_siow", "schoen"])
def test_a_country_that_never_changes_keeps_its_shares(step, detail, marriage):
    data = steady() | {"status": censuses([1990, 2000])}
    path = project(data, step=step, detail=detail, marriage=marriage)
    assert_sound(path)
    truth = single(2000, 0, ages=FIFTEEN_TO_49)
    np.testing.assert_allclose(shares(path, 2000), truth, atol=1e-3)
    np.testing.assert_allclose(shares(path, 2025), truth, atol=0.015)


def test_two_censuses_show_that_marriage_is_being_put_off():
    truth = single(2015, -0.02, ages=FIFTEEN_TO_49)

    def error(years, **settings):
        path = project(steady() | {"status": censuses(years, -0.02)}, **settings)
        return np.abs(shares(path, 2015) - truth).mean()

    assert error([1990, 2000], behaviour="trend") < error([1990, 2000]) < error([2000]) / 1.5


@pytest.mark.parametrize("behaviour", ["held", "trend"])
def test_the_year_of_the_start_hardly_matters(behaviour):
    data = steady(men=1.08) | {"status": censuses([1980, 1992], -0.015)}
    ends = [
        shares(project(data, start=start, until=2040, behaviour=behaviour, align=True), 2040)
        for start in (1995, 2020)
    ]
    np.testing.assert_allclose(*ends, atol=0.015)
    assert "projected to 2020" in note(project(data, start=2020), "rolled_forward").what


def test_men_who_wait_are_not_erased_by_a_later_start():
    """From 2005 on, those who come of age have a fifth more men. The census knows none of it."""
    data = steady()
    born = data["population"]["year"] - xr.DataArray(groups().lower, dims="age")
    extra = 1 + 0.2 * (born > 1985) * xr.DataArray([0, 1], {"sex": SEXES})
    data |= {"population": data["population"] * extra, "status": censuses([1990, 2000])}
    women, men = shares(project(data, start=2030, until=2035), 2030)[:, 4]  # at 35-39
    before = single(2000, 0, ages=FIFTEEN_TO_49)[:, 4]
    assert women < before[0]
    assert men > before[1] + 0.05


def test_a_lasting_excess_of_brides_marries_outside_and_is_flagged():
    data = steady(men=0.7) | {"status": censuses([1980, 1990, 2000])}
    path = project(data)
    assert_sound(path)
    np.testing.assert_allclose(shares(path, 2025), single(2000, 0, ages=FIFTEEN_TO_49), atol=0.02)
    brides, grooms = path["marrying"].sum(["step_start", "status", "age"]).values
    assert brides / grooms == pytest.approx(1 / 0.7, rel=0.03)
    assert path["marrying_apart"].sum().item() == pytest.approx(brides - grooms)
    assert "brides per groom" in " ".join(
        a.what for a in ts.assumptions(path) if a.code == "market_not_closed"
    )


def test_a_trend_is_learnt_from_the_neighbours_or_else_is_the_worlds():
    def change(data, **settings):
        path = project(data, behaviour="trend", **settings)
        return (shares(path, 2025) - shares(path, 2000))[0, 1], note(path, "behaviour_trend").why

    later, why = change(many([1980, 2000], [0, -0.03, -0.03, -0.03, -0.03]), region="A")
    assert "5 regions in the world" in why
    assert later > 0.05
    assert abs(change(many([1980, 2000], [0] * 5), region="A")[0]) < 0.015
    assert "2019" in change(steady() | {"status": censuses([1980, 2000])})[1]


def test_a_region_with_only_mean_ages_borrows_the_share_ever_marrying():
    data = many([2000], [-0.02] * 5)
    data["status"] = data["status"].drop_sel(region="A")
    data["marriage_age"] = xr.DataArray([20.0, 22.0], {"sex": SEXES})
    theirs = single(2000, -0.02, ages=FIFTEEN_TO_49)[:, -1].mean()
    assert shares(project(data, region="A"), 2000)[0, -1] == pytest.approx(theirs, abs=0.003)
    told = project(data, region="A", ever_marrying=0.95)
    assert shares(told, 2000)[0, -1] == pytest.approx(0.05, abs=0.003)


def test_the_divorced_keep_their_share_where_no_table_gives_divorce():
    status = censuses([2000])
    parted = status.sel(status=["married"]) * np.clip((np.arange(11) - 1) / 60, 0, 0.1)
    status.loc[{"status": ["married"]}] -= parted
    status = xr.concat([status, parted.assign_coords(status=["divorced"])], "status")
    path = project(steady() | {"status": status}, until=2050)
    people = path["population"].sel(age=[40, 45]).sum(["age", "sex"])
    divorced = people.sel(status="divorced") / people.sum("status")
    assert divorced[-1].item() == pytest.approx(divorced[0].item(), rel=0.15)
    assert "divorce_from_status" in codes(path)


def test_a_table_that_contradicts_the_census_is_caught_and_cured():
    ages = ["15-24", "25-34", "35-49"]
    table = pairs([[120, 150, 20], [20, 200, 60], [2, 10, 30]], ages, ages)  # a third of enough
    data = steady() | {"status": censuses([2000]), "marriages": table}
    path, truth = project(data, until=2050), single(2000, 0, ages=FIFTEEN_TO_49)
    assert f"against {truth[1, -1]:.0%}" in note(path, "marriage_table_disagrees").what
    assert shares(path, 2050)[1, -1] > truth[1, -1] + 0.1
    cured = project(data, until=2050, marriage_level="census")
    assert "marriage_table_disagrees" not in codes(cured)
    np.testing.assert_allclose(shares(cured, 2050), truth, atol=0.025)


def test_where_few_teenagers_have_married_no_child_does():
    ages = groups(5, 65, 15)
    never = np.array([0.997, 0.93, 0.7, 0.45, 0.35, 0.3, 0.27, 0.25, 0.22, 0.2, 0.15])
    tables = [by_sex(share, share, ages, year=2000) for share in (never, 1 - never)]
    status = xr.concat(tables, xr.DataArray(["never_married", "married"], dims="status"))
    for step in (1, 5):
        people = project(steady() | {"status": status}, step=step)["population"]
        assert not people.sel(age=slice(14)).drop_sel(status="never_married").any()


def test_draws_of_behaviour_are_seeded_and_spread_around_the_central_path():
    data = steady() | {"status": censuses([1990, 2000], -0.01)}
    baseline = ts.calibrate(data, start=2005, until=2040, marriage="choo_siow", behaviour="trend")
    path = baseline.draws(60, seed=3).project()
    assert_sound(path.isel(draw=7))
    some = baseline.draws([7, 31], seed=3).project()["population"]
    np.testing.assert_allclose(some, path["population"].sel(draw=[7, 31]), rtol=1e-7, atol=1e-6)
    men = ts.indicators(path)["never_married_50_male"]
    central = ts.indicators(baseline.project())["never_married_50_male"]
    low, high = men.quantile([0.1, 0.9], "draw")
    assert ((low < central) & (central < high)).all()
    assert (high - low)[-1] > 1.5 * (high - low)[0]
    held = baseline.draws(3).project({"behaviour": "held"})["population"]
    np.testing.assert_allclose(held[0], held[2], rtol=1e-12)


def test_a_stored_baseline_keeps_its_behaviour(tmp_path):
    data = steady(men=0.8) | {"status": censuses([1985, 1997], -0.02)}
    baseline = ts.calibrate(data, start=2005, until=2020, marriage="choo_siow", behaviour="trend")
    baseline.save(tmp_path / "baseline.nc")
    again = ts.load_baseline(tmp_path / "baseline.nc")
    xr.testing.assert_allclose(again.draws(2).project(), baseline.draws(2).project())
