import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import twosex_core as ts
from support import codes
from twosex_catalog import read

PEOPLE = "sex,age,population\nfemale,0-4,1234.5\nfemale,5+,20\nmale,0-4,30\nmale,5+,40\n"
PAIRS = "female_age,male_age,marriages\n"


@pytest.mark.parametrize(
    "content",
    [
        PEOPLE,
        gzip.compress(PEOPLE.encode(), mtime=0),
        PEOPLE.encode("utf-8-sig"),
        PEOPLE.replace(",", "\t").encode("utf-16"),
        PEOPLE.replace("\n", "\r\n"),
        PEOPLE.replace("\n", "\r"),
        PEOPLE.replace(",", ";").replace("1234.5", "1.234,5"),
        PEOPLE.replace("1234.5", '"1,234.5"'),
        PEOPLE.replace("1234.5", "1\u00a0234.5"),
        PEOPLE.replace(",", " , ").replace("0-4", "0 \u2013 4"),
        PEOPLE.replace("sex,age,population", "Sex,AGE,Value").replace("female", "F"),
        "sep=;\n" + PEOPLE.replace(",", ";"),
        f"Población,,\n\n{PEOPLE},,\nSource: the census\n".encode("cp1252"),
        PEOPLE.replace("\nmale,0", "\n\n# men\nmale,0"),
    ],
)
def test_the_usual_forms_of_one_file(file, content):
    table = read("population", file(content))
    assert table["population"].values.tolist() == [[1234.5, 20], [30, 40]]
    assert (table["age"].values.tolist(), table["age_width"].values.tolist()) == (
        [0, 5],
        [5, np.inf],
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("sex,age,population\n", "no rows under the header"),
        (PEOPLE.replace("age", "years"), "line 1: there is no column age"),
        (PEOPLE.replace("20", "many"), "line 3, column population: 'many' is not a number"),
        (PEOPLE.replace("20", "-20"), "line 3: population is -20"),
        (PEOPLE.replace("20", "inf"), "line 3, column population"),
        (PEOPLE.replace("male,5+,40", "boss,5+,40"), "line 5, column sex: 'boss' is not a sex"),
        (PEOPLE.replace("5+", "05-Sep", 1), "line 3, column age"),
        (PEOPLE.replace("5+", "3+", 1), "line 2: the age 0-4 overlaps 3"),
        (PEOPLE + "male,5+,1\n", "line 6: this row has the same sex, age as .*line 5"),
        (PEOPLE.replace("1234.5", "1,234"), "line 2: the row does not have the header's 3 cells"),
        (PEOPLE[:-4], "line 5: the row does not have"),
        (PEOPLE.replace(",", ";").replace("1234.5", "1.234"), "line 2.*may be 1234.*decimal"),
        (gzip.compress(PEOPLE.encode(), mtime=0)[:-12], "cut off"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "no installed reader"),
    ],
)
def test_a_fault_is_named_with_its_file_and_place(file, content, message):
    with pytest.raises(ts.InputError, match=rf"table\.csv.*{message}"):
        read("population", file(content))


def test_the_decimal_option_settles_a_doubt(file):
    path = file(PEOPLE.replace(",", ";").replace("1234.5", "1.234"))
    assert [read("population", path, decimal=mark)["population"][0, 0] for mark in ".,"] == [
        1.234,
        1234,
    ]


def test_a_blank_is_missing_and_an_absent_event_is_zero(file):
    table = read("marriages", file(PAIRS + "20,20,5\n21,20,\n23,21,7\n"))["marriages"]
    np.testing.assert_array_equal(table, [[5, 0], [np.nan, 0], [0, 0], [0, 7]])


def test_an_absent_stock_is_missing(file):
    content = "year,sex,age,eligible\n2000,male,20,5\n2000,male,21,6\n2001,male,20,7\n"
    np.testing.assert_array_equal(
        read("eligible", file(content))["eligible"][:, 0], [[5, 6], [7, np.nan]]
    )


def test_unknown_ages_are_spread_in_proportion(file):
    content = (
        PAIRS + "20,20,30\n20,21,10\n21,21,60\n20,unknown,8\n22,unknown,10\nunknown,unknown,20\n"
    )
    table = read("marriages", file(content))
    np.testing.assert_allclose(table["marriages"], [[42, 14], [0, 72], [3, 7]])
    assert [(note.code, note.people) for note in ts.assumptions(table)] == [("unknown_age", 38)]


def test_unknown_ages_of_several_years_make_one_record(file):
    rows = "".join(f"{year},20,20,30\n{year},20,unknown,2\n" for year in (2003, 2001, 2002))
    (note,) = ts.assumptions(read("marriages", file(f"year,{PAIRS}{rows}")))
    assert "3 years from 2001 to 2003" in note.what and note.people == 6


def test_statuses_are_mapped_and_added_up(file):
    rows = [
        "Never married,5",
        "married,3",
        "Consensual union,2",
        "divorced_or_separated,1",
        "other,4",
    ]
    path = file("sex,age,status,population\n" + "".join(f"male,20+,{row}\n" for row in rows))
    table = read("status", path, statuses={"consensual_union": "married"})["population"]
    found = table.squeeze().to_series().to_dict()
    assert found == {"never_married": 5, "married": 5, "divorced": 1, "other": 4}


def test_several_files_keep_their_own_ages_and_periods(file):
    first = {
        "path": file(PAIRS + "20-29,20-29,8\n", "a.csv"),
        "region": "NA",
        "year": 2000,
        "period": 2,
    }
    second = file(
        "region,year," + PAIRS + "NA,2010,20-24,20-24,3\nNA,2010,25-29,20-24,1\n", "b.csv"
    )
    table = read("marriages", [first, second]).sel(region="NAM")
    assert table["period"].values.tolist() == [2, 1]
    np.testing.assert_array_equal(table["female_age_width"], [[10, np.nan], [5, 5]])
    with pytest.raises(ts.InputError, match=r"b\.csv, line 2: this row has the same"):
        read("marriages", [second, second])


def test_an_option_selects_from_a_column_that_is_there(file):
    path = file("year,birth_sex_ratio,note\n2000,1.04,x\n2010,1.06,y\n")
    table = read("birth_sex_ratio", path, year=2010)
    assert table["birth_sex_ratio"].values.tolist() == [1.06]
    assert codes(table) == {"columns_ignored"}
    with pytest.raises(ts.InputError, match="Choose among 2000, 2010"):
        read("birth_sex_ratio", path, year=2020)
    with pytest.raises(ts.InputError, match="takes no option period"):
        read("birth_sex_ratio", path, period=2)


def test_a_region_can_be_in_several_groups(file):
    table = read("regions", file("region,name,group\nA,Åland,North\nA,,Isles\nB,Bree,North\n"))
    assert table["group"].values.tolist() == ["North;Isles", "North"]


@given(st.integers(0, len(PEOPLE)), st.integers(0, 6), st.binary(max_size=4))
def test_a_damaged_file_is_read_or_refused_with_our_error(tmp_path_factory, at, lost, added):
    path = tmp_path_factory.mktemp("damaged") / "table.csv"
    path.write_bytes(PEOPLE[:at].encode() + added + PEOPLE[at + lost :].encode())
    try:
        assert read("population", path)["population"].ndim == 2
    except ts.InputError as error:
        assert "table.csv" in str(error)


@pytest.mark.parametrize("period", [1e-6, 0, -1, 151])
def test_a_period_has_limits(file, period):
    path = file("female_age,male_age,marriages\n20-24,20-24,5\n")
    with pytest.raises(ts.InputError, match=r"period.*a day and 150 years"):
        read("marriages", path, period=period)
    assert read("marriages", path, period=1 / 365).attrs["period"] == 1 / 365
