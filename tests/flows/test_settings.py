"""A run beside the user's own settings of Prefect and Dask, and on systems that differ."""

import json
import os
import re
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace

import h5py
import pytest
import xarray as xr
from processes import finished

import twosex_core as ts
from support import write_study
from twosex_flows.runtime import environment
from twosex_flows.runtime.history import run_dated
from twosex_flows.runtime.work import Cancelled, Cluster
from twosex_flows.store import region_file
from twosex_flows.store.names import escaped

FROM_PYTHON = """
import json, os, sys
import twosex_core, twosex_flows
if __name__ == "__main__":
    before, error = dict(os.environ), None
    try:
        twosex_flows.run_study("study.toml", "out", workers=1)
    except twosex_core.InputError as refusal:
        error = str(refusal)
    print(json.dumps([error, sorted(set(before.items()) ^ set(os.environ.items()))]))
"""


def from_python(folder, **variables):
    """Return a run's error, and what it changed in the environment."""
    write_study(folder, "[project]", regions="A")
    (folder / "script.py").write_text(FROM_PYTHON)
    code, output, errors = finished(sys.executable, "script.py", cwd=folder, env=variables)
    assert code == 0 and "Traceback" not in errors, errors
    return json.loads(output)


@pytest.mark.slow
def test_the_profiles_credentials_are_sent_a_401_is_put_in_words_and_no_setting_stays(tmp_path):
    sent = set()

    class Refusing(BaseHTTPRequestHandler):
        def do_GET(self):
            sent.add(self.headers["Authorization"])
            self.send_error(401)

        do_POST = do_GET

        def log_message(self, *_):
            pass

    (tmp_path / ".prefect").mkdir()
    profile = 'active = "a"\n[profiles.a]\nPREFECT_API_KEY = "made-up"\n'
    (tmp_path / ".prefect/profiles.toml").write_text(profile)
    with HTTPServer(("127.0.0.1", 0), Refusing) as server, pytest.MonkeyPatch.context() as patch:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        patch.delenv("PREFECT_HOME")
        url = f"http://127.0.0.1:{server.server_port}/api"
        homes = dict.fromkeys(("HOME", "USERPROFILE"), str(tmp_path))
        error, changed = from_python(tmp_path, PREFECT_API_URL=url, **homes)
        server.shutdown()
    assert sent == {"Bearer made-up"} and not changed
    assert re.search(r"answered 401.*PREFECT_API_KEY", error)


def test_the_embedded_servers_settings_are_taken_back(monkeypatch, tmp_path):
    monkeypatch.delenv("PREFECT_HOME")
    monkeypatch.setattr(environment, "_own_home", lambda: tmp_path)
    before = dict(os.environ)
    with environment.configured(embedded=True):
        assert os.environ["PREFECT_HOME"] == str(tmp_path) and "127.0.0.1" in os.environ["no_proxy"]
    assert dict(os.environ) == before


def test_variables_are_put_back_when_the_last_of_two_runs_ends(monkeypatch):
    monkeypatch.delenv("TWOSEX_TRIED", raising=False)
    first, second = (environment.variables({"TWOSEX_TRIED": "1"}) for _ in range(2))
    first.__enter__(), second.__enter__(), first.__exit__(None, None, None)
    assert os.environ["TWOSEX_TRIED"] == "1"
    second.__exit__(None, None, None)
    assert "TWOSEX_TRIED" not in os.environ


def test_a_secure_scheduler_without_certificates_is_refused():
    with environment.configured(embedded=True), HTTPServer(("127.0.0.1", 0), None) as own:
        from twosex_flows.runtime.cluster import connected

        cluster = Cluster(scheduler=f"tls://127.0.0.1:{own.server_port}")
        with (
            pytest.raises(ts.InputError, match="give Dask its certificates"),
            connected(cluster, 1),
        ):
            pass


def test_the_cancelling_of_a_calling_flow_is_seen(monkeypatch):
    with environment.configured(embedded=True):
        from prefect import states

        from twosex_flows.runtime import api

    def context(state):
        client = SimpleNamespace(read_flow_run=lambda _: SimpleNamespace(state=state))
        return SimpleNamespace(client=client, flow_run=SimpleNamespace(id=1))

    monkeypatch.setattr(api, "_ASK_EVERY", 0)
    api.Cancellation(context(states.Running()), None).check()
    with pytest.raises(Cancelled):
        api.Cancellation(context(states.Running()), context(states.Cancelling())).check()


@pytest.mark.parametrize(
    ("cron", "cause"),
    [
        ("0 0 2 * * *", "sixth field"),
        ("* * * * * *", "sixth field"),
        ("0 2 30 2 *", "no date fits"),
        ("0 2 31 4,6 *", "no date fits"),
        ("0 25 * * *", "five fields"),
    ],
)
def test_a_doubtful_or_impossible_cron_line_is_refused(cron, cause):
    from twosex_flows.runtime.schedule import checked_schedule

    with environment.configured(embedded=True):
        assert checked_schedule("0 2 29 2 *", "Europe/Vienna").cron == "0 2 29 2 *"
        with pytest.raises(ts.InputError, match=cause):
            checked_schedule(cron, "UTC")


@pytest.mark.skipif(os.name != "posix", reason="makes links")
def test_latest_moves_on_where_a_link_cannot_be_replaced_as_on_windows(tmp_path, monkeypatch):
    replace = Path.replace

    def as_on_windows(source, target):
        if Path(target).is_dir():
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    study, out = write_study(tmp_path, "[project]\nuntil = 2025", regions="A"), tmp_path / "runs"
    first, second = (run_dated(study, out, serial=True)[0].path for _ in range(2))
    assert first != second and (out / "latest").resolve() == second.resolve()
    assert not list(out.glob("*/.latest"))


def test_group_names_are_netcdfs_and_files_with_the_old_names_open(tmp_path, monkeypatch):
    labels = ["élan", "_élan", "-5%", "plain"]
    parts = {("project", label): xr.Dataset({"x": n}) for n, label in enumerate(labels)}
    (tmp_path / "new.nc").write_bytes(region_file.RegionFile("A", "A", parts=parts).to_bytes())
    with monkeypatch.context() as patch:
        patch.setattr(region_file, "group_name", escaped)
        (tmp_path / "old.nc").write_bytes(region_file.RegionFile("A", "A", parts=parts).to_bytes())
    with h5py.File(tmp_path / "new.nc") as new, h5py.File(tmp_path / "old.nc") as old:
        assert (
            all(re.match(r"\w", name) for name in new["project"]) and "%C3%A9lan" in old["project"]
        )
    for name in ("old.nc", "new.nc"):
        found = region_file.RegionFile.read(tmp_path / name).parts
        assert [found["project", label]["x"].item() for label in labels] == [0, 1, 2, 3]
