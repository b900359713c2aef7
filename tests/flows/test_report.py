"""The report's charts from Python, and the exports. tests/flows/pages has it in a browser."""

import pandas as pd
import pytest

import twosex_core as ts
from support import MARKETS, write_study
from twosex_flows import run_study
from twosex_flows.report.charts import CHARTS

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


def value(results, region, indicator, year):
    rows = results.table("indicators").set_index(["region", "scenario", "indicator", "year"])
    return rows["value"].to_dict()[region, "baseline", indicator, year]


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
