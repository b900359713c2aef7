"""Our own Prefect server and Dask workers, and what becomes of a run when they are killed."""

import json
import os
import signal
from pathlib import Path

import pytest
from processes import TWOSEX, finished, started, wait_for
from troubles import KILL, tries, troubled_study

from support import write_study
from twosex_flows import open_results, run_study

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="sends signals")]
STUDY = '[project]\nuntil = 2060\nbirth = "mitra"\nmarriage = "choo_siow"\n'


def assert_same_numbers(folder, serial):
    for name in serial.run["files"]:
        if name.startswith(("regions", "tables")):
            assert (folder / name).read_bytes() == (serial.path / name).read_bytes(), name


def test_dask_gives_the_serial_numbers_and_a_failure_stops_no_other(tmp_path):
    """Two batches of four there, and one of eight here."""
    others = "".join(f"{region},1.{n}\n" for n, region in enumerate("ACDEFGH"))
    ratios, text = f"region,birth_sex_ratio\nB,-1\n{others}", f"{STUDY}[equilibrium]"
    study = write_study(tmp_path, text, regions="ABCDEFGH", birth_sex_ratio=ratios)
    serial = run_study(study, tmp_path / "serial", serial=True)
    # Beside a user's own settings, the embedded server keeps to its own database.
    theirs = f"sqlite+aiosqlite:///{tmp_path}/theirs.db"
    (tmp_path / ".env").write_text(f"PREFECT_SERVER_DATABASE_CONNECTION_URL={theirs}\n")
    given = {"cwd": tmp_path, "env": {"PREFECT_API_DATABASE_CONNECTION_URL": theirs}}
    code, _, errors = finished(TWOSEX, "run", study, "--out", "dask", "--workers", 2, **given)
    home = Path(os.environ["PREFECT_HOME"])
    assert [*tmp_path.rglob("*.db"), *home.rglob("*.db")] == [home / "twosex/prefect.db"]
    assert (code, errors.strip()) == (1, f"B failed: {serial.failed['B']}")
    assert_same_numbers(tmp_path / "dask", serial)


@pytest.mark.parametrize("how", ["ctrl-c", "kill"])
def test_an_interrupted_run_leaves_nothing_running_and_resumes(tmp_path, how):
    study = write_study(tmp_path, STUDY, regions=[f"R{n}" for n in range(40)])
    with started(TWOSEX, "run", study, "--out", tmp_path / "out", "--workers", 1) as process:
        wait_for(lambda: len(list(tmp_path.glob("out/regions/*.nc"))) > 1, "two regions")
        if how == "ctrl-c":
            os.killpg(process.pid, signal.SIGINT)
        else:
            process.kill()
        _, errors = process.communicate(timeout=60)
    run = json.loads((tmp_path / "out/run.json").read_text())
    assert run["finished"] is None
    if how == "ctrl-c":
        assert (process.returncode, errors.strip()) == (130, "Interrupted."), errors
        assert {entry["state"] for entry in run["regions"].values()} == {"done", "failed"}
    else:
        resumed = run_study(study, tmp_path / "out", serial=True)
        assert {entry["state"] for entry in resumed.run["regions"].values()} == {"reused", "done"}
        assert_same_numbers(resumed.path, run_study(study, tmp_path / "whole", serial=True))


def test_a_killed_worker_costs_only_time(tmp_path):
    study = troubled_study(tmp_path, f"if tried() == 1: {KILL}")
    code, _, errors = finished(TWOSEX, "run", study, "--out", tmp_path / "dask", "--workers", 1)
    assert code == 0 and tries(tmp_path) > 1, errors
    assert_same_numbers(tmp_path / "dask", run_study(study, tmp_path / "serial", serial=True))


def test_a_plugin_that_always_kills_its_worker_fails_only_its_region(tmp_path):
    study = troubled_study(tmp_path, KILL, regions="ABCD")  # first as a batch, and then alone
    assert finished(TWOSEX, "run", study, "--out", tmp_path / "out", "--workers", 1)[0] == 1
    results = open_results(tmp_path / "out")
    assert results.regions == ["A", "C", "D"]
    assert "worker died" in results.failed["B"]
