"""The UN's sheet of 2012, and `catalog:marital_status`, which joins it with later figures."""

import hashlib
from functools import cache

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import twosex_core as ts
from support import codes, shared
from twosex_catalog import read
from twosex_catalog.sources.download import Remote
from twosex_catalog.sources.pinned import FILES
from twosex_core.data.labels import as_array
from twosex_core.data.selection import of_region
from twosex_core.data.table import Table

SHEET, SOURCE = "wmd2012_marital_status.csv", "catalog:marital_status"
SERIES = ["region", "year", "sex"]
CELL = [*SERIES, "age", "status"]
# The layout of the UN's sheet, with seven of its age columns. The figures are made up.
_WIDER = "Data shown for age group 20-24 pertain to age group 20-29."
_ALL = '"Data pertain to age groups 15-24, 25-29 and 30+."'
_GAP = '"Data pertain to age groups 15-19, 25-29 and 30+."'
_YOUNG = "Data shown for age group 15-19 pertain to age group 16-29."
MADE_UP = f"""World Marriage Data 2012
Country,ISO code,Year,Sex,Marital status,15-19,20-24,25-29,30-34,35-39,40-44,45-49,Source type,\
Source,Note on non-standard age groups,Note on marital status,Note on country or population
Chile,152,1970,Women,Single,90,50,30,20,,,,Census,UNSD,,,Nationals only.
Chile,152,1970,Women,Married,6,30,50,60,,,,Census,UNSD,,,Nationals only.
Chile,152,1970,Women,Consensual union,4,15,10,5,,,,Census,UNSD,,,Nationals only.
Chile,152,1970,Women,Separated,0,3,4,5,,,,Census,UNSD,,,Nationals only.
Chile,152,1970,Women,Divorced,0,1,3,4,,,,Census,UNSD,,,Nationals only.
Chile,152,1970,Women,Widowed,0,1,3,6,,,,Census,UNSD,,,Nationals only.
Chile,152,1980,Men,Single,95,45,,25,,,,Survey,DHS,{_WIDER},,
Chile,152,1980,Men,Married,5,50,,65,,,,Survey,DHS,{_WIDER},,
Chile,152,1980,Men,Widowed/Divorced,0,5,,10,,,,Survey,DHS,{_WIDER},,
Peru,604,1970,Men,Single,70,,40,10,,,,Census,UNSD,{_ALL},,
Peru,604,1980,Men,Single,70,,40,10,,,,Census,UNSD,{_GAP},,
Peru,604,1990,Both Sexes,Single,90,60,40,10,,,,Census,UNSD,,,
Macau,446,2011,Men,Single,80,,,30,20,10,5,Census,UNSD,{_YOUNG},,
Macau,446,2011,Men,Married,15,,,60,70,80,85,Census,UNSD,{_YOUNG},,
Macau,446,2011,Men,Divorced,5,,,10,10,10,10,Census,UNSD,{_YOUNG},,
"""


def part(table, region):
    return of_region(as_array(table), region)


def profile(table, region, *keys):
    found = Table("status", part(table, region)).profile(*keys)
    return dict(zip(found.ages.labels, found.values.tolist(), strict=True))


def tidy(table):
    """Return the filled cells as a tidy file has them."""
    rows = table["population"].to_dataframe("share").dropna(subset="share").reset_index()
    bounds = zip(rows["age"], rows["age_width"], strict=True)
    return rows.assign(age=[f"{a}+" if np.isinf(w) else f"{a}-{a + w - 1:g}" for a, w in bounds])


def test_the_sheets_ages_are_those_of_its_notes(file):
    table = read("status", file(MADE_UP))
    men = ("male", "never_married")
    assert profile(table, "CHL", 1980, *men) == {"15-19": 0.95, "20-29": 0.45, "30-34": 0.25}
    assert profile(table, "PER", 1970, *men) == {"15-24": 0.7, "25-29": 0.4, "30+": 0.1}
    assert Table("status", part(table, "PER")).years == (1970,)
    dropped = [str(note) for note in ts.assumptions(table) if note.code == "series_dropped"]
    assert "PER for 1980" in dropped[0] and "gap" in dropped[0] and "both sexes" in dropped[1]
    assert table.attrs["shares"] and "ages_from_notes" in codes(table)


def test_the_order_of_the_sheets_columns_does_not_matter(file):
    sheet = pd.read_csv(file(MADE_UP), header=1, dtype=str)
    backwards = file(sheet.iloc[:, ::-1].to_csv(index=False), "backwards.csv")
    assert read("status", backwards).equals(read("status", file(MADE_UP)))


def test_other_headings_never_hide_the_notes(file):
    respelt = file(MADE_UP.replace("15-19,20-24,25-29,", "15 to 19,20 24,Y25-29,"), "respelt.csv")
    assert read("status", respelt).equals(read("status", file(MADE_UP)))
    with pytest.raises(ts.InputError, match="no column country"):
        read("status", file(MADE_UP.replace("Country,", "Nation,")))


def test_a_note_that_is_not_understood_is_refused(file):
    with pytest.raises(ts.InputError, match="line 9: the note 'Ages differ' does not say"):
        read("status", file(MADE_UP.replace(_WIDER, "Ages differ")))


@pytest.fixture
def made_up(file, tmp_path, monkeypatch):
    """The source, with the made-up sheet in place of the UN's."""
    content = MADE_UP.encode()
    remote = Remote(SHEET, "unused", len(content), hashlib.sha256(content).hexdigest())
    monkeypatch.setitem(FILES, SHEET, remote)
    monkeypatch.setenv("TWOSEX_MIRROR", str(file(content, SHEET).parent))
    monkeypatch.setenv("TWOSEX_CACHE", str(tmp_path / "cache"))
    return read("status", SOURCE)


def test_statuses_are_made_standard_and_each_region_is_told_how(made_up):
    women = (made_up, "CHL", 1970, "female")
    assert list(profile(*women, "married").values()) == [0.1, 0.45, 0.6, 0.65]
    assert list(profile(*women, "divorced").values()) == [0, 0.04, 0.07, 0.09]
    men = profile(made_up, "CHL", 1980, "male", "ever_married")
    assert men == {"15-19": 0.05, "20-29": 0.55, "30-34": 0.75}
    assert made_up["source_type"].sel(region="CHL", year=1980, sex="male") == "dhs"
    for table in (made_up, read("status", SOURCE), read("status", SOURCE, until=2015)):
        told = " ".join(map(str, ts.assumptions(part(table, "CHL"))))
        assert "consensual union count as married in 1970" in told and "Nationals only" in told
        assert "Separated people count as divorced in 1970" in told and "second-hand" in told
        assert "series_dropped" in codes(part(table, "PER")) - codes(part(table, "CHL"))


def test_the_later_edition_fills_the_groups_that_the_earlier_lacks(made_up):
    single = profile(made_up, "MAC", 2011, "male", "never_married")
    assert list(single.values()) == [0.9977, 0.9703, 0.8257, 0.3, 0.2, 0.1, 0.05]
    married = profile(made_up, "MAC", 2011, "male", "married")
    assert married["25-29"] == pytest.approx((1 - 0.8257) * 15 / 20, abs=1e-6)
    assert "editions_spliced" in codes(part(made_up, "MAC"))


def test_it_is_listed_with_its_credit_and_licence(twosex):
    assert "marital_status" in twosex("catalog", "list")[1]
    shown = " ".join(twosex("catalog", "show", "marital_status")[1].split())
    for words in ("all rights reserved", "CC BY", "second-hand", "model-labelled", SHEET):
        assert words in shown


def test_the_demos_statuses():
    table = read("status", "catalog:demo_countries")
    assert table["region"].equals(read("population", "catalog:demo_countries")["region"])
    assert table.attrs["shares"] and table["population"].count() == 12 * 2 * 7
    assert codes(part(table, "JPN")) == {"status_second_hand"}
    assert read("status", "catalog:demo_singapore")["year"].values.tolist() == [*range(1990, 2018)]
    latest = pd.read_csv(shared("figures/world/never_married_latest.csv"))
    assert len(tidy(table).rename(columns={"source_type": "source"}).merge(latest)) == 12 * 2 * 7


@cache
def reference(name):
    return pd.read_csv(shared(f"data/world_status/{name}.csv.gz"))


@pytest.fixture(scope="module")
def world():
    shared(f"data/downloads/{SHEET}")
    return read("status", SOURCE)


def test_the_real_sheet_equals_an_independent_tidying():
    names = {
        "divorced_separated": "divorced",
        "married_or_in_consensual_union": "married_or_consensual_union",
        "widowed_divorced": "widowed_or_divorced",
        "widowed_divorced_separated": "widowed_divorced_or_separated",
    }
    table = read("status", shared(f"data/downloads/{SHEET}"))
    theirs = reference("status_2012").replace({"status": {"divorced_or_separated": "divorced"}})
    both = tidy(table).replace({"status": names}).merge(theirs, "outer", CELL)
    assert len(both) == len(theirs) and (both["source_type"] == both["source"]).all()
    np.testing.assert_allclose(both["share_x"], both["share_y"], rtol=0, atol=1e-12)
    assert any("215 series" in note.what for note in ts.assumptions(table))


def test_the_never_married_equal_an_independent_joining(world):
    theirs = reference("never_married").query("status == 'never_married'")
    both = theirs.merge(tidy(world), "left", CELL)
    assert both.groupby(["region", "year"]).ngroups == 933
    assert (both["share_x"] == both["share_y"]).all()


def test_every_series_with_the_never_married_is_kept(world):
    earlier = reference("series_2012")
    later = pd.read_csv(shared("figures/world/never_married_latest.csv"))
    listed = pd.concat([earlier[earlier["statuses"].str.contains("never_married")], later])
    ours = tidy(world)
    assert set(map(tuple, ours[SERIES].values)) == set(map(tuple, listed[SERIES].values))
    unions = reference("status_2012").query("status in ('married', 'consensual_union')")
    theirs = (
        unions.query("region != 'BLZ'").groupby([*SERIES, "age"], as_index=False)["share"].sum()
    )
    both = ours.query("status == 'married'").merge(theirs, on=[*SERIES, "age"])
    assert len(both) > 17_000
    np.testing.assert_allclose(both["share_x"], both["share_y"], rtol=0, atol=1e-12)
    told = {r for r in world["region"].values if "unions_as_married" in codes(part(world, r))}
    usable = earlier[earlier["statuses"].str.contains("never_married")]
    assert told == set(usable.query("reports_unions")["region"])


def test_every_series_has_a_profile_that_adds_up(world):
    for region in world["region"].values:
        table = Table("status", part(world, region))
        for year, sex in ((y, s) for y in table.years for s in ("female", "male")):
            if statuses := [s for s in table.statuses(year) if table.has(year, sex, s)]:
                assert ("married" in statuses) != ("ever_married" in statuses)
                sums = sum(table.profile(year, sex, status).values for status in statuses)
                assert np.abs(sums - 1).max() < 0.03


def test_china_up_to_2010(world):
    table = read("status", SOURCE, region="China", until=2010)
    assert table["year"].values.tolist() == [1982, 1990, 2000, 2010]
    assert "later_years_dropped" in codes(part(table, "CHN"))
    census = pd.read_csv(shared("data/china/status.csv")).query("year == 2010 and sex == 'male'")
    counts = census.query("age == '45-49'").set_index("status")["population"]
    share = profile(table, "CHN", 2010, "male", "never_married")["45-49"]
    assert share == pytest.approx(counts["never_married"] / counts.sum(), abs=0.0006)
    xr.testing.assert_equal(
        table["source_type"], world["source_type"].sel(region=["CHN"], year=table["year"])
    )
