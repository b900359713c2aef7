"""The options `until`, `lend` and `from`."""

import pandas as pd
import pytest

import twosex_core as ts
from support import codes, shared, write_study
from twosex_catalog import read
from twosex_core.data.labels import as_array
from twosex_core.data.selection import of_region
from twosex_flows import open_results

RATIOS = "region,year,birth_sex_ratio\nIND,2000,1.11\nIND,2010,1.1\nIND,2020,1.08\nNPL,2000,1.04\n"
CENSUS = """sex,age,status,population
female,0-19,never_married,90
female,0-19,married,6
female,0-19,separated,1
female,0-19,unknown,3
female,20+,never_married,40
female,20+,married,240
female,20+,separated,15
female,20+,unknown,5
female,unknown,married,40
"""


def test_until(file):
    table = read("birth_sex_ratio", file(RATIOS), until=2010)
    assert table["year"].values.tolist() == [2000, 2010] and "later_years_dropped" in codes(table)
    assert not codes(read("birth_sex_ratio", file(RATIOS), until=2020))


def test_lend_to_all_or_to_one(file):
    path = file(RATIOS)
    table = read("birth_sex_ratio", path, lend="India", until=2010)
    assert table["birth_sex_ratio"].dims == ("year",)
    assert table["birth_sex_ratio"].values.tolist() == [1.11, 1.1]
    assert "The birth sex ratio is that of India" in [note.what for note in ts.assumptions(table)]
    table = as_array(
        read("birth_sex_ratio", [path, {"path": path, "lend": "NPL", "region": "Goa"}])
    )
    assert table.sel(region="Goa", year=2000) == 1.04
    assert "rates_lent" in codes(of_region(table, "Goa")) - codes(of_region(table, "NPL"))


def test_population_from_status(file):
    table = read("population", file(CENSUS), from_="status")
    assert table["population"].dims == ("sex", "age") and "shares" not in table.attrs
    assert table["population"].values.tolist() == [[110, 330]]
    assert {"population_from_status", "unknown_age"} <= codes(table)
    assert table.equals(read("population", {"path": file(CENSUS), "from": "status"}))


@pytest.mark.parametrize(
    ("kind", "text", "options", "message"),
    [
        ("birth_sex_ratio", RATIOS, {"until": 1990}, "begins in 2000.*later year"),
        ("status", CENSUS, {"until": 1990}, "no years.*Remove until"),
        ("status", CENSUS, {"lend": "IND"}, "only rates can be lent.*Remove lend"),
        ("birth_sex_ratio", RATIOS, {"lend": "CHN"}, "Choose among IND, NPL"),
        ("birth_sex_ratio", "birth_sex_ratio\n1.05\n", {"lend": "IND"}, "no column 'region'"),
        ("eligible", CENSUS, {"from_": "status"}, "only population"),
        ("population", CENSUS, {"from_": "status", "shares": True}, "these are shares"),
        ("population", "sex,age,share\nmale,20,0.5\n", {"from_": "status"}, "these are shares"),
        (
            "population",
            CENSUS.replace("separated", "ever_married"),
            {"from_": "status"},
            "do not count everyone once",
        ),
        (
            "population",
            CENSUS,
            {"from_": "status", "select": {"status": "married"}},
            "do not count everyone once",
        ),
        (
            "population",
            CENSUS.replace("female,20+,separated,15\n", ""),
            {"from_": "status"},
            r"line 6: a status has no value at age 20\+",
        ),
    ],
)
def test_refusals(file, kind, text, options, message):
    with pytest.raises(ts.TwosexError, match=rf"table\.csv.*{message}"):
        read(kind, file(text), **options)


def test_lending_to_all_beside_regions_own_rates_is_refused(file):
    with pytest.raises(ts.InputError, match=r"every region.*override\.REGION\.data"):
        read("birth_sex_ratio", [file(RATIOS), {"path": file(RATIOS), "lend": "IND"}])


def test_the_flags(file, twosex):
    flags = ("--lend", "IND", "--until", "2000")
    assert twosex("read", "birth_sex_ratio", file(RATIOS), *flags)[1].split() == [
        "year,birth_sex_ratio",
        "2000,1.11",
    ]
    assert "female,20+,300\n" in twosex("read", "population", file(CENSUS), "--from", "status")[1]


def told(results, region):
    notes = pd.read_csv(results / "tables/assumptions.csv")
    return set(notes[notes["region"] == region]["code"])


def test_lent_rates_serve_each_region_of_a_study(tmp_path, twosex):
    study = write_study(tmp_path, "[project]\nuntil = 2030")
    lent = 'mortality = { path = "catalog:demo_countries", lend = "IND" }'
    study.write_text(study.read_text().replace('mortality = "mortality.csv"', lent))
    assert twosex("run", study, "--serial", "--out", tmp_path / "out")[0] == 0
    assert all("rates_lent" in told(tmp_path / "out", region) for region in "AB")


def test_indias_states_read_both_ways():
    path = shared("data/india/status.csv.gz")
    statuses, people = read("status", path), read("population", path, from_="status")
    rows = pd.read_csv(path).groupby(["region", "sex"])["population"].sum()
    for table, others in ((people, ["year", "age"]), (statuses, ["year", "age", "status"])):
        assert table.sizes["region"] == 35
        totals = table["population"].sum(others).to_series()
        assert totals.to_dict() == pytest.approx(rows.to_dict(), rel=1e-12)
    # The Census of India's published total for 2011.
    assert people["population"].sum() == pytest.approx(1_210_854_977, rel=1e-12)


@pytest.mark.slow
def test_indias_states_run_on_indias_rates(tmp_path, twosex):
    path = shared("data/india/status.csv.gz")
    shared("data/downloads")
    (tmp_path / "india.toml").write_text(f"""
[data]
population = {{ path = '{path}', from = "status" }}
status = {{ path = '{path}', statuses = {{ separated = "divorced" }} }}
mortality = {{ path = "catalog:wpp2024", lend = "IND" }}
fertility = {{ path = "catalog:wpp2024", lend = "IND" }}
birth_sex_ratio = {{ path = "catalog:wpp2024", lend = "IND" }}

[project]
start = 2011
until = 2051
step = 5
marriage = "choo_siow"
""")
    assert twosex("run", tmp_path / "india.toml", "--serial", "--out", tmp_path / "out")[0] == 0
    assert len(open_results(tmp_path / "out").regions) == 35
    assert {"rates_lent", "population_from_status"} <= told(tmp_path / "out", "Kerala")
