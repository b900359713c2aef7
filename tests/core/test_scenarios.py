import numpy as np
import pytest

import twosex_core as ts
from support import by_sex, codes, country, groups


def under(scenario, data=None, **settings):
    path = ts.project(data or country(), scenario=scenario, **{"until": 2050, **settings})
    return path, ts.indicators(path).isel(year=slice(-1))


def test_a_change_is_phased_in_year_by_year():
    _, found = under(
        {"birth_sex_ratio": {"set": 1.25, "from": 2022, "reach": 2026}}, step=1, until=2028
    )
    np.testing.assert_allclose(
        found["birth_sex_ratio"], [1.05, 1.05, 1.05, 1.1, 1.15, 1.2, 1.25, 1.25]
    )


def test_a_step_takes_the_mean_of_its_years():
    _, found = under({"fertility": {"scale": 2, "from": 2028}}, until=2035)
    np.testing.assert_allclose(found["total_fertility_female"], 2.4 * np.array([1, 1.4, 2]))


@pytest.mark.parametrize(("change", "total"), [({"set": 1.5}, 1.5), ({"add": -0.4}, 2.0)])
def test_fertility_is_set_as_a_total(change, total):
    np.testing.assert_allclose(under({"fertility": change})[1]["total_fertility_female"], total)


def test_changes_keep_to_their_sex_and_ages_and_follow_each_other():
    data, ages = country(), groups()
    changes = [{"scale": 0.5, "sex": "male", "ages": "60+"}, {"add": 0.001, "ages": [20, 64]}]
    factor = by_sex(1, np.where(ages.lower >= 60, 0.5, 1), ages)
    added = 0.001 * ((ages.lower >= 20) & (ages.lower < 65))
    by_hand = ts.project(data | {"mortality": data["mortality"] * factor + added}, until=2050)
    np.testing.assert_allclose(under({"mortality": changes})[0]["survival"], by_hand["survival"])


def test_life_expectancy_is_reached():
    base = under(None)[1]
    found = under({"life_expectancy": [{"set": 90, "sex": "female"}, {"add": 2, "sex": "male"}]})[1]
    np.testing.assert_allclose(found["life_expectancy_female"], 90)
    np.testing.assert_allclose(found["life_expectancy_male"], base["life_expectancy_male"] + 2)


@pytest.mark.parametrize(
    ("change", "yearly"),
    [({"scale": 0.5}, 90), ({"set": 0}, 0), ({"add": 20}, 200), ({"set": -9}, -9)],
)
def test_migration_is_changed_as_a_yearly_total(change, yearly):
    data = country() | {"migration": by_sex(4, 6, groups())}
    np.testing.assert_allclose(under({"migration": change}, data)[1]["migration"], yearly)


def test_divorce_can_be_set_where_there_is_no_table():
    _, found = under({"divorce": {"set": 0.01}}, marriage="choo_siow", step=1, until=2022)
    assert found["divorces"][0] / found["married_female"][0] == pytest.approx(0.01, rel=0.02)


def test_half_the_wish_to_marry_halves_the_dominant_sexs_hazard():
    def staying_single(scenario):
        path = under(scenario, marriage="female_dominant", timing="feeney", step=1, until=2021)[0]
        women = path.sel(sex="female", status="never_married", year=2020, step_start=2020)
        return 1 - women["marrying"] / women["population"]

    halved = staying_single({"wish_to_marry": {"scale": 0.5, "sex": "female"}})
    np.testing.assert_allclose(halved, staying_single(None) ** 0.5)


@pytest.mark.parametrize(("step", "years"), [(1, 2), (5, 5)])
def test_a_wider_preferred_gap_widens_the_gap_in_the_end(step, years):
    settings = {"marriage": "choo_siow", "step": step, "until": 2070}
    usual = under(None, **settings)[1]["age_gap"].values
    for change in ({"add": years}, {"set": usual[0] + years}):
        wider = under({"age_gap": change}, **settings)[1]["age_gap"].values
        assert wider[-1] - usual[-1] == pytest.approx(years, rel=0.2)


@pytest.mark.parametrize("step", [1, 5])
@pytest.mark.parametrize("gap", [0, -10, 12])
def test_a_change_of_gap_marries_nobody_younger(step, gap):
    usual, _ = under(None, marriage="choo_siow", step=step)
    path, found = under({"age_gap": {"set": gap}}, marriage="choo_siow", step=step)
    married = [
        (p["marrying"].sum(["status", "step_start"]) > 0).argmax("age") for p in (usual, path)
    ]
    assert (married[1] >= married[0]).all()
    children = [p["marrying"].sel(age=slice(14)).sum() for p in (usual, path)]
    assert children[1] <= 1.05 * children[0]
    assert found["age_gap"][-1] == pytest.approx(gap, abs=2)
    assert min(found[f"marriage_age_{sex}"].min() for sex in ("female", "male")) > 15


def divorces(table, change):
    data = country() | ({} if table is None else {"divorce": table})
    return under(change and {"divorce": change}, data, marriage="choo_siow")[1]["divorces"]


@pytest.mark.parametrize("sex", ["female", "male"])
@pytest.mark.parametrize("whose", ["female", "male", None])
def test_setting_divorce_to_what_it_is_changes_nothing(sex, whose):
    table = by_sex(0.02, 0.02, groups()).sel(sex=[sex])
    usual = divorces(table, None)
    np.testing.assert_allclose(divorces(table, {"set": 0.02, "sex": whose}), usual, rtol=1e-12)


def test_one_sexs_divorce_rate_is_the_couples():
    both = by_sex(0.02, 0.02, groups())
    doubled = divorces(both.sel(sex=["female"]), {"scale": 2, "sex": "female"})
    np.testing.assert_allclose(doubled, divorces(both, {"scale": 2}), rtol=1e-12)
    np.testing.assert_allclose(
        divorces(None, {"set": 0.02, "sex": "male"}), divorces(None, {"set": 0.02}), rtol=1e-12
    )


@pytest.mark.parametrize(
    ("scenario", "why"),
    [
        ({"divorce": {"scale": 2}}, "scales divorce where there is none"),
        ({"migration": {"scale": 0.5}}, "scales migration where there is none"),
        ({"fertility": {"scale": 2, "ages": "60+"}}, "scales fertility where there is none"),
        ({"fertility": {"set": 1, "from": 2050}}, "begins in 2050"),
        ({"fertility": {"set": 1, "regions": []}}, "regions is empty"),
    ],
)
def test_a_change_that_does_nothing_is_warned_of_and_recorded(scenario, why):
    with pytest.warns(ts.AssumptionWarning, match=why):
        path, found = under(scenario, marriage="choo_siow")
    assert {"scenario_idle", "no_divorce", "no_migration"} <= codes(path)
    assert found.equals(under(None, marriage="choo_siow")[1])


def test_a_scenario_may_name_a_country():
    data = country()
    data["population"] = data["population"].expand_dims(region=["CHN", "IND"])
    scenario = {"fertility": {"scale": 2, "regions": ["China"]}}
    totals = [
        under(scenario, data, region=r)[1]["total_fertility_female"][0] for r in ("CHN", "IND")
    ]
    assert totals == pytest.approx([4.8, 2.4])
    with pytest.warns(ts.AssumptionWarning, match="No table has that region"):
        under({"fertility": {"scale": 2, "regions": ["Chnia"]}}, data, region="CHN")


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"until": 1_000_000_000}, "100000"), ({"until": 90_020}, "over 10,000 steps")],
)
def test_too_long_a_projection_is_refused_at_once(settings, message):
    with pytest.raises(ts.InputError, match=message):
        under(None, **settings)


def test_a_change_for_other_regions_changes_nothing():
    scenario = {"fertility": {"scale": 2, "regions": ["B"]}}
    totals = [under(scenario, region=region)[1]["total_fertility_female"][0] for region in "AB"]
    assert totals == pytest.approx([2.4, 4.8])


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        ({"fertility": {"set": 2, "scale": 2}}, "exactly one of"),
        ({"fertility": {"set": 2, "from": 2040, "reach": 2030}}, "must not come before"),
        ({"birth_sex_ratio": {"set": 1, "ages": "0-4"}}, "takes no ages"),
        ({"mortality": {"add": -1}}, "makes mortality negative"),
        ({"mortality": {"scale": 2, "ages": "62+"}}, "cut through the group 60-64"),
        ({"divorce": {"scale": 2}}, "Set marriage"),
    ],
)
def test_an_impossible_change_is_refused(scenario, message):
    with pytest.raises(ts.InputError, match=message):
        under(scenario)
