"""What earlier releases stored must open, whole. Never write `tests/stored` again: add to it."""

import json
import shutil

import h5py
import numpy as np
import pytest

import twosex_core as ts
from support import ROOT, country
from twosex_flows import open_results, run_study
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
