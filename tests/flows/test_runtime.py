"""Real Prefect servers and Dask workers, on loopback."""

import json
import os
import signal
import sys
from pathlib import Path

import pytest
from processes import started, wait_for

from support import write_study
from twosex_flows import run_study

pytestmark = pytest.mark.slow
TWOSEX = Path(sys.executable).with_name("twosex")
STUDY = '[project]\nuntil = 2060\nbirth = "mitra"\nmarriage = "eles"\n[equilibrium]\n'


def test_dask_gives_the_serial_numbers_and_a_failure_stops_no_other(tmp_path):
    ratios = "region,birth_sex_ratio\nA,1.05\nB,-1\nC,1.1\n"
    study = write_study(tmp_path, STUDY, regions="ABC", birth_sex_ratio=ratios)
    serial = run_study(study, tmp_path / "serial", serial=True)
    with started(TWOSEX, "run", study, "--out", tmp_path / "dask", "--workers", 2) as process:
        _, errors = process.communicate(timeout=300)
    assert process.returncode == 1
    assert errors.strip() == f"B failed: {serial.failed['B']}"
    for name in serial.run["files"]:
        assert (tmp_path / "dask" / name).read_bytes() == (
            tmp_path / "serial" / name
        ).read_bytes(), name


@pytest.mark.skipif(os.name != "posix", reason="sends a signal to a process group")
@pytest.mark.parametrize("how", ["ctrl-c", "kill"])
def test_nothing_is_left_running_after_an_interruption(tmp_path, how):
    study = write_study(tmp_path, STUDY, regions=[f"R{n}" for n in range(60)])
    with started(TWOSEX, "run", study, "--out", tmp_path / "out", "--workers", 2) as process:
        wait_for(lambda: any(tmp_path.glob("out/regions/*.nc")), "the first region")
        if how == "ctrl-c":
            os.killpg(process.pid, signal.SIGINT)
        else:
            process.kill()
        _, errors = process.communicate(timeout=60)
    run = json.loads((tmp_path / "out/run.json").read_text())
    assert run["finished"] is None
    if how == "ctrl-c":
        assert (process.returncode, errors.strip()) == (130, "Interrupted.")
        assert {entry["state"] for entry in run["regions"].values()} == {"done", "failed"}
