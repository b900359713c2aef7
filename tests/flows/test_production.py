"""The user's own scheduler and Prefect server, a schedule and a pipeline, all on loopback."""

import contextlib
import json
import os
import re
import signal
import socket
import sys

import httpx
import pytest
from processes import BIN, TWOSEX, finished, started, wait_for
from troubles import troubled_study

from support import ROOT, write_study
from twosex_flows import open_results

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="sends signals")]


@contextlib.contextmanager
def service(*command, **options):
    with started(*command, **options) as process:
        yield process
        os.killpg(process.pid, signal.SIGINT)
        process.communicate(timeout=60)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def answers(address):
    with contextlib.suppress(httpx.TransportError):
        return httpx.get(address, trust_env=False).is_success


def test_an_external_scheduler_whose_worker_cannot_see_the_study(tmp_path):
    for name in ("driver", "worker"):
        (tmp_path / name).mkdir()
    trouble = "if tried() == 1: raise OSError('busy')"  # so B leaves the batch for a second try
    study = troubled_study(tmp_path / "driver", trouble, regions="ABCD")
    at = tmp_path / "scheduler.json"
    loopback = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard")
    common = (*loopback, "--scheduler-file", at)
    with service(BIN / "dask", "scheduler", "--port", 0, *common):
        wait_for(lambda: at.exists() and at.read_text(), "the scheduler")
        address = json.loads(at.read_text())["address"]
        command = (TWOSEX, "run", study.name, "--out", "out", "--scheduler", address)
        with started(*command, cwd=study.parent) as driver:
            wait_for((study.parent / "out").exists, "the inputs to be read")
            for path in (*study.parent.glob("*.csv"), *study.parent.glob("*.py"), study):
                path.unlink()
            with service(BIN / "dask", "worker", *common, cwd=tmp_path / "worker"):
                assert driver.communicate(timeout=200)[1] == ""
    assert open_results(study.parent / "out").regions == ["A", "B", "C", "D"]
    assert not list((tmp_path / "worker").iterdir())


def test_an_external_prefect_server_sees_tasks_retries_and_subflows_and_can_cancel(tmp_path):
    port = free_port()
    api = f"http://127.0.0.1:{port}/api"
    quiet = {"PREFECT_SERVER_ANALYTICS_ENABLED": "false", "DO_NOT_TRACK": "1"}
    command = (BIN / "prefect", "server", "start", "--host", "127.0.0.1", "--port", port, "--no-ui")
    study = troubled_study(tmp_path, "if tried() == 1: raise OSError('busy')")

    def listed(what):
        return httpx.post(f"{api}/{what}/filter", json={}, trust_env=False).json()

    def tries():
        return {t["name"]: t["run_count"] for t in listed("task_runs") if len(t["name"]) == 1}

    def cancel(run):
        state = {"state": {"type": "CANCELLING"}}
        httpx.post(f"{api}/flow_runs/{run['id']}/set_state", json=state, trust_env=False)

    with service(*command, env=quiet | {"PREFECT_HOME": str(tmp_path / "server")}):
        wait_for(lambda: answers(f"{api}/health"), "the server")
        pipeline = (sys.executable, ROOT / "examples/pipeline.py", study)
        code, output, errors = finished(*pipeline, cwd=tmp_path, env={"PREFECT_API_URL": api})
        assert code == 0, errors
        assert re.search(r"C: [\d,]+", output + errors)
        wait_for(lambda: tries() == {"A": 1, "B": 2, "C": 1}, "the task runs", 30)
        assert {a["type"] for a in listed("artifacts")} == {"table", "progress"}
        flows = sorted(listed("flow_runs"), key=lambda run: run["created"])
        assert [bool(run["parent_task_run_id"]) for run in flows] == [False, True, True]

        # While that server is up: a run that is cancelled there stops in the midst of a region.
        (tmp_path / "slow").mkdir()
        slow = troubled_study(tmp_path / "slow", "tried(); time.sleep(600)")
        run = (TWOSEX, "run", slow, "--out", tmp_path / "cancelled", "--workers", 1)
        with started(*run, env={"PREFECT_API_URL": api}) as process:
            wait_for((tmp_path / "slow/tries").exists, "the slow region")
            cancel(latest := max(listed("flow_runs"), key=lambda run: run["created"]))
            errors = process.communicate(timeout=90)[1]
        assert process.returncode == 130 and errors.count("\n") == 1, errors
        assert "cancelled in Prefect" in errors
        assert {run["id"]: run for run in listed("flow_runs")}[latest["id"]][
            "state_type"
        ] == "CANCELLED"


def test_a_scheduled_run_completes_and_the_next_reuses_it(tmp_path):
    study, out = write_study(tmp_path, "[project]"), tmp_path / "runs"
    command = ("schedule", study, "--cron", "* * * * * */5", "--out", out, "--workers", 1)
    with service(TWOSEX, *command):
        wait_for(lambda: len(list(out.glob("2*/changes.md"))) > 1, "two runs", 300)
    first, second = (path.parent for path in sorted(out.glob("2*/changes.md"))[:2])
    assert [entry["state"] for entry in open_results(first).run["regions"].values()] == ["done"] * 2
    assert "Unchanged: 2" in (second / "changes.md").read_text()
    assert open_results(out / "latest").run["regions"]["A"]["state"] in ("done", "reused")


def test_ui_serves_both_pages_on_loopback(tmp_path):
    study = troubled_study(
        tmp_path, f"while not Path({str(tmp_path / 'go')!r}).exists(): time.sleep(0.1)"
    )
    with started(TWOSEX, "run", study, "--ui", "--workers", 1, cwd=tmp_path) as process:
        for name in ("Prefect", "Dask"):
            title, address = process.stdout.readline().split()
            assert title == f"{name}:" and address.startswith("http://127.0.0.1:")
            wait_for(lambda address=address: answers(address), f"{name}'s page", 60)
        (tmp_path / "go").touch()
        assert process.wait(200) == 0


def test_a_bad_schedule_is_refused_at_once(tmp_path):
    code, _, errors = finished(
        TWOSEX, "schedule", write_study(tmp_path, "[project]"), "--cron", "x"
    )
    assert code == 2 and "is no schedule" in errors
