"""A number, a pandas object or a path serves as a table wherever its meaning is clear."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import twosex_core as ts
from support import by_sex, country, groups, pairs
from twosex_catalog import read

AGES = ["20-29", "30-39"]
TABLE, PEOPLE = pairs([[200, 90], [30, 70]], AGES, AGES), by_sex([3e3, 1e3], [4e3, 2e3], AGES)
YEARS = xr.DataArray([1.0, 1.25], {"year": [2000, 2010]})
MARKET = {
    "marriages": TABLE * YEARS,
    "eligible": PEOPLE * YEARS ** xr.DataArray([1, 2], dims="sex"),
}


def written(kind, table, folder):
    table.to_dataframe(kind).to_csv(folder / f"{kind}.csv")
    return folder / f"{kind}.csv"


FORMS = {
    "a path": written,
    "a text": lambda *given: str(written(*given)),
    "a list of files": lambda *given: [{"path": written(*given)}],
    "a series": lambda kind, table, _: table.to_series(),
    "an indexed frame": lambda kind, table, _: table.to_dataframe(kind),
    "a tidy frame": lambda kind, table, _: table.to_dataframe(kind).reset_index(),
    "a shuffled frame": lambda kind, table, _: table.to_dataframe(kind).reset_index()[::-1],
    "a wide frame": lambda kind, table, _: table.to_series().unstack(),
    "a frame of what was read": lambda kind, *rest: read(kind, written(kind, *rest)).to_dataframe(),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_each_form_gives_the_tables_rates(form, tmp_path):
    data = {kind: form(kind, table, tmp_path) for kind, table in MARKET.items()}
    rates = ts.fit(data, "male_dominant", year=2000).params["rate"]
    np.testing.assert_allclose(rates, TABLE.values / [4e3, 2e3])


def test_every_function_of_data_takes_them(tmp_path):
    data = {kind: written(kind, table, tmp_path) for kind, table in MARKET.items()}
    # Marriages rise as the women do.
    assert ts.backtest(data, ["female_dominant"])["misallocated"].iloc[-1] == pytest.approx(0)
    assert ts.cohen_epsilon(data)["epsilon"] == pytest.approx(0.5)
    assert ts.epsilon_scan(data)["best"].values.tolist() == [0.5] * 3
    np.testing.assert_allclose(ts.marriage_rates(data)["rate"].sel(per="woman"), 390 / 4e3)
    drawn = [
        ts.resample(each, 2)["marriages"].transpose(..., "year").values for each in (data, MARKET)
    ]
    np.testing.assert_array_equal(*drawn)


def test_a_curve_is_fitted_to_a_frame():
    ages = np.arange(15, 40)
    married = 1e4 * ts.nuptiality_schedule("hernes", A=0.9).ever_married(ages + 0.5)
    frame = pd.concat(
        pd.DataFrame({"sex": "female", "age": ages, "status": status, "population": people})
        for status, people in (("never_married", 1e4 - married), ("ever_married", married))
    )
    found = ts.fit_first_marriage({"status": frame}, "hernes", method="least_squares")
    assert found.estimate["value"].sel(parameter="A") == pytest.approx(0.9)


@pytest.mark.parametrize(
    "frame", [pd.DataFrame(TABLE.values, AGES, AGES), TABLE.to_pandas(), TABLE.T.to_pandas()]
)
def test_a_matrix_has_women_on_rows_unless_its_axes_say_otherwise(frame):
    fitted = ts.fit({"marriages": frame, "eligible": PEOPLE.to_pandas().T}, "male_dominant")
    np.testing.assert_allclose(fitted.params["rate"], TABLE.values / [4e3, 2e3])


@pytest.mark.parametrize(
    "given",
    [
        {"birth_sex_ratio": 1.05},
        {"birth_sex_ratio": pd.Series({2020: 1.05})},
        {"marriage_age": {"male": 26, "female": 23}},
        {"divorce": 0.02},
    ],
    ids=str,
)
def test_numbers_stand_for_their_tables(given):
    whole = country() | {"divorce": by_sex(0.02, 0.02, groups())}
    short, long = (ts.project(d, until=2030, marriage="choo_siow") for d in (whole | given, whole))
    np.testing.assert_allclose(short["couples"], long["couples"], rtol=1e-12)
    np.testing.assert_allclose(short["population"], long["population"], rtol=1e-12)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (MARKET | {"eligible": 1000.0}, "eligible was given as one number"),
        (MARKET | {"eligible": PEOPLE.values}, "eligible was given as a ndarray"),
        (MARKET | {"eligible": None}, "eligible was given as a NoneType"),
        (MARKET | {"eligible": "absent.csv"}, r"absent\.csv"),
        (MARKET | {"eligible": pd.DataFrame({"a": [1]})}, "DataFrame of eligible"),
        (MARKET | {"eligible": pd.DataFrame()}, "DataFrame of eligible"),
        (MARKET | {"marriages": pd.DataFrame(TABLE.values)}, "marriages has no ages"),
        (MARKET | {"sex_ratio": 1.05}, "no kind of table 'sex_ratio'"),
        (TABLE, "Give a mapping"),
        ("marriages.csv", "Give a mapping"),
    ],
)
def test_what_is_not_clear_is_refused(data, message):
    with pytest.raises(ts.InputError, match=message):
        ts.fit(data, "harmonic")
