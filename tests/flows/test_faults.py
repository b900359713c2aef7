"""Errors, long waits and a full disk, in this process."""

import errno
from pathlib import Path

import pytest
from troubles import tries, troubled_study

import twosex_core as ts
from support import write_study
from twosex_flows import open_results, run_study


def run(study, **options):
    return run_study(study, study.parent / "out", serial=True, **options)


def test_a_passing_error_is_retried(tmp_path):
    results = run(troubled_study(tmp_path, "if tried() == 1: raise OSError('busy')"))
    assert results.regions == ["A", "B", "C"]


@pytest.mark.parametrize(("error", "expected"), [("ts.DataError", 1), ("OSError", 2)])
def test_a_failing_model_keeps_the_others_and_bad_input_is_not_retried(tmp_path, error, expected):
    study = troubled_study(tmp_path, f"tried(); raise {error}('no')", "[run]\nretries = 1")
    results = run(study)
    assert (list(results.failed), tries(tmp_path)) == (["B"], expected)
    assert "odd" in results.failed["B"]
    assert set(results.table("population").query("region == 'B'")["scenario"]) == {"baseline"}
    assert run(study).run["regions"]["B"]["state"] == "failed"


def test_a_region_has_a_time_limit(tmp_path):
    results = run(troubled_study(tmp_path, "while True: time.sleep(0.01)", "[run]\ntimeout = 4"))
    assert list(results.failed) == ["B"]
    assert "time limit of 4 s" in results.failed["B"]


def test_two_runs_cannot_write_one_folder(tmp_path):
    study, refusals = write_study(tmp_path, "[project]"), []

    def second(done, total):
        with pytest.raises(ts.InputError, match="another run is writing") as refusal:
            run(study)
        refusals.append(refusal)

    assert run(study, progress=second).regions == ["A", "B"]
    assert refusals


def test_a_full_disk_leaves_no_half_written_file(tmp_path, monkeypatch):
    study, write, written = write_study(tmp_path, "[project]"), Path.write_bytes, []

    def filling(path, content):
        written.extend([path] * content.startswith(b"\x89HDF"))
        if len(written) < 2:
            return write(path, content)
        write(path, content[:10])
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", filling)
        with pytest.raises(ts.InputError, match="Make room"):
            run(study)
    left = {path.name for path in (tmp_path / "out").rglob("*") if path.is_file()}
    assert left - {"lock"} == {"run.json", "A.nc", "A.zip"}
    with pytest.raises(ts.InputError, match="did not finish"):
        open_results(tmp_path / "out").table("indicators")
    assert [entry["state"] for entry in run(study).run["regions"].values()] == ["reused", "done"]
