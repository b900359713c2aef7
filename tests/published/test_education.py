"""China by education: the starter's study, on stated odds, on its own and on Guatemala's."""

import re

import numpy as np
import pandas as pd
import pytest

from support import shared, wpp
from twosex_flows import open_results, run_study

CHINESE = 'levels = { low = "primary_or_less", middle = "middle", high = ["high", "college"] }'
GUATEMALAN = """levels = { low = ["none", "primary"], middle = "lower_secondary", high = [
    "upper_secondary", "university", "postgraduate"] }"""
MORE_WOMEN = "more women at the top level"


@pytest.fixture
def starter(twosex, tmp_path):
    shared("data/downloads")
    assert twosex("init", "education", "--out", tmp_path)[0] == 0
    return tmp_path / "education.toml"


def with_tables(study, **tables):
    """Run the study with these tables in the place of its stated odds."""
    text = re.sub(r"(?m)^(type_odds = 10|single_odds).*\n", "", study.read_text())
    lines = "".join(f"{kind} = {{ {entry} }}\n" for kind, entry in tables.items())
    study.write_text(text.replace("[data]\n", f"[data]\n{lines}"))
    results = run_study(study, study.parent / "out", serial=True)
    assert results.failed == {}
    return results


def single_men(results, year):
    rows = results.table("indicators").query(f"year == {year}")
    men = rows.pivot(index="scenario", columns="indicator", values="value")
    return men.filter(like="never_married_50_male[").rename(columns=lambda name: name[32:-1])


def test_the_starter_runs_and_says_that_its_odds_are_assumed(twosex, starter):
    assert twosex("run", starter, "--serial", "--out", starter.parent / "out")[0] == 0
    results = open_results(starter.parent / "out")
    assert "odds_stated" in set(results.table("assumptions")["code"])
    men = single_men(results, 2060)
    assert men.loc["baseline", "low"] > men.loc["baseline", "high"] > 0.02


def test_china_opens_with_its_own_gradient_and_keeps_the_uns_totals(starter):
    paths = [shared(f"data/education/china_{name}.csv") for name in ("couples", "unmarried")]
    couples, unmarried = (
        f'path = "{path}", {CHINESE}, select = {{ wife_birth_cohort = "1971-1975" }}'
        for path in paths
    )
    results = with_tables(starter, type_marriages=couples, type_unmarried=unmarried)
    path = results.projection("CHN")
    for year in (2020, 2060):
        expected = wpp()["population"]["population"].sel(region="CHN", year=year)
        found = path["population"].sel(year=year).sum("status")
        np.testing.assert_allclose(found, expected, rtol=1e-5)

    married, single = (pd.read_csv(p).query("wife_birth_cohort == '1971-1975'") for p in paths)
    odds = (
        single.query("sex == 'male'").set_index("education")["unmarried"]
        / married.groupby("male_education")["couples"].sum()
    )
    men = path["population_by_type"].sel(year=2020, sex="male", age=45)
    opening = men.sel(status="never_married") / men.sel(status="married")
    assert (opening.sel(education="low") / opening.sel(education="middle")).item() == pytest.approx(
        odds["primary_or_less"] / odds["middle"], rel=1e-4
    )
    closing = single_men(results, 2060)
    assert closing.loc[MORE_WOMEN, "low"] > closing.loc["baseline", "low"] > 0.04
    assert closing.loc[MORE_WOMEN, "high"] < closing.loc["baseline", "high"]


def test_china_borrows_the_odds_of_guatemala(starter):
    path = shared("data/education/guatemala_marriages_2020.csv")
    entry = f'path = "{path}", region = "GTM", {GUATEMALAN}'
    results = with_tables(starter, marriages=entry)
    notes = results.table("assumptions").query("code == 'odds_borrowed'")
    assert "GTM" in notes["what"].iloc[0]
    table = pd.read_csv(path).pivot_table("marriages", "female_education", "male_education", "sum")
    levels = [["none", "primary"], ["lower_secondary"]]
    own = np.array([[table.loc[hers, his].sum().sum() for his in levels] for hers in levels])
    first = results.projection("CHN")["marriages_by_type"].isel(step_start=0).values[:2, :2]
    ratios = [t[0, 0] * t[1, 1] / (t[0, 1] * t[1, 0]) for t in (first, own)]
    assert ratios[0] == pytest.approx(ratios[1], rel=0.3)  # the first is pooled over unlike ages
