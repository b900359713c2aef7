"""What earlier releases stored must open, whole. Never write `tests/stored` again: add to it."""

import json
import shutil

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import twosex_core as ts
from support import ROOT, country
from twosex_flows import open_results, run_study
from twosex_flows.report.charts import CHARTS
from twosex_flows.store.tables import COLUMNS

STORED = ROOT / "tests/stored/1"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED, tmp_path / "1")


def test_results_of_format_1_open(twosex, folder):
    results = open_results(folder / "out")
    opening = results.projection("A")["population"].sel(year=2020).sum("status")
    np.testing.assert_allclose(opening, country()["population"].isel(year=0), rtol=1e-6)
    people = results.table("population").query("year == 2020")["population"].sum()
    assert people == pytest.approx(opening.sum().item())
    assert results.equilibrium("A")["residual"] < 1e-9
    assert results.draws("A").sizes["draw"] == 2
    assert results.fitted("A", "choo_siow").model.name == "choo_siow"
    assert results.region("A").load()["backtest"]["misallocated"].notnull().all()
    assert all(results.table(name).columns[0] == "region" for name in COLUMNS)
    assert twosex("report", results.path)[0] == twosex("export", results.path)[0] == 0


@pytest.mark.parametrize("path", sorted(STORED.glob("out/tables/*")), ids=lambda path: path.stem)
def test_each_table_opens_whole(path):
    table = open_results(STORED / "out").table(path.stem)
    pd.testing.assert_frame_equal(table, pd.read_csv(path), check_dtype=False)


def test_each_group_of_the_region_file_opens_whole():
    ours = open_results(STORED / "out").region("A").load()
    with xr.open_datatree(STORED / "out/regions/A.nc", engine="h5netcdf") as stored:
        assert set(ours.groups) == set(stored.groups) and len(stored.leaves) >= 10
        for leaf in stored.leaves:
            xr.testing.assert_equal(ours[leaf.path].to_dataset(), leaf.to_dataset())


def test_the_fitted_model_gives_back_its_table():
    results = open_results(STORED / "out")
    seen = results.region("A")["observed"].to_dataset().isel(year=-1, drop=True).load()
    table = results.fitted("A", "choo_siow").predict(seen["women"].values, seen["men"].values)
    np.testing.assert_allclose(table, seen["marriages"], rtol=1e-9)


@pytest.mark.parametrize("name", CHARTS)
def test_each_figure_is_drawn(name):
    assert open_results(STORED / "out").figure("A", name).axes[0].has_data()


def test_the_report_and_the_exports_have_its_results(twosex, folder):
    results = open_results(folder / "out")
    assert twosex("report", results.path)[0] == twosex("export", results.path)[0] == 0
    assert "The population of A goes from" in (results.path / "report.html").read_text("utf-8")
    filled = {name: table for name in COLUMNS if len(table := results.table(name))}
    sheets = pd.read_excel(results.path / "export/results.xlsx", None, engine="calamine")
    assert list(sheets) == ["about", *filled] and len(filled) == 14
    for name, table in filled.items():
        assert sheets[name].shape == table.shape
        pd.testing.assert_frame_equal(
            pd.read_parquet(results.path / f"export/{name}.parquet"), table
        )


def test_a_table_newer_than_the_folder_is_empty(twosex, folder, monkeypatch):
    monkeypatch.setitem(COLUMNS, "newer", ["year", "value"])
    table = open_results(folder / "out").table("newer")
    assert table.empty and list(table) == ["region", "year", "value"]
    assert twosex("report", folder / "out")[0] == twosex("export", folder / "out")[0] == 0
    assert twosex("export", folder / "out", "--table", "newer", "--force")[0] == 0
    assert list(pd.read_parquet(folder / "out/export/newer.parquet")) == list(table)


def test_a_table_that_was_deleted_is_not_taken_for_empty(folder):
    (folder / "out/tables/fit.csv").unlink()
    with pytest.raises(ts.InputError, match=r"fit\.csv: it is missing. Run the study again"):
        open_results(folder / "out").table("fit")


def test_its_study_runs_into_the_same_folder(folder):
    assert run_study(folder / "study.toml", folder / "out", serial=True).regions == ["A"]


def test_a_fitted_model_of_format_1_gives_back_its_table():
    table = ts.load(STORED / "choo_siow.nc").predict([100, 60], [80, 90])
    np.testing.assert_allclose(table, [[20, 10], [5, 15]])


def test_a_newer_format_is_refused(folder):
    results = open_results(folder / "out")
    for path, key in (("choo_siow.nc", "twosex_model"), ("out/regions/A.nc", "twosex")):
        with h5py.File(folder / path, "r+") as file:
            file.attrs[key] = json.dumps(json.loads(file.attrs[key]) | {"format": 2})
    (folder / "out/run.json").write_text('{"format": 2}')
    for opening in (
        lambda: ts.load(folder / "choo_siow.nc"),
        lambda: results.projection("A"),
        lambda: open_results(folder / "out"),
    ):
        with pytest.raises(ts.InputError, match="Upgrade"):
            opening()
