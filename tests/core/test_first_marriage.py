import numpy as np
import pandas as pd
import pytest
import xarray as xr

import twosex_core as ts
from support import case, codes, country, shared
from twosex_catalog import read
from twosex_core.curves.measures import singulate_mean

HERNES = ts.nuptiality_schedule("hernes")


def census(ages, shares, people=1000):
    counts = people * np.array([[1 - np.array(shares), shares]])
    return {
        "status": xr.DataArray(
            counts,
            {"sex": ["female"], "status": ["never_married", "ever_married"], "age": list(ages)},
        )
    }


def figures(schedule):
    return dict(schedule) | {"asymptote": schedule.describe()["ever_marrying"]}


def assert_case(known, ours):
    assert {key: ours[key] for key in known["expected"]} == pytest.approx(
        known["expected"], abs=known["abs_tol"]
    )


@pytest.mark.parametrize("name", ["curve", "by_hand", "logistic"])
def test_the_curve(name):
    known = case(f"hernes_{name}")
    options = dict(known["input"])
    times = np.array(options.pop("t"))
    curve = ts.nuptiality_schedule("hernes", **options)
    np.testing.assert_allclose(
        curve.ever_married(15 + times), known["expected"].pop("P"), atol=known["abs_tol"]
    )
    assert_case(known, figures(curve))


@pytest.mark.parametrize("name", ["three_sums_by_hand", "recovery", "rough_three_sums"])
def test_three_sums(name):
    known = case(f"hernes_{name}")
    assert_case(
        known, figures(HERNES.three_sums(range(len(known["input"]["P"])), known["input"]["P"]))
    )


def test_three_sums_with_wider_spacing_a_spare_age_and_no_slowing():
    ages = np.arange(15.0, 29, 2)
    found = ts.fit_first_marriage(
        census(range(15, 25), HERNES.ever_married(np.arange(15.5, 25))),
        "hernes",
        method="three_sums",
    )
    assert "ages_dropped" in codes(found) and found.schedule.origin == 16.5
    for curve in (found.schedule, HERNES.three_sums(ages[:6], HERNES.ever_married(ages[:6]))):
        np.testing.assert_allclose(curve.ever_married(ages), HERNES.ever_married(ages))
    with pytest.raises(ts.DataError, match=case("hernes_no_slowing")["expected"]["error"][:13]):
        HERNES.three_sums(range(3), case("hernes_no_slowing")["input"]["P"])


@pytest.mark.parametrize("name", ["recovery", "rough_least_squares"])
def test_least_squares(name):
    known = case(f"hernes_{name}")
    data, start = census(range(15, 27), known["input"]["P"]), {"name": "hernes", "origin": 15.5}
    assert_case(known, figures(ts.fit_first_marriage(data, start, method="least_squares").schedule))


@pytest.mark.parametrize(("model", "tolerance"), [("coale_mcneil", 0.003), ("hernes", 0.0005)])
def test_colombia_from_the_printed_counts(model, tolerance):
    folder = shared("data/nuptiality")
    fits = pd.read_csv(folder / "published_fits.csv", index_col=["data", "model", "parameter"])
    printed = fits["value"].sort_index()["colombia_1976_cohort", model]
    printed = printed.rename({"pem": "ever_marrying", "r": "decay"})
    found = ts.fit_first_marriage({"cohort": read("cohort", folder / "colombia_cohort.csv")}, model)
    ours = found.estimate["value"].to_series()
    np.testing.assert_allclose(ours[printed.index], printed, rtol=0, atol=tolerance)


def test_every_published_fit():
    folder, ours = shared("data/nuptiality"), []
    published = pd.read_csv(folder / "published_fits.csv")
    for row in published.itertuples():
        kind = "cohort" if "cohort" in row.data else "status"
        table = read(kind, folder / f"{row.data.partition('_')[0]}_{kind}.csv")
        if row.model == "smam":
            counts = table["population"].squeeze()
            single = (counts.sel(status="never_married") / counts.sum("status")).values
            ours.append(
                singulate_mean(
                    np.append(1, single), ts.AgeGrid((0, *range(15, 20 + 5 * len(single), 5)))
                )
            )
            continue
        found = ts.fit_first_marriage(
            {kind: table}, row.model, years_earlier=15 * ("censored" in row.data)
        )
        ours.append(
            found.estimate["value"].sel(
                parameter={"pem": "ever_marrying", "r": "decay"}.get(row.parameter, row.parameter)
            )
        )
    # The source rounds the curve's constant 1.89662 to 1.896, which scales all three of its sd.
    ours = np.array(ours) * np.where(published["parameter"] == "sd", 1.896 / 1.89662, 1)
    np.testing.assert_allclose(ours, published["value"], rtol=0, atol=0.005)


def test_an_unfinished_cohort_goes_on_without_a_jump():
    cohort = {"cohort": read("cohort", shared("data/nuptiality/colombia_cohort.csv"))}
    found = ts.fit_first_marriage(cohort, {"name": "hernes", "b": 0.86}, years_earlier=17)
    last = found.curve.dropna("exact_age")
    assert last["forecast"].item() == pytest.approx(last["observed"].item())
    assert found.schedule.b == 0.86 and "early_forecast" in codes(found)
    assert found.curve["forecast"].sel(exact_age=50) == pytest.approx(0.887, abs=0.03)


def test_one_free_share_has_the_binomial_error():
    curve = {"name": "coale_mcneil", "a": 0, "k": 0.1}
    found = ts.fit_first_marriage(census(range(30, 34), [0.8] * 4), curve).estimate.sel(
        parameter="c"
    )
    assert [found["value"], found["standard_error"]] == pytest.approx(
        [0.8, (0.16 / 4000) ** 0.5], rel=1e-4
    )


@pytest.mark.parametrize("name", ["hernes", "coale_mcneil"])
def test_a_schedule_supplies_the_projection(name):
    options = (
        {"P0": 0.02, "A": 0.8, "b": 0.87} if name == "hernes" else {"a": 15, "k": 0.6, "c": 0.9}
    )
    schedule, data = ts.nuptiality_schedule(name, **options), country(1)
    path = ts.project(data, until=2021, marriage="choo_siow", first_marriage=schedule)
    people = path["population"].sel(sex="female", age=slice(18, 40))
    single = people.sel(status="never_married") / people.sum("status")
    expected = 1 - schedule.ever_married(np.arange(18.5, 41))
    np.testing.assert_allclose(single, [expected] * 2, atol=0.003)
    data["status"] = path["population"].isel(year=0).drop_sel(status="spouse_absent")
    fitted = ts.project(data, until=2021, marriage="choo_siow", first_marriage=name)
    assert fitted["marriages"].sum() == pytest.approx(path["marriages"].sum().item(), rel=0.02)
    assert {"first_marriage_fitted", "marriage_from_first_marriage"} <= codes(fitted)
