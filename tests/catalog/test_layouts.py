"""One small table in the many shapes that offices and people give it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import twosex_core as ts
from support import codes
from twosex_catalog import read
from twosex_catalog.layouts import labels

TABLE, PEOPLE = [[30, 12, 3], [4, 20, 9]], [[10, 20], [30, 40]]


@pytest.mark.parametrize(
    ("group", "spellings"),
    [
        (
            (20, 5),
            "20 - 24|20\u201324|Y20-24|20 to 24|De 20 a 24 años|20 à 24 ans|20 bis unter 25 Jahre|"
            "[20-24]|[20,25)|From 20 to 24 years|20-24\u00b9",
        ),
        (
            (0, 20),
            "under 20|<20|Y_LT20|Menores de 20 años|moins de 20 ans|unter 20 Jahren|19 and under|"
            "\u226419",
        ),
        (
            (60, np.inf),
            "60 and over|60 +|Y_GE60|60 y más|60 ans ou plus|60 Jahre und älter|>=60|\u2265 60|"
            "age>=60|60 years or over|>59",
        ),
        ((1, 1), "1|1.0|Y1|1-Jährige|1 year|De 1"),
    ],
)
def test_spellings_of_ages(group, spellings):
    assert {text: labels.age(text) for text in spellings.split("|")} == dict.fromkeys(
        spellings.split("|"), group
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("05-Sep", "is a date"),
        ("Oct-14", "is a date"),
        ("2024-05-09", "is a date"),
        ("45421", "is a date"),
        ("over 60", "may or may not"),
        ("20.5", "not an age"),
        ("-5", "not an age"),
        ("999", "above 150"),
    ],
)
def test_what_is_no_age(text, cause):
    with pytest.raises(ts.InputError, match=cause):
        labels.age(text)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("bride \\ groom,20-24,25-29,30+\n20-24,30,12,3\n25+,4,20,9", {}),
        ("Total,30+,25-29,20-24,Age of bride\n45,3,12,30,20-24\n33,9,20,4,25+", {}),
        ("bride,20 24,25 29,30+,Remarks\n20-24,30,12,3,checked\n25+,4,20,9,", {}),
        ("bride,20-24,25-29,30+\n,-,-,-\n20-24,\uff13\uff10,12,3\n25+,4,20,9", {}),
        (",20-24,25-29,30+\n20-24,30,12,3\n25+,4,20,9", {"rows": "female"}),
        ("age,20-24,25+\n20-24,30,4\n25-29,12,20\n30+,3,9", {"rows": "male"}),
        (
            "Age of groom,20-24,25+,Total\n20-24,30,4,34\n25-29,12,20,32\n30+,3,9,12\n"
            "Total,45,33,78",
            {},
        ),
        (
            "Mariages\n\n;;Âge de l'époux\nÂge de l'épouse;Ensemble;20 à 24 ans;25 à 29 ans;30 ans "
            "ou plus\n\n20 à 24 ans;45;30;12;3\n25 ans ou plus;33;4;20;9\n\nSource : état civil",
            {},
        ),
        (
            "Alter der Frau;Alter des Mannes;Eheschließungen\n20-24;20-24;30\n20-24;25-29;12\n"
            "20-24;30+;3\n20-24;Insgesamt;45\n25+;20-24;4\n25+;25-29;20\n25+;30+;9",
            {},
        ),
        (
            "w,h,n\n20,20,30\n20,25,12\n20,30+,3\n25+,20,4\n25+,25,20\n25+,30+,9",
            {"columns": {"female_age": "w", "h": "male_age"}, "ages": "starts"},
        ),
    ],
)
def test_one_marriage_table(file, content, options):
    table = read("marriages", file(content), **options)
    assert table["marriages"].values.tolist() == TABLE
    assert table["male_age_width"].values.tolist() == [5, 5, np.inf]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (
            "Age,Total,Men,Women,Sex ratio\nAll ages,100,70,30,2.3\n0-4,40,30,10,3\n5+,60,40,20,2",
            {},
        ),
        ("Edad;Sexo;Total\n0-4;M;10\n5+;M;20\n0-4;H;30\n5+;H;40", {}),
        ("sex,0-4,5+\nweiblich,10,20\nmännlich,30,40", {}),
        (",2020,,2021,\nage,F,M,F,M\n0-4,10,30,1,1\n5+,20,40,1,1", {"year": 2020}),
        ("age,female_2020,male_2020\n0-4,10,30\n5+,20,40", {}),
        ("sex,age,2020\nfemale,0-4,10\n,5+,20\nmale,0-4,30\n,5+,40", {}),
        ("age,population\nFemmes\n0-4,10\n5+,20\nHommes\n0-4,30\n5+,40", {}),
        ("Population (thousands)\nage,female,male\n0-4,0.01,0.03\n5+,0.02,0.04", {}),
        (
            "sex,age,value\n,years,thousands\nF,0-4,.01\nF,5+,.02\nM,0-4,.03\nM,5+,.04\nTotal,,.1",
            {},
        ),
        ("sex,age,value\n,,-\nF,0-4,10\nF,5+,20\nM,0-4,30\nM,5+,40", {}),
        ("age,female,male\n0-4,1,3\n5+,2,4", {"scale": 10}),
        (",Urban,,Total,\nage,F,M,F,M\n0-4,1,1,10,30\n5+,1,1,20,40", {}),
        (
            "area,sex,age,value\na,2,0-4,10\na,2,5+,20\na,1,0-4,30\na,1,5+,40\nb,1,5+,1",
            {"select": {"area": "a"}, "sexes": {"1": "male", "2": "female"}},
        ),
        ("sex,age,Japan,France\nF,0-4,10,1\nF,5+,20,1\nM,0-4,30,1\nM,5+,40,1", {"region": "JP"}),
    ],
)
def test_one_population(file, content, options):
    assert (
        read("population", file(content), **options)["population"].squeeze().values.tolist()
        == PEOPLE
    )


@pytest.mark.parametrize(
    ("kind", "content", "message"),
    [
        ("marriages", ",20,21\n20,1,2\n21,3,4", 'which sex is on the rows.*rows = "female"'),
        (
            "marriages",
            "bride,20,21,Total\n20,1,2,30\n21,3,4,7",
            "line 2: the total over male_age is 30, but its parts add up to 3",
        ),
        ("marriages", "bride,15-19,20-24,05-Sep\n20,1,2,3", "column 4: '05-Sep' is a date"),
        ("marriages", "bride,15ish,20-24\n20,1,2", "'15ish' is not an age"),
        ("population", "sex,age,value\nF,0+,1\nM,0+,2\nTotal,,30", "line 4: the total is 30"),
        ("marriages", "bride,20,25,30\n20,1,2,3", 'ages = "starts"'),
        ("marriages", "bride,20,,21\n20,1,2,3", "column 3 has numbers but no heading"),
        ("marriages", "year,female_age,male_age,value\n1971-72,20,20,5", "option period"),
        (
            "population",
            "area,sex,age,value\na,F,0+,1\nb,F,0+,1",
            "a table for each area: a, b.*select",
        ),
        ("population", "sex,age,value\n1,0+,1", "'1' is not a sex.*sexes"),
        ("population", "sex,age,age,value\nF,0,1,1", "two columns are age"),
        ("population", "year,sex,age,value\n20200,F,0+,1", "'20200' is not a year"),
        ("birth_sex_ratio", "value\n105", "is 105.*scale = 0.01"),
        ("fertility", "age,value\n20-24,95.2", "per 1,000.*scale = 0.001"),
        (
            "fertility",
            "age,value\n" + "".join(f"{a}-{a + 4},{a / 4}\n" for a in range(15, 50, 5)),
            "262 children each.*scale = 0.01",
        ),
        (
            "mortality",
            "sex,age,value\n" + "".join(f"F,{a}-{a + 4},{a / 40}\n" for a in range(0, 60, 5)),
            "per 1,000",
        ),
    ],
)
def test_a_doubt_or_a_fault_is_named(file, kind, content, message):
    with pytest.raises(ts.InputError, match=rf"table\.csv.*{message}"):
        read(kind, file(content))


def test_totals_settle_blanks_and_are_never_counted_twice(file):
    content = "bride,20,21,20-21,22+,Total\n20,5,-,5,,5\n21,,2,9,1,10"
    np.testing.assert_array_equal(
        read("marriages", file(content.rpartition("\n")[0]))["marriages"], [[5, 0, 0]]
    )
    holed = read("marriages", file("bride,20,21,Total\n20,,2,9\n21,:,2,2"))
    np.testing.assert_array_equal(holed["marriages"], [[np.nan, 2], [np.nan, 2]])
    assert read("marriages", file("bride,20,21\n20,,2"), blanks="zero")[
        "marriages"
    ].values.tolist() == [[0, 2]]
    assert (
        read("marriages", file("bride,20,21,Total\n20,1,2,30"), totals="ignore")["marriages"].sum()
        == 3
    )


@pytest.mark.parametrize(
    "content",
    [
        '"age,sex,geo\\time",2020\n"Y_LT5,F,EL",1.5\n"Y_GE5,F,EL",2',
        "age,sex,geo\\time;2020\nY_LT5,F,EL;1,5\nY_GE5,F,EL;2",
        '"age,sex,geo\\time "\t"2020"\n"Y_LT5,F,EL"\t"1.5"\n"Y_GE5,F,EL"\t"2"',
    ],
)
def test_eurostats_file_saved_again_by_a_spreadsheet(file, content):
    people = read("population", file(content))["population"].sel(region="GRC")
    assert people.values.ravel().tolist() == [1.5, 2]


def test_a_matrix_with_a_backslash_is_not_taken_for_eurostats(file):
    with pytest.raises(ts.InputError, match="decimal"):
        read("marriages", file("bride\\groom\t20-24\t25+\n20-24\t1.234\t12\n25+\t4\t20"))


def test_units_of_rates_and_eurostats_open_group(file):
    rates = read(
        "fertility", file("Births per 1,000 women\nage,2020\nunder 15,2\n15-49,50\n50 and over,1")
    )
    assert rates["fertility"].values.ravel().tolist() == [0.002, 0.05, 0.001]
    assert rates["age_width"].values.tolist() == [5, 35, 5] and "units" in codes(rates)
    content = (
        "unit,age,sex,geo\\time\t2020\nTHS,Y_LT1,F,EL\t1\nTHS,Y1,F,EL\t:\nTHS,Y_OPEN,F,EL\t2.5"
    )
    people = read("population", file(content)).sel(region="GRC")
    assert (people["population"].values.ravel().tolist(), people["age"].values.tolist()) == (
        [1000, 2500],
        [0, 1],
    )


def test_older_brides_are_flagged(file):
    assert "women_older" in codes(
        read("marriages", file("bride,20-24,25-29\n20-24,5,1\n25-29,30,5"))
    )


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("México|Deutschland|Côte d'Ivoire|NA|UK|North Region", "CIV DEU GBR MEX NAM North Region"),
        ("CA|NY|TX", "CA NY TX"),
        (
            "Georgia|Ohio|Iowa|Utah|Texas|Maine|Idaho|Kansas",
            "Georgia Idaho Iowa Kansas Maine Ohio Texas Utah",
        ),
        ("004|156", "004 156"),
    ],
)
def test_countries_get_their_codes_and_other_regions_stay(file, given, expected):
    path = file("region,value\n" + "".join(f"{name},1.05\n" for name in given.split("|")))
    assert " ".join(read("birth_sex_ratio", path)["region"].values) == expected
    assert set(read("birth_sex_ratio", path, countries=False)["region"].values) == set(
        given.split("|")
    )


def test_an_upper_age_bound_takes_in_no_group_too_many(file):
    table = read("marriages", file("bride,20+\n40-44,10\n45-49,20\n50-54,40"))["marriages"]
    ages = ts.AgeGrid.from_groups(table["female_age"].values, table["female_age_width"].values)
    assert table[ages.select([0, 49])].sum() == 30
    with pytest.raises(ts.DataError, match="cut through the group 45-49"):
        ages.select([0, 47])


def test_a_change_of_borders_is_not_migration(file):
    path = file(
        "year,sex,age,value\n1950,F,0+,1000\n1951-,F,0+,1020\n1951+,F,0+,1500\n1952,F,0+,1510"
    )
    opening, exposure = read("population", path), read("population", path, mid_year=True)
    assert opening["population"].values.ravel().tolist() == [1000, 1500, 1510]
    assert exposure["population"].values.ravel().tolist() == [1010, 1505]
    assert [(a.code, a.people) for a in ts.assumptions(opening)] == [("border_change", 480)]
    assert (
        read("population", file("sex,age,31.12.2017\nF,0+,5"), year=2018)["population"].item() == 5
    )


def test_flags_are_kept_and_missing_cells_stay_missing(file):
    table = read("marriages", file("bride\t20\t21\n20\t12 ep\t: c\n21\t:\t0"))
    np.testing.assert_array_equal(table["marriages"], [[12, np.nan], [np.nan, 0]])
    assert table["flags"].values.tolist() == [["ep", "c"], ["", ""]]
    with pytest.raises(ts.DataError, match="missing"):
        ts.marriage_function("schoen").fit(table, [50, 50], [50, 50])


@given(
    st.integers(0, 10**6),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
    st.booleans(),
    st.booleans(),
)
def test_a_written_matrix_is_read_back(tmp_path_factory, seed, separator, encoding, margins, comma):
    rng = np.random.default_rng(seed)
    values = rng.integers(0, 10**6, rng.integers(2, 6, 2)) + 0.25
    grids = [ts.AgeGrid((*(15 + np.cumsum(rng.integers(1, 7, n))), np.inf)) for n in values.shape]
    shown, heads = values, [list(grid.labels) for grid in grids]
    if margins:
        shown = np.c_[shown, shown.sum(1)]
        shown, heads = np.r_[shown, [shown.sum(0)]], [[*own, "Total"] for own in heads]
    marks = str.maketrans(",.", ".,") if comma else {}
    lines = [["Matrimonios, año 2020"], ["Edad de la novia", *heads[1]]]
    lines += [
        [age, *(f"{x:,.2f}".translate(marks) for x in row)]
        for age, row in zip(heads[0], shown, strict=True)
    ]
    path = tmp_path_factory.mktemp("matrix") / "table.csv"
    path.write_text(
        "\n".join(separator.join(f'"{cell}"' for cell in line) for line in lines), encoding
    )
    table = read("marriages", path, ages="single")
    np.testing.assert_array_equal(table["marriages"], values)
    assert table["male_age"].values.tolist() == grids[1].lower.tolist()
