"""Marriages by duration, against closed forms and against runs without durations."""

import numpy as np
import pytest
import xarray as xr
from invariants import assert_sound
from pinned.pinned_runs import AGES, census, closed, marriages, migrating
from unions import by_duration, status_table

import twosex_core as ts
from support import by_sex, codes, groups, pairs, ratios, women_only

YEARS = [*map(str, range(10)), "10+"]
HAZARDS = np.array([0.01, 0.03, 0.05, 0.06, 0.05, 0.04, 0.03, 0.03, 0.02, 0.02, 0.01])
QUICK = {"stability": False, "elasticities": False}


def project(data, **settings):
    usual = {"marriage": "choo_siow", "start": 2020, "until": 2035}
    return ts.project(data, **usual | settings)


@pytest.mark.parametrize("timing", ["midpoint", "feeney"])
@pytest.mark.parametrize("step", [5, 1])
def test_equal_hazards_give_the_run_without_durations(step, timing):
    data = migrating() | {"divorce": by_sex(0.02, 0.02, ["0+"]), "marriages": marriages()}
    settings = {"step": step, "timing": timing, "birth": "marital", "until": 2030}
    plain = project(data, **settings)
    for path in (
        project(data | {"divorce": by_duration(0.02, YEARS)}, **settings),
        project(data, durations=15, **settings),
    ):
        assert_sound(path)
        for name in plain:
            np.testing.assert_allclose(path[name], plain[name], rtol=1e-9, atol=1e-8, err_msg=name)
    assert ts.indicators(path)["total_divorce_rate"][0] == pytest.approx(1 - np.exp(-0.02 * 15))


def test_equal_hazards_give_the_same_equilibrium_and_draws():
    data = closed() | {"divorce": by_sex(0.02, 0.02, ["0+"])}
    settings = {"marriage": "choo_siow", "birth": "marital", "until": 2030, "behaviour": "trend"}
    data["status"] = data["status"].assign_attrs(shares=True)
    plain, timed = (ts.calibrate(data, **settings, **more) for more in ({}, {"durations": 20}))
    for name in ("r", "couples"):
        found = [each.equilibrium(**QUICK)[name] for each in (plain, timed)]
        np.testing.assert_allclose(*found, rtol=1e-7, atol=1e-10)
    drawn = [each.draws(3).project()["couples"] for each in (plain, timed)]
    np.testing.assert_allclose(*drawn, rtol=1e-9, atol=1e-8)


def test_the_equilibrium_by_duration_is_where_the_projection_goes():
    data = closed() | {"divorce": by_duration(HAZARDS, YEARS)}
    stable = ts.equilibrium(data, marriage="choo_siow", **QUICK)["couples_by_duration"]
    last = project(data, until=3020, pair_tables_every=1000)["couples_by_duration"][-1]
    np.testing.assert_allclose(last / last.sum(), stable / stable.sum(), atol=1e-6)


def immortal(ages, married, **tables):
    """A thousand of each age and sex, none of whom dies or is born."""
    return {
        "population": by_sex(1000, 1000, ages, year=2020),
        "survival": ratios(1, 1, ages),
        "fertility": women_only(0, ages),
        "status": status_table(ages, never_married=1 - married, married=married),
        **tables,
    }


def at_rate(rate):
    function = ts.marriage_function("female_dominant")
    return function.with_params({"rate": [[rate]]}, female_ages=["20+"], male_ages=["20+"])


@pytest.mark.parametrize("timing", ["midpoint", "feeney"])
def test_a_cohort_survives_as_its_closed_form_says(timing):
    ages = groups(1, 60)
    couples = pairs([[500]], ["30"], ["30"]).expand_dims(duration=["0"])
    data = immortal(
        ages, 0.5 * (ages.lower == 30), couples=couples, divorce=by_duration(HAZARDS, YEARS)
    )
    path = project(data, marriage=at_rate(0), until=2032, timing=timing)
    hazards = np.append(HAZARDS, [HAZARDS[-1]] * 2)
    # Under midpoint timing, half of each year is spent at the next duration.
    yearly = hazards[:-1] if timing == "feeney" else (hazards[:-1] + hazards[1:]) / 2
    lasting = 500 * np.exp(-np.cumsum(np.insert(yearly, 0, 0)))
    stocks = path["couples_by_duration"].sum("female_age").values
    np.testing.assert_allclose(stocks[np.arange(13), np.minimum(np.arange(13), 10)], lasting)


@pytest.mark.parametrize("timing", ["midpoint", "feeney"])
@pytest.mark.parametrize("step", [5, 1])
def test_all_who_marry_in_a_step_end_it_in_the_first_duration(step, timing):
    data = immortal(groups(step, 60), 0.0)
    path = project(data, marriage=at_rate(0.1), durations=10, until=2020 + 2 * step, timing=timing)
    stocks = path["couples_by_duration"].sum("female_age").values
    first, second = path["marriages"].sum(["female_age", "male_age"]).values
    assert stocks[1, :3] == pytest.approx([first, 0, 0])
    assert stocks[2, :3] == pytest.approx([second, first, 0])


def counts(reached, hazard=0.02, year=2020):
    """An office's divorces and marriages, where every couple has the same hazard."""
    years, spans = np.arange(year - 45, year + 1), np.arange(31.0)
    wed = xr.DataArray(1000 + 20.0 * (years - years[0]), {"year": years})
    cohorts = wed.sel(year=(year - spans).astype(int)).values
    if reached:
        events = np.exp(-hazard * np.maximum(spans - 0.5, 0)) - np.exp(-hazard * (spans + 0.5))
    else:
        events, cohorts = np.exp(-hazard * spans) * -np.expm1(-hazard), cohorts - 10
    table = by_duration(events * cohorts, [f"{span:g}" for span in spans]).expand_dims(year=[year])
    option = {"durations": "reached"} if reached else {}
    return {"divorces": table.assign_attrs(option), "marriages_by_year": wed}


@pytest.mark.parametrize("reached", [False, True])
def test_counts_give_back_the_hazard_that_made_them(reached):
    found = ts.divorce_rates(counts(reached))
    np.testing.assert_allclose(found["divorce"][:30], 0.02, rtol=5e-3)
    years = 30.5 if reached else 31
    assert found["total_divorce_rate"] == pytest.approx(1 - np.exp(-0.02 * years))


def test_groups_of_durations_keep_their_divorces_and_a_missing_year_is_interpolated():
    data = counts(False)
    single = data["divorces"].values[0]
    sums = [single[0], single[1:5].sum(), single[5:15].sum(), single[15:].sum()]
    grouped = by_duration(sums, ["0", "1-4", "5-14", "15+"]).expand_dims(year=[2020])
    holed = data["marriages_by_year"].drop_sel(year=2010)
    found = ts.divorce_rates({"divorces": grouped, "marriages_by_year": holed})
    cohorts = np.maximum(1890 - 20.0 * np.arange(found.sizes["duration"]), 1000)
    expected = found["reduced_events"].values * cohorts
    assert np.add.reduceat(expected, [0, 1, 5, 15]) == pytest.approx(sums)
    np.testing.assert_allclose(found["divorce"][:13], 0.02, rtol=0.02)
    assert {"marriages_interpolated", "open_duration"} <= codes(found)


def test_an_open_group_is_not_heaped_on_the_few_cohorts_that_are_known():
    falling = 30 * np.exp(-np.arange(101) / 10)
    table = by_duration([*falling[:10], falling[10:].sum()], YEARS).expand_dims(year=[2020])
    wed = xr.DataArray(np.full(14, 1000.0), {"year": np.arange(2007, 2021)})
    found = ts.divorce_rates({"divorces": table, "marriages_by_year": wed})
    np.testing.assert_allclose(found["reduced_events"][:101], falling / 1000, rtol=1e-4)
    assert "marriages_extended" in codes(found)


def test_opening_couples_that_do_not_give_the_counted_divorces_are_recorded():
    data = {k: v for k, v in closed().items() if k != "divorce"} | counts(False)
    path = project(data, step=1, until=2021)
    ratio = path["divorces"].sum() / data["divorces"].sum()
    assert ratio > 1.15 and "divorces_off" in codes(path)
    scaled = {kind: ratio * data[kind] for kind in ("divorces", "marriages_by_year")}
    assert "divorces_off" not in codes(project(data | scaled, step=1, until=2021))


def test_the_opening_durations_follow_past_marriages():
    data = {k: v for k, v in closed().items() if k != "divorce"} | counts(False)
    usual = project(data, step=1, until=2021)["couples_by_duration"][0].sum("female_age")
    data["marriages_by_year"] = data["marriages_by_year"] * 1.0
    data["marriages_by_year"].loc[2010] *= 2
    data["divorces"] = data["divorces"] * 1.0
    path = project(data, step=1, until=2021)
    boom = path["couples_by_duration"][0].sum("female_age") / usual
    assert (boom[9] / boom[11]).item() == pytest.approx(2, rel=0.06)
    assert "durations_from_marriages" in codes(path)


def test_hazards_by_age_and_by_duration_return_both_margins():
    data, settings = (
        closed(),
        {"step": 1, "until": 2021, "timing": "feeney", "marriage": at_rate(0)},
    )
    timed = counts(False, 0.01)
    both, aged = project(data | timed, **settings), project(data, **settings)
    alone = project({k: v for k, v in data.items() if k != "divorce"} | timed, **settings)
    by_years = [path["divorces_by_duration"][0].sum("female_age")[:30] for path in (both, alone)]
    np.testing.assert_allclose(*by_years, rtol=5e-3)  # hazards are fitted, and not chances
    by_age = [
        path["divorcing"][0, 0, 25:60] / path["divorcing"][0, 0].sum() for path in (both, aged)
    ]
    np.testing.assert_allclose(*by_age, rtol=0.03)
    assert "divorce_product" in codes(both)


def test_divorces_by_both_ages_come_back_in_the_first_year():
    labels = ["15-34", "35-49", "50+"]
    data, settings = (
        closed(),
        {"step": 1, "until": 2021, "timing": "feeney", "marriage": at_rate(0)},
    )
    counted = project(data, **settings)["divorces"][0].values
    cells = np.add.reduceat(np.add.reduceat(counted, [15, 35, 50], 0), [15, 35, 50], 1)
    table = pairs(cells * [[1.2], [1], [0.9]], labels, labels)
    del data["divorce"]
    found = project(data | {"divorces": table}, **settings)["divorcing"][0]
    summed = np.add.reduceat(found.values, [15, 35, 50], axis=1)
    np.testing.assert_allclose(summed, [table.values.sum(1), table.values.sum(0)], rtol=0.02)


@pytest.mark.parametrize("step", [5, 1])
def test_a_scenario_sets_the_total_divorce_rate(step):
    data = closed() | {"divorce": by_duration(HAZARDS, YEARS)}
    usual, set_ = (
        ts.indicators(project(data, step=step, until=2030, scenario=scenario))["total_divorce_rate"]
        for scenario in (None, {"total_divorce_rate": {"set": 0.5}})
    )
    np.testing.assert_allclose(usual[:-1], 1 - np.exp(-HAZARDS[:10].sum()))
    np.testing.assert_allclose(set_[:-1], 0.5)


@pytest.mark.parametrize("timing", ["midpoint", "feeney"])
def test_births_follow_duration_and_both_ages(timing):
    ages, labels = groups(1, 60), ["20-29", "30-59"]
    rng = np.random.default_rng(0)
    rates = xr.DataArray(
        rng.uniform(0.05, 0.3, (2, 2, 3)),
        {"female_age": labels, "male_age": labels, "duration": ["0-1", "2-4", "5+"]},
    )
    married = 0.5 * ((ages.lower >= 20) & (ages.lower < 45))
    data = immortal(ages, married, marital_fertility=rates)
    del data["fertility"]
    path = project(data, marriage=at_rate(0), birth="marital", until=2028, timing=timing)
    assert_sound(path)
    # Nobody marries, so after five years every couple is in the open duration.
    couples = path["couples"].sel(year=[2027, 2028]).values
    couples = couples[0] if timing == "feeney" else couples.mean(0)
    summed = np.add.reduceat(np.add.reduceat(couples, [20, 30], 0), [20, 30], 1)
    assert path["births"][-1].sum().item() == pytest.approx((summed * rates.values[..., 2]).sum())


def test_the_opening_couples_are_the_tables():
    usual = project(closed(), durations=10)["couples_by_duration"][0]
    counted = project(closed())["couples"][0].values[3:, 3:] * np.tri(11, k=1).T * 0.99
    labels = list(AGES.labels[3:])
    shares = np.where(np.arange(11)[:, None, None] > 1, [0.25, 0.75], [1, 0]) * np.ones((11, 11, 1))
    shares[:, :2] = [1, 0]
    table = xr.DataArray(
        counted[..., None] * shares,
        {"female_age": labels, "male_age": labels, "duration": ["0-4", "5+"]},
    )
    path = project(closed() | {"couples": table}, durations=10)
    assert_sound(path)
    np.testing.assert_allclose(path["couples"][0, 3:, 3:], counted, atol=1e-9)
    first = path["couples_by_duration"][0, 0, 3:]
    np.testing.assert_allclose(first, table.values[..., 0].sum(1), atol=1e-9)
    assert not np.allclose(first, usual[0, 3:])
    np.testing.assert_allclose(path["population"][0].sum("status"), closed()["population"][0])


def test_opening_couples_take_the_marriage_tables_gaps():
    def spread(table):
        couples = project(closed() | {"marriages": table})["couples"][0].values
        gaps = AGES.middle - AGES.middle[:, None]
        return np.sqrt(np.cov(gaps.ravel(), aweights=couples.ravel()))

    assert spread(marriages() * (np.eye(6) + np.eye(6, k=1))) < 3.5 < 5 < spread(marriages())


@pytest.mark.parametrize("source", ["census", "table", "first marriages", "given"])
def test_the_widowed_and_divorced_marry_at_their_tables_rates(source):
    ages = groups(5, 45, 25, open_end=False)
    rates = status_table(ages, widowed=[[0.01], [0.03]], divorced=[[0.05], [0.04]])
    zeros = [
        status_table(groups(*span, open_end=False), widowed=0, divorced=0) for span in [(5, 25, 15)]
    ]
    data, marriage = closed() | {"remarriage": xr.concat([*zeros, rates], "age")}, "choo_siow"
    if source in ("table", "first marriages"):
        data["marriages"] = marriages().assign_attrs(order="all" if source == "table" else "first")
    if source == "given":
        marriage = ts.marriage_function("choo_siow").fit(marriages(), [2e4] * 6, [2.2e4] * 6)
    path = project(data, step=1, until=2021, marriage=marriage)
    assert_sound(path)
    at = {"status": ["widowed", "divorced"], "age": slice(26, 43)}
    found = path["marrying"][0].sel(at).sum("age") / path["population"].mean("year").sel(at).sum(
        "age"
    )
    ratios = found / np.array([[0.01, 0.05], [0.03, 0.04]])
    # Added to first marriages, the two sexes' remarriages meet at their mean.
    np.testing.assert_allclose(ratios.mean("sex") if "first" in source else ratios, 1, rtol=0.12)


COUPLE = pairs([[10]], ["20-24"], ["25-29"])


@pytest.mark.parametrize(
    ("tables", "settings", "message"),
    [
        (
            {"couples": COUPLE.expand_dims(duration=["15-19"])},
            {},
            "wives aged 20-24.*15-19.*under 10",
        ),
        ({"couples": 1e5 * COUPLE}, {}, "wives aged 20-24, in a population"),
        ({"divorces": 1e5 * COUPLE, "divorce": None}, {}, "wives aged 20-24 divorce in a year"),
        ({"divorces": counts(False)["divorces"]}, {}, "marriages_by_year"),
        (counts(False) | {"divorces": 9 * counts(False)["divorces"]}, {}, "more divorces than"),
        ({"divorce": by_duration(0.01, YEARS)}, {"detail": "ever_married"}, "acts on couples"),
        ({"separation": by_duration(0.1, YEARS)}, {}, "nobody cohabits"),
        (
            {"remarriage": census().sel(status=["widowed", "divorced"])},
            {"remarriage": 1},
            "both say",
        ),
        ({}, {"scenario": {"total_divorce_rate": {"set": 0.4}}}, "Set durations"),
        ({}, {"durations": 5, "detail": "ever_married"}, "those of couples"),
    ],
)
def test_bad_input_is_refused_with_its_cure(tables, settings, message):
    data = {kind: table for kind, table in (closed() | tables).items() if table is not None}
    with pytest.raises(ts.InputError, match=message):
        project(data, **settings)
