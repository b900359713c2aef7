"""A label is respected or refused, never ignored."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import twosex_core as ts
from support import by_sex, codes, country, pairs
from twosex_core import theory

AGES = ["20-29", "30-39"]
TABLE, PEOPLE = pairs([[200, 90], [30, 70]], AGES, AGES), by_sex([3e3, 1e3], [4e3, 2e3], AGES)
WOMEN, MEN = PEOPLE
MODEL = ts.marriage_function("female_dominant")
YEARS = xr.DataArray([1.0, 0.9, 0.8], {"year": [2000, 2005, 2010]})
MARKET = {"marriages": TABLE * YEARS, "eligible": PEOPLE.expand_dims(year=YEARS["year"])}

MALE = {
    "a coordinate": MEN,
    "another spelling": MEN.assign_coords(sex="Males"),
    "a Dataset": MEN.to_dataset(name="eligible"),
    "a name": MEN.drop_vars("sex").rename("men"),
    "a dimension": MEN.drop_vars("sex").rename(age="male_age"),
    "both dimensions": TABLE,
    "a column": PEOPLE.to_pandas().T["male"],
    "a column without ages": pd.Series([4e3, 2e3], name="M"),
    "an index": pd.Series([4e3, 2e3], pd.Index(AGES, name="male_age")),
}


@pytest.mark.parametrize("men", MALE.values(), ids=MALE)
def test_men_are_not_taken_for_the_women(men):
    fitted = MODEL.fit(TABLE, WOMEN, MEN)
    for call in (
        lambda: MODEL.fit(TABLE, men, MEN),
        lambda: fitted.predict(men, MEN),
        lambda: fitted.describe(men, MEN),
        lambda: fitted.predict(WOMEN, MEN, married_women=men),
    ):
        with pytest.raises(ts.InputError, match=r"women (is labelled|has the dimension)"):
            call()


def test_women_are_not_taken_for_the_men():
    with pytest.raises(ts.InputError, match=r"men is labelled 'female'.*drop_vars"):
        MODEL.fit(TABLE, WOMEN, WOMEN)
    with pytest.raises(ts.InputError, match="women is labelled 'male'"):
        theory.over_periods(MODEL.fit(TABLE, WOMEN, MEN), MEN, WOMEN, 2)
    np.testing.assert_allclose(MODEL.fit(TABLE, WOMEN, MEN).predict(2 * WOMEN, MEN), 2 * TABLE)


@pytest.mark.parametrize("ages", [AGES, None])
@pytest.mark.parametrize("names", [("male_age", "female_age"), ("groom", None), (None, "wife")])
def test_a_frame_with_men_on_rows_is_turned(names, ages):
    frame = pd.DataFrame(TABLE.values.T, ages, ages).rename_axis(index=names[0], columns=names[1])
    rates = MODEL.fit(frame, WOMEN.values, MEN.values).params["rate"]
    np.testing.assert_allclose(rates, TABLE.values / [[3e3], [1e3]])


def test_the_theory_turns_a_table_with_men_on_rows():
    np.testing.assert_allclose(theory.panmictic_circles(TABLE.T).sum(0), TABLE)


def test_a_trend_is_read_in_the_year_of_the_labels():
    fitted = ts.fit(MARKET, {"name": "female_dominant", "trend": True})
    ahead = {year: fitted.predict(WOMEN, MEN, year=year).values for year in (2010, 2015, 2030)}
    assert ahead[2030].sum() < ahead[2015].sum() < ahead[2010].sum() == pytest.approx(0.8 * 390)
    dated = WOMEN.expand_dims(draw=2, year=[*ahead]).transpose("draw", ...)
    np.testing.assert_allclose(fitted.predict(dated, MEN).isel(draw=1), [*ahead.values()])
    one = WOMEN.assign_coords(year=2030)
    np.testing.assert_allclose(fitted.predict(one, MEN), ahead[2030])
    np.testing.assert_allclose(fitted.predict(one, MEN, year=2015), ahead[2015])
    with pytest.raises(ts.InputError, match="labelled 2015 and 2030"):
        fitted.predict(one, MEN.assign_coords(year=2015))


def test_a_period_that_the_argument_overrules_is_recorded():
    table = TABLE.assign_attrs(period=5)
    assert "period_overruled" in codes(MODEL.fit(table, WOMEN, MEN))
    assert not codes(MODEL.fit(table, WOMEN, MEN, period=5))


def twice(table, dim):
    return table.isel({dim: [0, *range(table.sizes[dim])]})


STATUS = MARKET["eligible"].expand_dims(status=["never_married", "married"])
REPEATS = {
    "year 2000": {"marriages": twice(MARKET["marriages"], "year")},
    "year 2005": {"marriages": MARKET["marriages"].assign_coords(year=[2005, 2005.5, 2010])},
    "sex female": {"eligible": twice(MARKET["eligible"], "sex")},
    "status never_married": {"status": twice(STATUS, "status")},
    "age 20": {"eligible": twice(MARKET["eligible"].assign_coords(age=[20, 30]), "age")},
    "male_age 20-29": {"marriages": twice(MARKET["marriages"], "male_age")},
    "region A": {"marriages": MARKET["marriages"].expand_dims(region=["A", "A"])},
}


@pytest.mark.parametrize("label", REPEATS)
def test_a_repeated_label_of_a_table_is_refused(label):
    with pytest.raises(ts.DataError, match=f"the {label} occurs twice"):
        ts.fit(MARKET | REPEATS[label], MODEL)


def test_a_repeated_year_is_refused_everywhere():
    data = country()
    data["mortality"] = data["mortality"].expand_dims(year=[2020, 2020])
    for call in (
        lambda: MODEL.fit(twice(MARKET["marriages"], "year"), WOMEN, MEN),
        lambda: ts.fit(MARKET, MODEL, year=[2000, 2000, 2005]),
        lambda: ts.resample(MARKET | REPEATS["year 2000"], 2),
        lambda: ts.project(data, until=2025),
    ):
        with pytest.raises(ts.InputError, match=r"year 20\d0 .* twice"):
            call()


def test_a_sex_that_would_be_passed_over_is_refused():
    divorce = by_sex(0.01, 0.02, ["0+"]).assign_coords(sex=["female", "Male"])
    with pytest.raises(ts.InputError, match="'Male' is not a sex"):
        ts.project(country() | {"divorce": divorce}, until=2025, marriage="choo_siow")
    with pytest.raises(ts.InputError, match="of both together"):
        ts.fit(MARKET | {"marriages": TABLE.assign_coords(sex="female")}, MODEL)


def test_another_regions_table_is_recorded():
    data = {kind: table.assign_coords(region=kind[0].upper()) for kind, table in MARKET.items()}
    notes = [a.what for a in ts.fit(data, MODEL, region="M").assumptions]
    assert notes == ["The eligible table is that of E"]


def test_a_masked_value_is_missing():
    table, women = np.ma.masked_equal(TABLE.values, 30), np.ma.masked_equal([3000, 1000], 1000)
    fitted = MODEL.fit(TABLE, WOMEN, MEN)
    for call in (
        lambda: MODEL.fit(table, WOMEN, MEN),
        lambda: MODEL.fit([list(table)], WOMEN, MEN),
        lambda: MODEL.with_params({"rate": table}),
        lambda: fitted.predict(women, MEN),
        lambda: fitted.predict(pd.Series([3000, None], dtype="Int64"), MEN),
        lambda: theory.romney_odds(table),
        lambda: theory.romney_table(TABLE, women, [2000, 2000]),
        lambda: theory.over_periods(fitted, women, MEN, 2),
    ):
        with pytest.raises(ts.InputError, match="missing"):
            call()


class OneRate(ts.Parametric, ts.MarriageFunction):
    name = "one_rate"
    floor: float = 0

    def free(self, data):
        return {"rate": ts.Free(0.01, 0, 1)}

    def evaluate(self, params, market):
        return params["rate"] * np.outer(market.women, np.ones(2))


def test_an_estimate_leaves_a_masked_cell_out():
    fitted = OneRate().fit(np.ma.masked_equal(TABLE.values, 30), WOMEN.values, MEN.values)
    assert fitted.params["rate"].item() == pytest.approx((200 + 90 + 70) / 7e3, rel=1e-6)
