"""`status` tables of shares, and their column of sources."""

import numpy as np
import pandas as pd
import pytest

import twosex_core as ts
from support import codes, shared
from twosex_catalog import read
from twosex_core.data.labels import as_array
from twosex_core.data.table import Table

AGES = ("15-19", "20-24", "25-29")


def never_married(values, heading="share", title=""):
    rows = "".join(f"female,{a},never_married,{v}\n" for a, v in zip(AGES, values, strict=True))
    return f"{title}sex,age,status,{heading}\n{rows}"


def values_of(table):
    return table["population"].values.ravel().tolist()


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (never_married([0.9, 0.5, 0.25]), {}),
        (never_married([0.9, 0.5, 0.25], "Proportion"), {}),
        (never_married([0.9, 0.5, 0.25], "osuus"), {"columns": {"share": "osuus"}}),
        (never_married([0.9, 0.5, 0.25], "osuus"), {"columns": {"osuus": "share"}}),
        (never_married([0.9, 0.5, 0.25], title="Based on a 10 per cent sample\n"), {}),
        (never_married([0.9, 0.5, 0.25], title="From a census, counted in thousands\n"), {}),
        (never_married([90, 50, 25], "percent"), {}),
        (never_married([90, 50, 25], "Share (%)"), {}),
        (never_married([90, 50, 25], "share_pct"), {}),
        (never_married([90, 50, 25], title="Never married in per cent\n"), {}),
        (never_married(["90%", "50.0%", "25 %"]), {}),
        (never_married([90, 50, 25]), {"scale": 0.01}),
        (never_married([0.9, 0.5, 0.25], "percent"), {"scale": 1}),
    ],
)
def test_shares_and_per_cent(file, text, options):
    table = read("status", file(text), **options)
    assert values_of(table) == [0.9, 0.5, 0.25] and table.attrs["shares"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (never_married([90, 50, 0.5]), {}, "line 2: the share is 90.*scale = 0.01"),
        (never_married([90, 50, 25], "value"), {"shares": True}, "line 2.*scale = 0.01"),
        (never_married([900, 500, 250], "percent"), {}, "above 1"),
        (never_married([0.9, 0.5, 0.25], "percent"), {}, "no value is above 1.*scale = 1"),
        (never_married(["90%", 0.5, 0.25]), {}, "line 2.*not a number"),
        (never_married([0.9, 0.5, 0.25]), {"shares": False}, "Remove shares = false"),
        (never_married([0.9, 0.5, 0.25]) + "female,15-19,married,0.4\n", {}, "add up to 1.3"),
        (never_married([0.9, 0.5, 0.25]) + "female,15-19,married,0.02\n", {}, "add up to 0.92"),
        ("sex,age,share\nfemale,15-19,0.1\nfemale,20-24,0.6\n", {}, "rise with age"),
        (never_married([0.9, 0.5, 0.25]), {"columns": {"source": "kind"}}, "no column 'kind'"),
    ],
)
def test_doubtful_shares_are_refused(file, text, options, message):
    with pytest.raises(ts.TwosexError, match=rf"table\.csv.*{message}"):
        read("status", file(text), **options)


def test_shares_without_a_status_are_those_never_married(file):
    table = read("status", file("sex,age,share\nfemale,15-19,0.9\nfemale,20-24,0.6\n"))
    assert table["status"].values.tolist() == ["never_married"]
    assert values_of(table) == [0.9, 0.6] and "never_married_assumed" in codes(table)


def test_persons_are_preferred_to_their_shares(file):
    table = read("status", file("sex,age,status,share,population\nmale,20-24,single,0.5,70\n"))
    assert values_of(table) == [70] and not table.attrs["shares"]


def test_a_share_of_all_ages_or_of_unknown_age_is_added_to_nothing(file):
    more = "female,total,never_married,0.55\nfemale,unknown,never_married,0.4\n"
    table = read("status", file(never_married([0.9, 0.5, 0.25]) + more))
    assert values_of(table) == [0.9, 0.5, 0.25]
    assert {"totals_dropped", "unknown_dropped"} <= codes(table)


UNEVEN = """year,sex,age,status,share,source
1990,female,15-19,never_married,0.8,Census
1990,female,20-49,never_married,0.2,Census
1990,female,50+,never_married,0.1,Census
1990,female,15-19,married,0.2,Census
1990,female,20-49,married,0.8,Census
1990,female,50+,married,0.9,Census
2000,female,15-19,never_married,0.9,dhs
2000,female,20-49,never_married,0.3,dhs
2000,male,15-19,never_married,1,survey
2000,male,20-49,never_married,0.4,survey
2000,male,50+,never_married,,survey
2005,male,15-49,never_married,0.5,
"""


def test_each_year_and_sex_has_its_own_ages_statuses_and_source(file):
    found = read("status", file(UNEVEN))
    table = Table("status", as_array(found))
    for year, sex, edges, shares in (
        (1990, "female", (15, 20, 50, np.inf), [0.8, 0.2, 0.1]),
        (2000, "female", (15, 20, 50), [0.9, 0.3]),
        (2000, "male", (15, 20, 50), [1, 0.4]),
        (2005, "male", (15, 50), [0.5]),
    ):
        profile = table.profile(year, sex, "never_married")
        assert (profile.ages.edges, profile.values.tolist()) == (edges, shares)
    assert not table.has(1990, "male") and not table.has(2000, "female", "married")
    assert found["source_type"].dims == ("year", "sex")
    assert found["source_type"].values.tolist() == [["census", ""], ["dhs", "survey"], ["", ""]]


def test_a_blank_first_share_is_missing(file):
    table = Table("status", as_array(read("status", file(never_married(["", 0.5, 0.25])))))
    with pytest.raises(ts.DataError, match="no value at age 15-19"):
        table.profile(None, "female", "never_married")


def test_a_row_absent_from_counts_is_still_missing(file):
    found = read("status", file(UNEVEN.replace("share", "population").rpartition("2005")[0]))
    with pytest.raises(ts.DataError, match="no value at age 50"):
        Table("status", as_array(found)).profile(2000, "female", "never_married")


def test_what_read_prints_reads_the_same(file, twosex):
    printed = twosex("read", "status", file(UNEVEN))[1]
    assert read("status", file(printed, "again.csv")).equals(read("status", file(UNEVEN)))
    assert printed.startswith("year,sex,age,status,share,source\n")


def test_two_sources_of_one_year_must_be_chosen_between(file):
    rows = "".join(f"male,{a},single,0.5,census\nmale,{a},single,0.4,survey\n" for a in AGES)
    path = file(f"sex,age,status,share,source\n{rows}")
    with pytest.raises(ts.InputError, match="a table for each source"):
        read("status", path)
    table = read("status", path, select={"source": "survey"})
    assert values_of(table) == [0.4] * 3 and table["source_type"].item() == "survey"


@pytest.mark.parametrize(
    "name",
    [
        "data/world_status/never_married.csv.gz",
        "data/world_status/status_2012.csv.gz",
        "figures/world/never_married_latest.csv",
    ],
)
def test_the_worlds_tidy_files_need_no_option(name):
    table, rows = read("status", shared(name)), pd.read_csv(shared(name))
    assert table.attrs["shares"] and table["population"].count() == len(rows)
    assert table["population"].sum() == pytest.approx(rows["share"].sum(), rel=1e-12)
