"""Columns of types, the option that merges their labels, and `catalog:education`."""

import warnings

import numpy as np
import pandas as pd
import pytest
import rdata

import twosex_core as ts
from support import codes, shared
from twosex_catalog import read
from twosex_catalog.sources.education import final_shares
from twosex_catalog.sources.r_frames import read_frame
from twosex_core.interfaces.given_tables import as_tables

TYPES = {"types": ["education"]}
PEOPLE = """sex,age,Education,population
female,20-29,Primary,10
female,20-29,None,5
female,20-29,College,20
female,20-29,Not stated,1
female,20-29,Total,36
female,30+,Primary,7
male,20-29,college,3
male,30+,College,4
"""
PAIRS = """female_age,male_age,Wife's education,Education of husband,marriages
20-29,20-29,low,low,6
20-29,30+,low,low,2
30+,30+,low,high,5
unknown,30+,high,high,7
"""
LEVELS = {"high": ["college"], "low": ["none", "primary"]}


def test_a_type_becomes_a_dimension(file):
    people = read("population", file(PEOPLE), **TYPES)["population"]
    assert people["education"].values.tolist() == ["Primary", "None", "College", "unknown"]
    assert people.values.tolist() == [[[10, 5, 20, 1], [7, 0, 0, 0]], [[0, 0, 3, 0], [0, 0, 4, 0]]]
    with pytest.raises(ts.DataError, match="total over education is 30"):
        read("population", file(PEOPLE.replace("36", "30")), **TYPES)


def test_both_spouses_have_the_same_labels_and_unknown_ages_are_spread(file):
    frame = pd.read_csv(path := file(PAIRS))
    frame.columns = ["female_age", "male_age", "female_education", "male_education", "marriages"]
    for given in (path, frame):
        table = as_tables({"marriages": given}, ["education"])["marriages"]["marriages"]
        assert table.sum(["female_age", "male_age"]).values.tolist() == [[8, 5], [0, 7]]
        assert table.values[..., 1, 1].tolist() == [[0, 2], [0, 5]]


def test_types_are_harmless_where_there_are_none(file):
    path = file("sex,age,education,value\nmale,20+,total,0.1")
    for kind in ("population", "divorce"):
        assert read(kind, path, **TYPES).identical(read(kind, path))
    for kind in ("population", "regions"):
        assert read(kind, "catalog:demo_countries", **TYPES).identical(
            read(kind, "catalog:demo_countries")
        )


def test_a_market_without_ages_is_fitted_from_files(file):
    pairs = "female_education,male_education,marriages\na,a,300\na,b,100\nb,a,100\nb,b,300"
    people = "sex,education,eligible\nfemale,a,1000\nfemale,b,1000\nmale,a,1000\nmale,b,1000"
    data = as_tables({"marriages": file(pairs, "m.csv"), "eligible": file(people)}, ["education"])
    assert data["marriages"]["marriages"].values.tolist() == [[300, 100], [100, 300]]
    assert data["eligible"]["eligible"].dims == ("sex", "education")


def test_levels_merge_and_order_the_labels(file, twosex):
    people = read("population", file(PEOPLE), levels=LEVELS, **TYPES)
    assert people["education"].values.tolist() == ["high", "low", "unknown"]
    assert people["population"].values[0].tolist() == [[20, 15, 1], [0, 7, 0]]
    assert "levels_merged" in codes(people)
    flags = ["--types", "education", "--levels", "high=college", "--levels", "low=none,primary"]
    assert "female,20-29,low,15\n" in twosex("read", "population", file(PEOPLE), *flags)[1]


def test_levels_leave_another_type_alone_and_a_population_keeps_the_types_of_its_status(file):
    rows = "male,20+,single,none,x,1\nmale,20+,married,primary,x,2\nmale,20+,married,college,y,4"
    path = file(f"sex,age,status,education,caste,population\n{rows}")
    table = read("population", path, from_="status", levels=LEVELS, types=["education", "caste"])
    assert table["population"].values.tolist() == [[[[0, 4], [3, 0]]]]


@pytest.mark.parametrize(
    ("kind", "text", "options", "message"),
    [
        (
            "population",
            PEOPLE.replace("Total", "Other").replace("coll", "Coll") + "male,30+,None,1",
            {},
            r'types = \["education"\]',
        ),
        ("population", PEOPLE, {"levels": LEVELS}, "no column of types"),
        ("population", PEOPLE, {"levels": {"low": "none"}, **TYPES}, "leaves out .* Primary, Coll"),
        ("population", PEOPLE, {"levels": {"a": "none", "b": "none"}, **TYPES}, "both a and b"),
        ("population", PEOPLE, {"types": ["sex"]}, "cannot be a type"),
        ("type_marriages", "female_caste,male_caste,marriages\na,a,1", {}, "option types"),
        (
            "mortality_ratios",
            "sex,age,education,ratio\nmale,0+,none,1.4\nmale,0+,primary,1.2",
            {"levels": LEVELS, **TYPES},
            "cannot be added up",
        ),
    ],
)
def test_bad_types_and_levels_are_refused_with_their_cure(kind, text, options, message, file):
    with pytest.raises(ts.InputError, match=message):
        read(kind, file(text), **options)


def test_an_absent_rate_of_a_type_is_missing(file):
    path = file("female_education,education,share\nlow,low,0.7\nlow,high,0.3\nhigh,high,1")
    np.testing.assert_array_equal(
        read("inheritance", path, **TYPES)["share"], [[0.7, 0.3], [np.nan, 1]]
    )


def test_guatemala_and_china():
    path = shared("data/education/guatemala_marriages_2020.csv")
    levels = {
        "low": ["none", "primary"],
        "middle": "lower_secondary",
        "high": ["upper_secondary", "university", "postgraduate"],
    }
    table = read("marriages", path, levels=levels, **TYPES)["marriages"]
    assert table.sum() == pytest.approx(57_387)
    assert table["male_education"].values.tolist() == [*levels, "unknown"]
    options = {
        "select": {"wife_birth_cohort": "1946-1950"},
        "levels": {"low": "primary_or_less", "middle": "middle", "high": ["high", "college"]},
    }
    for kind, name in (("type_marriages", "couples"), ("type_unmarried", "unmarried")):
        frame = pd.read_csv(path := shared(f"data/education/china_{name}.csv"))
        (array,) = read(kind, path, **options, **TYPES).values()
        own = frame[name][frame["wife_birth_cohort"] == "1946-1950"]
        assert [array[0, 0], array.sum()] == pytest.approx([own.iloc[0], own.sum()])


def test_a_cohort_has_one_education_for_life():
    years, ages = np.ogrid[:12, :10]
    high = 0.5 + 0.03 * (years - ages)
    counts = np.stack([1 - high, high], -1)[:, None] * (ages >= 3)[..., None]
    counts[4, :, 8] = counts[0] = 0
    expected = np.minimum(high, high[-1, 6])
    expected[0, -1] = high[0, -2]
    np.testing.assert_allclose(final_shares(counts)[:, 0, :, 1], expected)


def test_the_catalogs_education_shares_out_the_uns_population():
    shared("data/downloads")
    table = read("population", "catalog:education", **TYPES)
    people = table["population"]
    assert people["education"].values.tolist() == ["low", "middle", "high"]
    whole = read("population", "catalog:wpp2024")["population"].sel(region=people["region"])
    np.testing.assert_allclose(people.sum("education", skipna=False), whole, rtol=1e-12)
    assert {"education_for_life", "areas_left_out"} <= codes(table)
    levels = {"rest": ["low", "middle", "upper_secondary"], "graduate": "post_secondary"}
    china = read("population", "catalog:education", levels=levels, region="CHN")
    women = china["population"].sel(region="CHN", sex="female")
    shares = (women / women.sum("education")).sel(education="graduate")
    # The Centre has 10,477.4 of 49,655.8 thousand Chinese women aged 30-34 in 2015.
    found = [shares.sel(year=2015, age=30), shares.sel(year=1990, age=5)]
    assert found == pytest.approx([10_477.4 / 49_655.8] * 2)
    assert "education_for_life" in codes(china)
    with pytest.raises(ts.InputError, match="no education 'college'"):
        read("population", "catalog:education", levels={"high": "college"})


@pytest.mark.parametrize("name", ["tfr5dt", "sexRatio5dt"])
def test_a_frame_of_r_is_read_as_rdata_reads_it(name):
    path = shared(f"data/downloads/{name}.rda")
    with warnings.catch_warnings(action="ignore"):
        expected = rdata.read_rda(path)[name]
    assert read_frame(path).to_dict("list") == expected.to_dict("list")


def test_the_advice_for_a_column_of_pairs_by_another_name_cures_it(file):
    path = file("female_education,male_education,zahl\na,a,1\na,b,2\nb,a,1\nb,b,4")
    with pytest.raises(ts.InputError, match=r'columns = \{ marriages = "zahl" \}'):
        read("type_marriages", path, **TYPES)
    (table,) = read("type_marriages", path, columns={"marriages": "zahl"}, **TYPES).values()
    assert table.values.tolist() == [[1, 2], [1, 4]]
