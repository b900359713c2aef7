"""The world run beside an empty flow of as many tasks, its rerun, and how a run scales."""

import contextlib
import subprocess
import sys
import tempfile
import time
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil
import tomli_w

from twosex_catalog.reading import entries_of
from twosex_catalog.rows import as_text, gather
from twosex_flows import open_results

TWOSEX = Path(sys.executable).with_name("twosex")
EMPTY = """
from twosex_flows.runtime import environment, launch, server
from twosex_flows.runtime.work import Cluster
if __name__ == "__main__":
    with launch._server() as address:
        from prefect import flow, task
        from prefect.cache_policies import NO_CACHE
        from prefect.settings import temporary_settings
        from prefect_dask import DaskTaskRunner
        from twosex_flows.runtime.cluster import connected
        nothing = task(lambda n: n, name="nothing", cache_policy=NO_CACHE)
        cluster = connected(Cluster(2), 236)
        settings = {"api.ssl_cert_file": str(server.one_certificate(environment.server_folder()))}
        with cluster as (at, _), temporary_settings({"api.url": address(), **settings}):
            @flow(task_runner=DaskTaskRunner(address=at))
            def empty():
                [future.result() for future in [nothing.submit(n) for n in range(236)]]
            empty()
"""
PROJECT = '[project]\nstart = 2020\nuntil = 2100\nbirth = "mitra"\nmarriage = "choo_siow"\n'


@dataclass
class Measured:
    seconds: float
    largest: float  # megabytes, of any process
    worker: float

    def __str__(self) -> str:
        memory = f"largest process {self.largest:.0f} MB, worker {self.worker:.0f} MB"
        return f"{self.seconds:.1f} s, {memory}"


def measured(folder: Path, *command: object) -> Measured:
    began, found = time.perf_counter(), Measured(0, 0, 0)
    process = psutil.Popen(list(map(str, command)), cwd=folder, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            for each in (process, *process.children(recursive=True)):
                size = each.memory_info().rss / 1e6
                found.largest = max(found.largest, size)
                if "--multiprocessing-fork" in each.cmdline():
                    found.worker = max(found.worker, size)
        time.sleep(0.25)
    assert process.returncode == 0
    found.seconds = time.perf_counter() - began
    return found


def run(folder: Path, name: str) -> Measured:
    return measured(folder, TWOSEX, "run", f"{name}.toml", "--workers", 2)


def _starter(folder: Path) -> dict[str, Any]:
    measured(folder, TWOSEX, "catalog", "fetch", "wpp2024", "marriage_age", "marital_status")
    (folder / "world.toml").unlink(missing_ok=True)
    measured(folder, TWOSEX, "init", "world")
    return tomllib.loads((folder / "world.toml").read_text())


def _sizes(out: Path) -> str:
    size = sum(path.stat().st_size for path in out.rglob("*") if path.is_file()) / 1e6
    return f"{size:.0f} MB, with a report of {(out / 'report.html').stat().st_size / 1e6:.1f} MB"


def whole(folder: Path) -> None:
    """The study of `twosex init world`, as it stands."""
    _starter(folder)
    print(f"The world with its bands: {run(folder, 'world')}; {_sizes(folder / 'results/world')}")


def single_ages(folder: Path) -> None:
    """One path and its equilibrium at step 1, from mean ages, as every release can run it."""
    study = {k: v for k, v in _starter(folder).items() if k in ("data", "project", "equilibrium")}
    del study["data"]["status"], study["project"]["behaviour"]
    study["project"]["step"] = 1
    (folder / "single.toml").write_text(tomli_w.dumps(study))
    (folder / "empty.py").write_text(EMPTY)
    first, out = run(folder, "single"), folder / "results/single"
    empty = measured(folder, sys.executable, "empty.py").seconds
    print(f"The world at step 1: {first}; {_sizes(out)}")
    print(f"An empty flow of 236 tasks: {empty:.1f} s; the world is {first.seconds / empty:.2f}x")
    again = run(folder, "single")
    states = [entry["state"] for entry in open_results(out).run["regions"].values()]
    assert states == ["reused"] * 236
    print(f"Unchanged: {again}; {again.seconds / first.seconds:.0%} of the first")


def regions(folder: Path) -> None:
    kinds = ("population", "mortality", "fertility", "birth_sex_ratio", "marriage_age")
    for copies in (10, 100):
        for kind in kinds:
            table = as_text(kind, gather(kind, entries_of("catalog:demo_countries", {}), folder))
            table = table.merge(
                table["region"]
                .drop_duplicates()
                .repeat(copies)
                .to_frame()
                .assign(copy=lambda t: range(len(t)))
            )
            table["region"] += table.pop("copy").astype(str)
            table.to_csv(folder / f"{kind}.csv", index=False)
        data = "".join(f'{kind} = "{kind}.csv"\n' for kind in kinds)
        (folder / f"regions{copies}.toml").write_text(f"{PROJECT}[data]\n{data}")
        print(f"{12 * copies:,} regions: {run(folder, f'regions{copies}')}")


def draws(folder: Path) -> None:
    kinds = ("population", "mortality", "fertility", "birth_sex_ratio")
    data = "".join(f'{kind} = {{ path = "catalog:wpp2024", region = "USA" }}\n' for kind in kinds)
    for kind in ("marriages", "eligible"):
        table = as_text(
            kind, gather(kind, entries_of("catalog:choo_siow", {"region": "US-nonreform"}), folder)
        )
        table.assign(region="USA").to_csv(folder / f"us_{kind}.csv", index=False)
    data += 'marriages = { path = "us_marriages.csv", period = 2 }\neligible = "us_eligible.csv"\n'
    for count in (200, 2000):
        (folder / f"draws{count}.toml").write_text(
            f"{PROJECT}[uncertainty]\ndraws = {count}\n[data]\n{data}"
        )
        print(f"{count:,} draws: {run(folder, f'draws{count}')}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in (single_ages, whole, regions, draws):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(Path(scratch))
