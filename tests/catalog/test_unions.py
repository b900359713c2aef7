"""The tables of durations, cohabitation, same-sex marriages and households."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import twosex_core as ts
from support import codes, shared
from twosex_catalog import read
from twosex_core.data.schema import AGE_KEYS, KINDS
from twosex_core.interfaces.given_tables import as_tables

LABELS = {
    "sex": ["female", "male"],
    "status": ["widowed", "divorced"],
    "household": ["couple", "alone"],
    "duration": ["0", "1-4", "5+"],
}
FORMS = [
    (kind.name, keys)
    for kind in KINDS.values()
    if kind.other_keys or kind.name in ("remarriage", "same_sex_marriages", "marriages_by_year")
    for keys in (kind.keys, *kind.other_keys)
]


@pytest.mark.parametrize(("kind", "keys"), FORMS, ids=lambda value: "-".join(np.ravel(value)))
def test_every_form_is_read_from_a_file_and_a_frame(kind, keys, file):
    labels = {"year": [2019, 2020]} | {key: LABELS.get(key, ["20-29", "30-44"]) for key in keys}
    values = np.random.default_rng(0).integers(1, 20, [*map(len, labels.values())]) / 100
    frame = xr.DataArray(values, labels).to_dataframe(KINDS[kind].column).reset_index()
    path = file(frame[frame.columns[::-1]].to_csv(index=False))
    for table in (read(kind, path), as_tables({kind: frame})[kind]):
        (array,) = table.values()
        assert array.dims == tuple(labels)
        np.testing.assert_array_equal(array, values)
        assert all(f"{key}_width" in array.coords for key in keys if key in AGE_KEYS)


@pytest.mark.parametrize(
    ("kind", "text", "dims"),
    [
        ("divorces", "year,0,1-4,5+\n2019,1,2,3\n2020,4,5,6", "year duration"),
        ("divorces", "Duration of marriage,2019,2020\n0,1,4\n1-4,2,5\n5+,3,6", "year duration"),
        ("divorces", ",2019,2020\n0,1,4\n1-4,2,5\n5+,3,6\nTotal,6,15", "year duration"),
        ("divorces", "Wife's age,20-29,30-39,40+\n20-29,1,2,3\n30+,4,5,6", "female_age male_age"),
        (
            "couples",
            "Husband's age,20-29,30+\n20-29,1,4\n30-39,2,5\n40+,3,6",
            "female_age male_age",
        ),
        (
            "couples",
            ",,Years married\nfemale_age,male_age,0,1-4,5+\n20-29,30+,1,2,3\n30+,30+,4,5,6",
            "female_age male_age duration",
        ),
        (
            "same_sex_marriages",
            "sex,younger_age,20-29,30-39,40+\nmale,20-29,1,2,3\nmale,30+,4,5,6",
            "sex younger_age older_age",
        ),
        (
            "divorce",
            "Per 1000\nsex,age \\ duration,0,1-4,5+\nfemale,20-29,1,2,3\nfemale,30+,4,5,6",
            "sex age duration",
        ),
        (
            "marital_fertility",
            "Per 1000\n,Duration\nAge of mother,0,1-4,5+\n20-29,1,2,3\n30-44,4,5,6",
            "female_age duration",
        ),
        ("households", "Year,15-34,35-64,65+\n2019,1,2,3\n2020,4,5,6", "year age"),
        ("marriages_by_year", "region,2018,2019,2020\nA,1,2,3\nB,4,5,6", "region year"),
    ],
)
def test_labels_across_the_columns(kind, text, dims, file):
    (array,) = read(kind, file(text)).values()
    assert array.dims == tuple(dims.split())
    assert array.values.ravel() * (1000 if "Per" in text else 1) == pytest.approx(range(1, 7))


def test_ages_across_are_not_taken_for_durations(file):
    with pytest.raises(ts.InputError, match=r"no column sex.*may also be duration"):
        read("divorce", file("year,0-4,5-9,10+\n2020,0,0,0.01"))
    with pytest.raises(ts.InputError, match="no column duration"):
        read("divorces", file("year,20-29,30-39,40+\n2020,1,2,3"))


@pytest.mark.parametrize("kind", ["divorce", "marital_fertility"])
def test_rates_by_age_are_read_so_where_a_duration_is_a_total_or_is_chosen(kind, file):
    rows = "female,20-29,total,0.2\nfemale,20-29,0-4,0.3\nfemale,20-29,5+,0.1"
    path = file(f"sex,age,duration,{kind}\n{rows}")
    for options, expected in (({}, 0.2), ({"select": {"duration": "5+"}}, 0.1)):
        assert read(kind, path, **options)[kind].values.tolist() == [[expected]]
    by_duration = read(kind, path, columns={"duration": "duration"})[kind]
    assert by_duration.values.tolist() == [[[0.3, 0.1]]]


def test_unknown_durations_are_spread_and_absent_couples_are_none(file):
    rows = "20-29,20-29,0-4,30\n20-29,20-29,5+,10\n20-29,20-29,unknown,8\n30+,30+,5+,7"
    table = read("couples", file(f"female_age,male_age,duration,couples\n{rows}"))
    assert table["couples"].values.tolist() == [[[36, 12], [0, 0]], [[0, 0], [0, 7]]]
    assert "Unknown durations" in ts.assumptions(table)[0].what


def test_a_year_without_marriages_is_missing(file):
    table = read("marriages_by_year", file("region,year,marriages\nA,2019,5\nA,2020,6\nB,2020,7"))
    np.testing.assert_array_equal(table["marriages"], [[5, 6], [np.nan, 7]])


def test_how_durations_are_counted_stays_with_the_table(file, twosex):
    path = file("year,duration,divorces\n2020,0,5\n2020,1+,9")
    assert read("divorces", path).attrs["durations"] == "completed"
    assert read("divorces", path, duration="reached").attrs["durations"] == "reached"
    code, out, errors = twosex("read", "divorces", path, "--durations", "reached")
    assert (code, out) == (0, "year,duration,divorces\n2020,0,5\n2020,1+,9\n")
    assert 'durations = "reached"' in errors


def test_a_consensual_union_may_be_cohabitation(file):
    path = file("sex,age,status,population\nmale,20+,single,5\nmale,20+,consensual union,2")
    table = read("status", path, statuses={"consensual_union": "cohabiting"})
    assert table["status"].values.tolist() == ["never_married", "cohabiting"]


@pytest.mark.parametrize(
    ("kind", "text", "options", "message"),
    [
        ("headship", "age,headship\n20-39,41\n40+,58", {}, "line 2.*scale = 0.01"),
        ("separation", "duration,rate\n0,185\n1+,150", {}, "scale = 0.001"),
        ("cohabitations", "sex,age,value\nmale,20+,0.1", {"period": 2}, "by sex, age takes no"),
        ("separation", "duration,value\n0+,0.1", {"durations": "reached"}, "no option durations"),
        ("households", "age,type,value\n20+,a,1\n20+,b,2", {}, 'household = "type"'),
        (
            "remarriage",
            "sex,age,status,rate\nmale,20+,divorced,0.1\nmale,20+,separated,0.2",
            {"statuses": {"separated": "divorced"}},
            "rates cannot be added up",
        ),
    ],
)
def test_bad_tables_are_refused_with_their_cure(kind, text, options, message, file):
    with pytest.raises(ts.InputError, match=message):
        read(kind, file(text), **options)


def test_files_of_two_forms_are_not_mixed(file):
    files = [file("age,value\n20+,0.1", "a.csv"), file("duration,value\n0+,0.1", "b.csv")]
    with pytest.raises(ts.InputError, match=r"b.csv: its separation is by duration.*by age"):
        read("separation", files)


@pytest.mark.parametrize(
    ("kind", "name", "options"),
    [
        ("divorces", "duration/europe_divorces.csv", {"durations": "reached"}),
        ("divorces", "duration/singapore_divorces.csv", {}),
        ("marriages_by_year", "duration/europe_marriages.csv", {}),
        ("marriages_by_year", "duration/singapore_marriages.csv", {}),
        ("divorces", "slovenia/divorces_by_both_ages.csv", {}),
        ("divorces", "slovenia/divorces_by_duration.csv", {}),
        ("same_sex_marriages", "spain/same_sex_marriages_2005_2018_pooled.csv", {"period": 14}),
        ("divorces", "spain/divorces_by_duration_and_type.csv", {"select": {"couple": "two_men"}}),
        ("status", "cohabitation/status.csv", {}),
        ("households", "households/us_states_households_by_age.csv.gz", {}),
    ],
)
def test_real_files_keep_their_sums(kind, name, options):
    path = shared(f"data/{name}")
    table, frame = read(kind, path, **options), pd.read_csv(path)
    for column, label in options.get("select", {}).items():
        frame = frame[frame[column] == label]
    column = KINDS[kind].column
    assert table[column].sum() == pytest.approx(frame[column].sum())
    # Slovenia's table of 2002 has its sexes the other way round from every other year's.
    assert ("women_older" in codes(table)) == ("both_ages" in name)
