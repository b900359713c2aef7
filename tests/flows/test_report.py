"""The report in a real browser, the same charts from Python, and the exports."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import twosex_core as ts
from support import MARKETS, write_study
from twosex_flows import run_study
from twosex_flows.cli.commands import DEMO
from twosex_flows.report.plots import CHARTS

ODD = ["=1+1", "<script>alert(1)</script>", "'@x $\\a$"]
STUDY = """
[fit]
models = ["choo_siow", "geometric"]
year = [2015, 2020]
[backtest]
[project]
until = 2040
marriage = "choo_siow"
[equilibrium]
[uncertainty]
draws = 4
[[scenario]]
name = "fewer"
fertility = { scale = 0.5 }
"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    return run_study(write_study(folder, STUDY, **MARKETS), folder / "out", serial=True)


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    folder = tmp_path_factory.mktemp("odd")
    text = '[project]\nuntil = 2025\n[[scenario]]\nname = "-<b>x</b>"\nfertility = { scale = 2 }'
    return run_study(write_study(folder, text, ODD), folder / "out", serial=True)


@pytest.fixture
def browse():
    """Open a report offline. Afterwards, it must have made no error, dialog or request."""
    names = (os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs Chromium on the PATH, or named by CHROMIUM")
    troubles = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, args=["--host-resolver-rules=MAP * ~NOTFOUND"]
        )

        def opened(results, width=1200):
            page = browser.new_page(offline=True, viewport={"width": width, "height": 800})
            page.on("console", lambda said: said.type == "error" and troubles.append(said.text))
            page.on("request", lambda r: r.url.startswith("http") and troubles.append(r.url))
            page.on("pageerror", lambda error: troubles.append(error))
            page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
            page.goto((results.path / "report.html").as_uri())
            page.wait_for_selector("#charts[data-region]")
            return page

        yield opened
    assert troubles == []


def choose(page, region):
    page.select_option("#choose", region)
    page.wait_for_function(
        "r => document.getElementById('charts').dataset.region === r", arg=region
    )


def traces(page, chart):
    return page.evaluate("id => document.querySelector(`#${id} .js-plotly-plot`).data", chart)


def value(results, region, indicator, year):
    rows = results.table("indicators").set_index(["region", "scenario", "indicator", "year"])
    return rows["value"].to_dict()[region, "baseline", indicator, year]


@pytest.mark.slow
def test_the_demos_report_follows_the_region_and_the_year(browse, tmp_path):
    demo = run_study(DEMO, tmp_path, serial=True)
    page = browse(demo)
    men = demo.table("indicators").query("indicator == 'never_married_50_male' and year == 2100")
    ends = men.query("scenario == 'baseline'")["value"].dropna()
    assert any(f"{end:.1%} in 2100" in page.inner_text("#findings") for end in ends)
    for region, place, year in (("CHN", 0, 2020), ("CHN", 16, 2100), ("NGA", 16, 2100)):
        choose(page, region)
        page.fill("#pyramid input", str(place))
        drawn = sum(np.abs(trace["x"]).sum() for trace in traces(page, "pyramid"))
        assert drawn == pytest.approx(value(demo, region, "population", year), rel=1e-3)
        assert str(year) in page.inner_text("#pyramid figcaption")
    choose(page, "SGP-residents")
    assert "no change" in page.inner_text("#ranking") and not page.locator("#pyramid").count()
    for first in ("Nigeria", "South Korea"):
        page.click("th button:text-is('two-sex')")
        assert page.inner_text("tbody tr:first-child a") == first


@pytest.mark.slow
def test_a_phone_shows_every_chart_with_its_bands_and_units(browse, results):
    page = browse(results, width=360)
    assert page.eval_on_selector_all("figure", "all => all.map(one => one.id)") == list(CHARTS)
    assert page.locator("figure .xtitle").count() == len(CHARTS)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert [t.get("fill") for t in traces(page, "never_married_50_male")].count("tonexty") == 2
    page.select_option("#fitted select", label="geometric")
    seen, fitted, rest = (
        np.array(traces(page, n)[0]["z"]) for n in ("observed", "fitted", "residual")
    )
    assert seen.tolist() == [[900, 220], [220, 900]] and rest.any()
    np.testing.assert_allclose(fitted + rest, seen, atol=0.1)


@pytest.mark.slow
def test_labels_stay_text_in_the_page(browse, odd):
    page = browse(odd)
    assert sorted(page.locator("tbody a").all_inner_texts()) == sorted(ODD)
    choose(page, ODD[1])
    assert "-<b>x</b>" in page.locator("#population .legendtext").all_text_contents()


def test_labels_stay_text_in_tables_workbooks_and_figures(twosex, odd, tmp_path):
    raw = pd.read_csv(odd.path / "tables/indicators.csv")
    assert set(raw["region"]) == {"'=1+1", ODD[1], f"'{ODD[2]}"}
    assert "'-<b>x</b>" in set(raw["scenario"])
    assert twosex("export", odd.path, "--out", tmp_path)[0] == 0
    table = odd.table("indicators")
    assert set(table["region"]) == set(ODD)
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "indicators.parquet"), table)
    sheet = pd.read_excel(tmp_path / "results.xlsx", "indicators", engine="calamine")
    pd.testing.assert_frame_equal(sheet, table, check_dtype=False)
    code, _, errors = twosex("export", odd.path, "--out", tmp_path)
    assert code == 2 and "already there" in errors
    odd.figure(ODD[2], "population").savefig(tmp_path / "x.svg")
    assert "<script>" not in odd._repr_html_()


def test_a_long_table_goes_on_in_another_sheet(odd, tmp_path, monkeypatch):
    monkeypatch.setattr("twosex_flows.outputs.export._SHEET_ROWS", 200)
    (path,) = odd.export(tmp_path, formats="excel", tables="population")
    _, *sheets = pd.read_excel(path, None, engine="calamine").values()
    assert [len(sheet) for sheet in sheets] == [200, 200, 3 * 2 * 2 * 2 * 18 - 400]


@pytest.mark.parametrize("name", CHARTS)
def test_each_chart_saves_from_python(results, tmp_path, name):
    figure = results.figure("A", name)
    figure.savefig(tmp_path / "figure.pdf")
    assert figure.axes[0].get_xlabel() and (tmp_path / "figure.pdf").read_bytes()[:4] == b"%PDF"


def test_a_figure_shows_the_tables_numbers_or_says_why_not(results):
    bars = results.figure("B", "pyramid", year=2030).axes[0].patches
    people = value(results, "B", "population", 2030)
    assert sum(abs(bar.get_width()) for bar in bars) == pytest.approx(people, rel=1e-3)
    with pytest.raises(ts.InputError, match=r"Choose a year of \[2020, 2025"):
        results.figure("B", "pyramid", year=1900)


def test_report_rebuilds_the_same_page(twosex, results):
    before = (results.path / "report.html").read_bytes()
    (results.path / "report.html").unlink()
    assert twosex("report", results.path)[0] == 0
    assert (results.path / "report.html").read_bytes() == before
