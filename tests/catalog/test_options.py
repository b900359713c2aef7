"""Layouts that need no option, and the general options that read any other."""

import numpy as np
import pytest
from advice import read_as_advised

import twosex_core as ts
from twosex_catalog import read
from twosex_core.data.schema import KINDS, Kind

PEOPLE = [10, 20, 30, 40]
SDMX = [("F", "Female", "Y0T4", 10), ("F", "Female", "Y_GE5", 20), ("M", "Male", "Y0T4", 30)]
SDMX += [("M", "Male", "Y_GE5", 40), ("_T", "Total", "Y0T4", 40), ("M", "Male", "_T", 70)]
KEYED = (
    'CHARSET="ANSI";STUB="sex";HEADING="age";VALUES("sex")="Women","Men","Unknown";'
    'CODES("sex")="a","b","c";VALUES("age")="0-4","5+";KEYS("sex")={};'
    'DATA=\n"{}",30 40\n"{}",10 20;'
)


def values(table):
    return table.to_dataarray().values.ravel().tolist()


@pytest.mark.parametrize(
    "content",
    [
        "Idade;Homens;Mulheres\n0 a 4 anos;30;10\n5 anos ou mais;40;20\nTotal;70;30",
        "Età;Maschi;Femmine;Totale\nfino a 4 anni;30;10;40\n5 anni e più;40;20;60",
        "年齢,総数,男,女\n総数,100,70,30\n0\uff5e4歳,40,30,10\n5歳以上,60,40,20",
        "연령별,성별,인구\n0~4세,여자,10\n5세 이상,여자,20\n"
        "0~4세,남자,30\n5세 이상,남자,40\n계,남자,70",
        "年龄,合计,男,女\n0-4岁,40,30,10\n5岁及以上,60,40,20\n总计,100,70,30",
        "Age 1),Males 2,Females [3]\n0-4 (a),30,10\n5+ 1),40,20\n\n1,Age at the last birthday",
        "Age,F,M,Age,F,M\n0-4,10,30,5+,20,40\nTotal,30,70,,,",
        "Women\nAge,2020\n0-4,10\n5+,20\n\nMen\nAge,2020\n0-4,30\n5+,40",
        "Age,Women,,Men,\n# Source: the census, rounded\n,%,Number,%,Number\n"
        "0-4,1,10,1,30\n5+,2,20,2,40",
        "Population, women\nAge,2020\n,-\n0-4,10\n5+,20\nMen\n0-4,30\n5+,40",
        "Age,Males,,Age,Females\n0-4,30,,5+,20\n5+,40,,0-4,10",
        "Males,,,Females,\nAge,Number,,Age,Number\n0-4,30,,0-4,10\n5+,40,,5+,20",
        ",Men,,Women,\nAge,Number,%,Number,%\n0-4,30,42.9,10,33.3\n5+,40,57.1,20,66.7",
        "Age,Men,Women,Men (%),Women (%)\n0-4,30,10,42.9,33.3\n5+,40,20,57.1,66.7",
        "Area,Urban,,Total,\nAge,F,M,F,M\n0-4,1,1,10,30\n5+,1,1,20,40",
        "Year,Females 0-4,Females 5+,Males 0-4,Males 5+\n2020,10,20,30,40",
        "Sex,Population aged 0 and over,0-4,5+,Median age of women\nF,30,10,20,9\nM,70,30,40,9",
        "sex,age,1 January 2020,1 July 2020\nF,0-4,10,1\nF,5+,20,1\nM,0-4,30,1\nM,5+,40,1",
        "sex,age,2020M04,2020M01\nF,0-4,1,10\nF,5+,1,20\nM,0-4,1,30\nM,5+,1,40",
        "sex,age,value\nF,0-4,10\nF,5+,20\nF,XX,30\nM,0-4,30\nM,5+,40\nM,XX,70",
        "Women\nAge,Population\n0-4,10\n5+,20\n\nTable 2: men\nAge,Population\n0-4,30\n5+,40",
        "DATAFLOW,REF_AREA: Area,SEX: Sex,AGE: Age,TIME_PERIOD: Time,OBS_VALUE,UNIT_MULT: Power\n"
        + "".join(
            f"X:Y(1.0),NO: Norway,{s}: {n},{a}: {a},2020,{x},0: Units\n" for s, n, a, x in SDMX
        ),
        "STRUCTURE,STRUCTURE_ID,REF_AREA,Reference area,SEX,Sex,AGE,Age,TIME_PERIOD,Time period,"
        "OBS_VALUE,Observation value\n"
        + "".join(
            f"DATAFLOW,X:Y(1.0),NOR,Norway,{s},{n},{a},?,2020,,{x},\n" for s, n, a, x in SDMX
        ),
        KEYED.format("VALUES", "Men", "Women"),
        KEYED.format("CODES", "b", "a"),
    ],
)
def test_it_needs_no_option(file, content):
    assert values(read("population", file(content))) == PEOPLE


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (
            "x,Age,F,M,1\n,0-4,1,1\n,Age,F,M,\n7,0-4,10,30,9\n7,5+,20,40,9\n,0+,5,5",
            {"range": "B3:D5"},
        ),
        (
            "Age,Popu-,Sex\n,lation,\n0-4,10,F\n5+,20,F\n0-4,30,M\n5+,40,M",
            {"header_rows": 2, "columns": {"population": "Popu-, lation"}},
        ),
        (
            "Alder,Kvinner,Menn\nSmå,10,30\n5+,20,40",
            {"rename": {"Alder": "age", "små": "0-4", "Kvinner": "F", "Menn": "M"}},
        ),
        (
            "Age,Kvinner,Menn,Alle\n0-4,10,30,40\n5+,20,40,60",
            {"sexes": {"Kvinner": "female", "Menn": "male", "Alle": "total"}},
        ),
        (
            "Age,2020\nKvinner\n0-4,10\n5+,20\nMenn\n0-4,30\n5+,40",
            {"sexes": {"Kvinner": "female", "Menn": "male"}},
        ),
        ("Age,2,1\n0-4,10,30\n5+,20,40", {"sexes": {1: "male", 2: "female"}}),
        (
            "sex,age,value\nF,0,10\nF,10,20\nM,0,30\nM,10,40",
            {"rename": {"age: 0": "0-9", "10": "10+"}},
        ),
        ("Sex,0-4,5+,Abroad\nF,10,20,1\nM,30,40,1\nOther,1,1,1", {"ignore": ["Abroad", "other"]}),
        ("Age,F,M,\n0-4,10,30,1\n0-4,1,1,1\n5+,20,40,1", {"ignore": ["row 3", "column D"]}),
        ("In millions\nAge,F,M\n0-4,10,30\n5+,20,40", {"ignore": "In millions"}),
    ],
)
def test_the_general_options_hold_for_headings_and_cells(file, content, options):
    assert values(read("population", file(content), **options)) == PEOPLE


@pytest.mark.parametrize(
    "content",
    [
        "Age,F,M\n0-4,10,30\n5+,20,40\nOf working age,15,35",
        "Sex,0-4,5+,Abroad\nF,10,20,1\nM,30,40,1",
        "Age,F,M,\n0-4,10,30,1\n5+,20,40,1",
        "Age,F,M\n0-4,10,30\n5+,20,40\n,0.5,0.5",
        "Age,F,M\n0-4,10,30\n5+,20,40\n5+,20,40",
        "Age,F,M\n0-4,10,30\n5+,20,40\nAge,2010,2020\n0+,1,2",
        "Alder,sex,value\n0-4,F,10\n5+,F,20\n0-4,M,30\n5+,M,40",
        "age,sex,Antall\n0-4,F,10\n5+,F,20\n0-4,M,30\n5+,M,40",
        "Thousands\nAge,F,M\n0+,1,1\n\nAge,F,M\n0-4,0.01,0.03\n5+,0.02,0.04",
    ],
)
def test_the_advice_cures_it(file, content):
    start = {"range": "5:"} if content.startswith("Thousands") else {}
    table, options = read_as_advised("population", file(content), **start)
    assert values(table) == PEOPLE and len(options) == len(start) + 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ignore": "Abroad"}, "ignore names 'Abroad', but no"),
        ({"rename": {"Abroad": "0"}}, "rename names 'Abroad', but no"),
        ({"ignore": "1"}, "a label of both SEX and AGE"),
        ({"range": "D5:A1"}, "no range of cells"),
        ({"probabilities": True}, "takes no option probabilities"),
    ],
)
def test_an_option_that_cannot_be_met_is_refused(file, options, message):
    with pytest.raises(ts.InputError, match=message):
        read("population", file("SEX,AGE,value\n1,0,5\n1,1,6"), sexes={1: "male"}, **options)


def test_an_error_counts_columns_as_the_file_does(file):
    with pytest.raises(ts.InputError, match="line 2, column 5: 'many'"):
        read(
            "population",
            file("x,Age,y,F,M\n,0-4,1,1,many\n,5+,1,1,1"),
            range="B:E",
            ignore="column C",
        )


def test_sub_columns_of_a_status_are_added_up_and_checked(file):
    content = "Sex,Age,Partnered,Single,Married,,\n,,,,Total,Civil,Church\nF,20+,3,10,{},4,5"
    table = read("status", file(content.format(9)))["population"].squeeze()
    assert table.to_series().to_dict() == {"partnered": 3, "never_married": 10, "married": 9}
    with pytest.raises(ts.DataError, match="the total over status is 19"):
        read("status", file(content.format(19)))


def test_a_heading_is_not_taken_for_a_word_in_it(file):
    cohorts = read("population", file("sex,age,Year of birth,value\nF,0,2020,1\nF,1+,2019,2"))
    fathers = read("fertility", file("Age of father,value\n20-24,0.1"))
    assert "year" not in cohorts.dims and fathers["sex"].values.tolist() == ["male"]
    with pytest.raises(ts.InputError, match="no column age"):
        read("population", file("sex,Mean age of women,value\nF,30,1"))


def test_a_column_that_lacks_its_sex_is_not_dropped_as_a_total(file):
    with pytest.raises(ts.InputError, match="column 2: '' is not a sex"):
        read("population", file(",,Males\nAge,2021,2022\n0+,1,2"))


def test_two_encodings_of_an_accent_are_one_region(file):
    table = read("population", file("region,sex,age,value\nL\u00e9on,F,0+,1\nLe\u0301on,M,0+,2"))
    assert values(table) == [1, 2]


def test_mx_in_capitals_is_not_mexico(file):
    table = read("mortality", file("AGE,MALES,,FEMALES,\n,MX,LX,MX,LX\n0+,0.02,1,0.01,1"))
    assert "region" not in table.dims and values(table) == [0.01, 0.02]


def test_eurostats_marks_for_missing_values(file):
    table = read(
        "population", file("age,sex,geo\\time\t2019\t2020\t2021\nY0,F,EL\t: @C\t: m\t5 p@N")
    )
    np.testing.assert_array_equal(values(table), [np.nan, np.nan, 5])
    assert table["flags"].values.ravel().tolist() == ["c", "m", "pn"]


def test_one_count_under_two_dates_is_refused(file):
    with pytest.raises(ts.InputError, match="the same year"):
        read("population", file("sex,age,31 December 2019,1 January 2020\nF,0+,5,6"))


def test_a_new_kind_with_a_key_of_its_own_needs_no_new_reader(file, monkeypatch):
    monkeypatch.setitem(KINDS, "pupils", Kind("pupils", ("sex", "age", "education"), "stocks"))
    rows = "Age,Education,Men\n0+,Primary,3\n0+,Upper secondary,4\n0+,Total,7"
    table = read("pupils", file(rows))
    assert values(table) == [3, 4]
    assert table["education"].values.tolist() == ["primary", "upper_secondary"]
