"""Whole runs beside empty flows, what bands cost, and how a run scales. Arguments name parts."""

import contextlib
import os
import resource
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
import gc, sys
gc.set_threshold(50_000)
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
        cluster = connected(Cluster(2), tasks := int(sys.argv[1]))
        settings = {"api.ssl_cert_file": str(server.one_certificate(environment.server_folder()))}
        with cluster as (at, _), temporary_settings({"api.url": address(), **settings}):
            @flow(task_runner=DaskTaskRunner(address=at))
            def empty():
                [future.result() for future in [nothing.submit(n) for n in range(tasks)]]
            empty()
"""
PROJECT = '[project]\nstart = 2020\nuntil = 2100\nbirth = "mitra"\nmarriage = "choo_siow"\n'


@dataclass
class Measured:
    seconds: float
    largest: float  # megabytes, of any process
    worker: float
    cpu: float = 0.0  # seconds, of all the processes

    def __str__(self) -> str:
        memory = f"largest process {self.largest:.0f} MB, worker {self.worker:.0f} MB"
        return f"{self.seconds:.1f} s, {memory}"


def measured(folder: Path, *command: object, **variables: str) -> Measured:
    began, found = time.perf_counter(), Measured(0, 0, 0)
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    options: dict[str, Any] = {"stdout": subprocess.DEVNULL, "env": os.environ | variables}
    process = psutil.Popen(list(map(str, command)), cwd=folder, **options)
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
    found.cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return found


def run(folder: Path, name: str) -> Measured:
    return measured(folder, TWOSEX, "run", f"{name}.toml", "--workers", 2)


def beside_empty(folder: Path, what: str, tasks: int, *command: object) -> Measured:
    """Run an empty flow before and after, since a shared machine's speed drifts."""
    (folder / "empty.py").write_text(EMPTY)
    empty = sys.executable, "empty.py", tasks
    before, found, after = (measured(folder, *own) for own in (empty, (TWOSEX, *command), empty))
    ratio = 2 * found.seconds / (before.seconds + after.seconds)
    print(f"{what}: {found}; {ratio:.2f} times an empty flow of {tasks} tasks", end=" ")
    print(f"({before.seconds:.1f} and {after.seconds:.1f} s)")
    return found


def _starter(folder: Path) -> dict[str, Any]:
    measured(folder, TWOSEX, "catalog", "fetch", "wpp2024", "marriage_age", "marital_status")
    (folder / "world.toml").unlink(missing_ok=True)
    measured(folder, TWOSEX, "init", "world")
    return tomllib.loads((folder / "world.toml").read_text())


def _one_path(folder: Path) -> dict[str, Any]:
    """The world with no scenario, decomposition, hindcast or draw."""
    return {k: v for k, v in _starter(folder).items() if k in ("data", "project", "equilibrium")}


def _sizes(out: Path) -> str:
    size = sum(path.stat().st_size for path in out.rglob("*") if path.is_file()) / 1e6
    return f"{size:.0f} MB, with a report of {(out / 'report.html').stat().st_size / 1e6:.1f} MB"


def whole(folder: Path) -> None:
    """The study of `twosex init world`, as it stands."""
    _starter(folder)
    print(f"The world with its bands: {run(folder, 'world')}; {_sizes(folder / 'results/world')}")


def single_ages(folder: Path) -> None:
    """One path and its equilibrium at step 1, from mean ages, as every release can run it."""
    study = _one_path(folder)
    del study["data"]["status"], study["project"]["behaviour"]
    study["project"]["step"] = 1
    (folder / "single.toml").write_text(tomli_w.dumps(study))
    command, out = ("run", "single.toml", "--workers", 2), folder / "results/single"
    first = beside_empty(folder, "The world at step 1", 236, *command)
    print(f"Its results: {_sizes(out)}")
    again = run(folder, "single")
    states = [entry["state"] for entry in open_results(out).run["regions"].values()]
    assert states == ["reused"] * 236
    print(f"Unchanged: {again}; {again.seconds / first.seconds:.0%} of the first")


def bands(folder: Path) -> None:
    """The world at step 5, with one path and its equilibrium, and then with draws of that path."""
    study, before = _one_path(folder), None
    for count in (0, 100, 1000):
        drawn = {"uncertainty": {"draws": count, "equilibrium": False}} if count else {}
        (folder / f"bands{count}.toml").write_text(tomli_w.dumps(study | drawn))
        found = run(folder, f"bands{count}")
        ratio = f"; {found.seconds / before.seconds:.2f} times the last" if before else ""
        print(f"The world at step 5 with {count:,} draws: {(before := found)}{ratio}")


def demo(folder: Path) -> None:
    beside_empty(folder, "The demo", 14, "demo")


def cold(folder: Path) -> None:
    """Three regions, from an empty cache and then from a full one. Set TWOSEX_MIRROR."""
    kinds = ("population", "mortality", "fertility", "birth_sex_ratio", "migration")
    data = "".join(f'{kind} = "catalog:wpp2024"\n' for kind in kinds)
    study = 'regions = ["CHN", "IND", "USA"]\n[project]\nstart = 2025\nuntil = 2100\n'
    (folder / "three.toml").write_text(f"{study}[data]\n{data}")
    for n, how in enumerate((("--workers", 2), ("--serial",))):
        command, cache = (TWOSEX, "run", "three.toml", "--force", *how), str(folder / f"cache{n}")
        first, second = (measured(folder, *command, TWOSEX_CACHE=cache).cpu for _ in range(2))
        print(f"CPU, {how[0]}: cold {first:.1f} s, warm {second:.1f} s; {first / second:.2f} times")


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
    (folder / "draws.toml").write_text(f"{PROJECT}[uncertainty]\ndraws = 200\n[data]\n{data}")
    print(f"200 draws of a table of marriages: {run(folder, 'draws')}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in (single_ages, bands, regions, cold, demo, whole, draws):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(Path(scratch))
