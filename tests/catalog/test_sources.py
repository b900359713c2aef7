"""Named sources, from a folder and from a server on loopback."""

import functools
import hashlib
import re
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
import xarray as xr

import twosex_core as ts
from support import WPP, reference, shared
from twosex_catalog import read
from twosex_catalog.sources import download
from twosex_catalog.sources.pinned import FILES
from twosex_flows import open_results

CONTENT = b"some figures" * 1000
REMOTE = download.Remote("a.bin", "unused", len(CONTENT), hashlib.sha256(CONTENT).hexdigest())


@contextmanager
def serving(folder, faults=()):
    """Serve a folder, after answering the first requests with these faults."""
    faults, asked = list(faults), []

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            if not faults:
                return super().do_GET()
            if (fault := faults.pop(0)) == "slow":
                return time.sleep(0.5)
            self.send_response(fault if isinstance(fault, int) else 200)
            self.send_header("Content-Length", len(CONTENT))
            self.end_headers()
            self.wfile.write(CONTENT[:100] if fault == "cut" else CONTENT[::-1])
            return None

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(
        ("127.0.0.1", 0), functools.partial(Handler, directory=folder)
    ) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", asked
        finally:
            server.shutdown()


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("TWOSEX_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(download, "PAUSE", 0.01)
    monkeypatch.setattr(download, "TIMEOUT", 0.25)
    (tmp_path / "a.bin").write_bytes(CONTENT)
    return lambda: [p.name for p in (tmp_path / "cache/downloads").iterdir() if p.suffix != ".lock"]


def test_the_pins_are_those_of_the_index():
    pinned = [
        {"file": r.name, "url": r.url, "bytes": r.size, "sha256": r.sha256} for r in FILES.values()
    ]
    assert pinned == [
        *reference("data/downloads/index.json"),
        *reference("data/downloads/index_more.json"),
    ]


@pytest.mark.parametrize("faults", [["cut"], [429, 503], ["slow"]])
def test_a_passing_fault_is_tried_again(cache, tmp_path, monkeypatch, faults):
    with serving(tmp_path, faults) as (address, asked):
        monkeypatch.setenv("TWOSEX_MIRROR", address)
        assert REMOTE.fetch().read_bytes() == REMOTE.fetch().read_bytes() == CONTENT
    assert (len(asked), cache()) == (len(faults) + 1, ["a.bin"])


@pytest.mark.parametrize(
    ("faults", "message"),
    [(["cut"] * 4, "in 4 tries"), ([429] * 4, "429"), ([404], "404"), (["wrong"], "hash")],
)
def test_a_lasting_fault_leaves_the_cache_sound(cache, tmp_path, monkeypatch, faults, message):
    with serving(tmp_path, faults) as (address, asked):
        monkeypatch.setenv("TWOSEX_MIRROR", address)
        with pytest.raises(ts.InputError, match=f"a.bin.*{message}"):
            REMOTE.fetch()
        assert (len(asked), cache()) == (len(faults), [])
        assert REMOTE.fetch().read_bytes() == CONTENT


def test_offline_and_a_mirror_without_the_file(cache, tmp_path, monkeypatch, twosex):
    with serving(tmp_path) as (address, _):
        monkeypatch.setenv("TWOSEX_MIRROR", address)
    code, _, errors = twosex("catalog", "fetch", "marriage_age")
    assert code == 2 and "offline" in errors and "TWOSEX_MIRROR" in errors
    monkeypatch.setenv("TWOSEX_MIRROR", str(tmp_path))
    assert "the mirror lacks this file" in twosex("catalog", "fetch", "choo_siow")[2]
    assert "wpp2024" in twosex("catalog", "list")[1]
    assert all(
        word in twosex("catalog", "show", "wpp2024")[1]
        for word in ("CC BY", "mx5dt.rda", "not fetched")
    )


def assert_equals_the_tidy_files():
    for source, kind, path in (
        *(("wpp2024", kind, f"wpp2024/{kind}.csv.gz") for kind in WPP),
        ("marriage_age", "marriage_age", "wpp2024/marriage_age.csv"),
        *(("choo_siow", kind, f"us/{kind}.csv") for kind in ("marriages", "eligible")),
    ):
        xr.testing.assert_allclose(
            read(kind, f"catalog:{source}"),
            read(kind, shared(f"data/{path}")),
            rtol=1e-12,
            atol=1.01e-8,
        )
    assert read("regions", "catalog:wpp2024").equals(
        read("regions", shared("data/wpp2024/regions.csv"))
    )
    assert read("marriages", "catalog:choo_siow").attrs["period"] == 2


@pytest.mark.slow
def test_from_a_folder_and_the_world_study_runs(twosex, tmp_path):
    shared("data/downloads")
    assert_equals_the_tidy_files()
    twosex("init", "world", "--out", tmp_path)
    # benchmarks/world.py runs it whole, and tests/published/test_world.py projects every area.
    chosen = ["CHN", "NGA", "QAT", "SWE", "TKL", "ESH", "PRK", "XKX"]
    text = (tmp_path / "world.toml").read_text()
    (tmp_path / "world.toml").write_text(re.sub(r"# regions = .*", f"regions = {chosen}", text))
    assert twosex("run", tmp_path / "world.toml", "--serial", "--out", tmp_path / "out")[0] == 0
    assert open_results(tmp_path / "out").regions == chosen


@pytest.mark.slow
def test_two_processes_fetch_at_once_from_a_server_and_damage_is_mended(
    cache, tmp_path, monkeypatch
):
    with serving(shared("data/downloads")) as (address, asked):
        monkeypatch.setenv("TWOSEX_MIRROR", address)
        command = [
            sys.executable,
            "-c",
            "import twosex_flows.cli.main as m; exit(m.main())",
            "catalog",
            "fetch",
        ]
        both = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for _ in range(2)]
        assert [process.wait(300) for process in both] == [0, 0]
    assert sorted(asked) == sorted(f"/{name}" for name in FILES) and sorted(cache()) == sorted(
        FILES
    )
    next(tmp_path.glob("cache/choo_siow/eligible*.table")).write_bytes(b"damaged")
    assert_equals_the_tidy_files()
