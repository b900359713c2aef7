"""What the tests of the pages do in a browser, and the labels that try to be markup."""

import sys
from pathlib import Path

import pytest

ODD_REGION, ODD_SCENARIO = "<script>alert(1)</script>", "-<b>x</b>"
MEN = "never_married_50_male"
AXE = Path(sys.prefix, "node_modules/axe-core/axe.min.js")


def settle(page):
    """Wait until the charts show the view that the address holds."""
    page.wait_for_selector("#charts[aria-busy=false]", state="attached")
    return page


def traces(page, chart):
    return page.evaluate("id => document.getElementById(id).querySelector('.plot').data", chart)


def lines(page, chart):
    """Return the values of each line that is drawn, by its name."""
    named = (t for t in traces(page, chart) if t.get("mode") == "lines" and "name" in t)
    return {t["name"].replace("<br>", " ").replace("&lt;", "<"): t["y"] for t in named}


def stored(results, region, indicator=MEN, scenario="baseline"):
    """Return an indicator by year, from the table that a run wrote."""
    rows = results.table("indicators").set_index(["region", "scenario", "indicator", "year"])
    return rows["value"].sort_index().loc[region, scenario, indicator]


def downloaded(page, selector):
    with page.expect_download() as download:
        page.click(selector)
    return download.value


def serious_faults(page):
    """Return what axe finds that is serious or critical."""
    if not AXE.is_file():
        pytest.skip("needs axe-core; run make axe")
    page.evaluate(AXE.read_text())
    found = page.evaluate("axe.run({resultTypes: ['violations']})")["violations"]
    grave = (each for each in found if each["impact"] in ("serious", "critical"))
    return {each["id"]: [node["html"][:120] for node in each["nodes"][:3]] for each in grave}
