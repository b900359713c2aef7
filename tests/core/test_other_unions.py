"""Cohabitation, same-sex marriages and households."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from invariants import assert_doubled, assert_same_totals, assert_sound
from pinned.pinned_runs import ADULT, BRIDES, census, closed, marriages, migrating
from unions import by_duration, same_sex, status_table, with_cohabitants

import twosex_core as ts
from support import SEXES, by_sex, codes, groups, names, ratios, women_only
from twosex_core.engine.state import State
from twosex_core.engine.step import Step
from twosex_core.stages.request import Request

QUICK = {"stability": False, "elasticities": False}


def cohabiting(data=None):
    return (data or closed()) | {"status": with_cohabitants(census(), ADULT)}


def everything():
    return cohabiting(migrating()) | {
        "same_sex_marriages": same_sex(60, 90, BRIDES),
        "divorce": by_duration([0.01, 0.03, 0.01], ["0-1", "2-9", "10+"]),
        "separation": by_duration([0.2, 0.1], ["0-4", "5+"]),
        "headship": status_table(ADULT, never_married=0.3, married=0.5, widowed=0.7, divorced=0.6),
    }


def project(data, **more):
    return ts.project(data, **{"marriage": "choo_siow", "start": 2020, "until": 2030, **more})


@pytest.mark.parametrize("step", [5, 1])
@pytest.mark.parametrize("marriage", ["choo_siow", "schoen"])
def test_a_census_alone_keeps_its_cohabitants_and_its_marriages(step, marriage):
    path = project(cohabiting(), step=step, marriage=marriage, until=2020 + step)
    assert_sound(path)
    people = path["population"].sum("status")
    shares = (path["cohabitants"].sum("status") / people).sel(age=slice(59))
    assert 0.1 < shares[0].max() < 0.3
    np.testing.assert_allclose(shares[1], shares[0], atol=0.015)
    plain = project(closed(), step=step, marriage=marriage, until=2020 + step)
    for year in range(2):
        single = [
            p["population"].sel(status="never_married")[year] / people[year] for p in (path, plain)
        ]
        np.testing.assert_allclose(*single, atol=0.015)
    assert {"usual_separation", "usual_conversion", "cohabitations_from_status"} <= codes(path)
    found = ts.indicators(path).isel(year=0)
    assert 0 < found["never_in_union_50_male"] < found["never_married_50_male"]
    assert 0 < found["conversions"] < found["marriages"]


def test_cohabitations_end_as_competing_risks_say():
    ages, separation, conversion = groups(1, 60), 0.18, 0.16
    share = 0.5 * (ages.lower == 30)
    data = {
        "population": by_sex(1000, 1000, ages, year=2020),
        "survival": ratios(1, 1, ages),
        "fertility": women_only(0, ages),
        "status": status_table(ages, never_married=1 - share, married=0, cohabiting=share),
        "cohabitations": by_sex(0, 0, ages),
        "separation": by_duration(separation, ["0+"]),
        "conversion": by_duration(conversion, ["0+"]),
    }
    path = project(data, until=2023)
    ended = 500 * -np.expm1(-3 * (separation + conversion)) / (separation + conversion)
    assert path["conversions"].sum().item() == pytest.approx(conversion * ended)
    assert path["separations"].sum().item() == pytest.approx(separation * ended)
    last = path.sel(year=2023, sex="male", age=33)
    assert last["once_cohabiting"].item() >= separation * ended
    assert last["population"].sel(status="never_married") == pytest.approx(
        1000 - conversion * ended
    )


@pytest.mark.parametrize("form", ["table", "rates", "women's rates"])
def test_the_first_year_returns_the_entries_that_were_given(form):
    table, rates = 0.8 * marriages(), by_sex(0.08, 0.07, groups(5, 45, 20, open_end=False))
    given = {"table": table, "rates": rates, "women's rates": rates.sel(sex=["female"])}[form]
    path = project(closed() | {"cohabitations": given}, step=1, until=2021)
    assert_sound(path)
    free = (
        path["population"].drop_sel(status=["married", "spouse_absent"]) - path["cohabitants"]
    ).sum("status")
    entries = path["cohabitations"].sum().item()
    if form == "table":
        assert entries == pytest.approx(table.sum().item(), rel=0.03)
    else:
        wanted = free[0].sel(age=slice(20, 44)).sum("age").values * [0.08, 0.07]
        assert entries == pytest.approx(
            wanted[0] if form != "rates" else 2 / (1 / wanted).sum(), rel=0.03
        )
    stocks = path["cohabiting_couples"].sum(["female_age", "male_age"])
    assert stocks[1].item() == pytest.approx(stocks[0].item(), rel=0.05)


def test_given_rates_of_entry_leave_as_many_cohabiting_at_either_step():
    data = closed() | {"cohabitations": by_sex(0.12, 0.11, groups(5, 45, 20, open_end=False))}
    fine, wide = (
        ts.indicators(project(data, step=step))["cohabiting_female"][-1] for step in (1, 5)
    )
    assert wide.item() == pytest.approx(fine.item(), rel=0.08)


def test_cohabiting_couples_have_children_as_the_setting_says():
    rates = women_only(0.2, groups(5, 40, 20, open_end=False))
    data = {k: v for k, v in cohabiting().items() if k != "fertility"} | {
        "marital_fertility": rates
    }
    path = project(data, birth="marital", cohabiting_fertility=0.5, step=1, until=2024)
    couples = (
        path["cohabiting_couples"].sel(female_age=slice(20, 39)).sum(["female_age", "male_age"])
    )
    expected = 0.5 * 0.2 * (couples.values[1:] + couples.values[:-1]) / 2
    found = ts.indicators(path).isel(year=slice(-1))
    np.testing.assert_allclose(found["births_to_cohabitants"], expected)
    np.testing.assert_allclose(found["births_outside_marriage"], expected)


@pytest.mark.parametrize("marriage", ["choo_siow", "harmonic", "eles", "female_dominant"])
def test_the_first_year_returns_the_same_sex_marriages(marriage):
    data = closed() | {"marriages": marriages()}
    path = project(
        data | {"same_sex_marriages": same_sex(60, 90, BRIDES)},
        step=1,
        until=2022,
        marriage=marriage,
    )
    assert_sound(path)
    found, plain = (
        ts.indicators(p).isel(year=0)
        for p in (path, project(data, step=1, until=2022, marriage=marriage))
    )
    assert [found[f"same_sex_marriages_{sex}"] for sex in SEXES] == pytest.approx(
        [60, 90], rel=0.04
    )
    assert found["marriages"] == pytest.approx(plain["marriages"].item(), rel=2e-3)
    assert not np.tril(path["same_sex_marriages"], -1).any()


@pytest.mark.parametrize("marriage", names("marriage"))
@settings(max_examples=2)
@given(
    st.sampled_from(["midpoint", "feeney"]),
    st.sampled_from(["same", "unmarried"]),
    st.floats(-20, 5),
    st.booleans(),
)
def test_everyone_is_in_one_state_under_every_function(
    marriage, timing, migrant_status, moving, is_closed
):
    data = everything()
    data["migration"] = moving * data["migration"]
    if is_closed:
        data["population"] = data["population"].isel(age=slice(-1))
    usual = {"timing": timing, "start": 2020, "until": 2030}
    more = {
        "marriage": marriage,
        "migrant_status": migrant_status,
        "mortality_risks": {"cohabiting": 1.5},
    }
    path = ts.project(data, **usual, **more)
    assert_sound(path)
    plain = {
        k: v for k, v in data.items() if k in ("population", "mortality", "fertility", "migration")
    }
    assert_same_totals(path, ts.project(plain, **usual))


def test_doubling_everyone_doubles_every_count():
    data = everything()
    twice = data | {k: 2 * data[k] for k in ("population", "migration", "same_sex_marriages")}
    assert_doubled(project(twice, birth="marital"), project(data, birth="marital"))


@settings(max_examples=8)
@given(st.permutations(range(4)), st.sampled_from([1.0, 60.0]))  # the second overdraws the pools
def test_the_order_of_the_kinds_does_not_matter(order, level):
    request = Request.of(everything(), None, {"marriage": "choo_siow", "until": 2025})
    plan = request.calibrate().each[0].plan(ts.Scenario(), slice(None))[0]

    def closing(order):
        usual, first = plan.rules.structure, plan.rates[0]
        structure = replace(usual, kinds=tuple(usual.kinds[n] for n in order))
        rates = replace(
            first,
            forming=tuple(replace(first.forming[n], level=np.array(level)) for n in order),
            parting=tuple(first.parting[n] for n in order),
        )
        state = State.of(structure, plan.opening.stocks(), plan.opening.couples())
        with pytest.warns(ts.AssumptionWarning) if level > 1 else np.errstate():
            for _ in range(2):
                state = (
                    Step(state, rates, replace(plan.rules, structure=structure))
                    .run(plan.birth)
                    .state
                )
        return state.stocks() | state.couples()

    usual, other = closing(range(4)), closing(order)
    for name, values in usual.items():
        np.testing.assert_allclose(other[name], values, rtol=1e-9, atol=1e-8, err_msg=name)


def test_the_equilibrium_of_all_kinds_is_where_the_projection_goes():
    data = {k: v for k, v in everything().items() if k != "migration"}
    baseline = ts.calibrate(data, marriage="choo_siow", birth="marital", until=3020)
    last = baseline.project(pair_tables_every=1000).isel(year=-1, table_year=-1)
    stable = baseline.equilibrium({"name": "last rates"})
    assert stable["outcome"] == "stable"
    for name in ("population", "cohabitants", "same_sex_couples", "couples_by_duration"):
        np.testing.assert_allclose(last[name] / last["population"].sum(), stable[name], atol=1e-7)
    table = baseline.nuptiality_table()
    np.testing.assert_allclose(table["deaths"].sum(["status", "age"]), table["births"])


def test_all_kinds_are_stored_drawn_and_added_up(tmp_path):
    data = everything()
    data["status"] = data["status"].assign_attrs(shares=True)
    baseline = ts.calibrate(
        data, marriage="choo_siow", birth="marital", until=2030, behaviour="trend"
    )
    baseline.save(tmp_path / "baseline.nc")
    path = baseline.project()
    xr.testing.assert_allclose(ts.load_baseline(tmp_path / "baseline.nc").project(), path)
    assert_sound(baseline.draws(3).project().isel(draw=2))
    one, two = ts.indicators(path), ts.indicators(ts.add_up([path, path]))
    for name, times in (("households", 2), ("cohabiting_male", 2), ("total_divorce_rate", 1)):
        np.testing.assert_allclose(two[name], times * one[name])


def test_households_follow_their_rates():
    rates = xr.concat(
        [by_sex(rate, rate, ADULT) for rate in (0.9, 0.3, 0.2)],
        xr.DataArray(["couple", "alone", "with_others"], dims="household"),
    )
    path = project(cohabiting() | {"headship": rates})
    adults = path.sel(age=slice(15, None))
    partners = adults["population"].sel(status="married") + adults["cohabitants"].sum("status")
    others = (adults["population"].sum("status") - partners).sum("age")
    found = ts.indicators(path)
    np.testing.assert_allclose(found["living_alone_male"], 0.3 * others.sel(sex="male"))
    total = 0.9 * partners.sum(["sex", "age"]) / 2 + 0.5 * others.sum("sex")
    np.testing.assert_allclose(found["households"], total)
    assert "households" not in project(cohabiting())


@pytest.mark.parametrize("kinds", [None, ["couple", "alone", "with_others"]])
def test_counts_of_households_come_back_in_the_base_year(kinds):
    counts = xr.DataArray([60e3, 95e3, 70e3], {"age": ["15-34", "35-54", "55+"]})
    if kinds:
        counts = counts * xr.DataArray([0.6, 0.1, 0.05], {"household": kinds})
    found = project(closed() | {"households": counts})["households"][0].sum("sex")
    summed = np.add.reduceat(found.values, [3, 7, 11], axis=1)
    np.testing.assert_allclose(summed.T if kinds else summed.sum(0), counts)
    with pytest.raises(ts.DataError, match="who could head one"):
        project(closed() | {"households": 100 * counts})
