"""`run_study`: the pipeline, with its tasks done where the caller asks."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from twosex_flows.outputs.results import Results, open_results
from twosex_flows.pipeline.batches import run_serially
from twosex_flows.pipeline.run import run_into
from twosex_flows.runtime.work import Cluster

PathLike = str | os.PathLike[str]


def run_study(
    study: PathLike,
    out: PathLike | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    serial: bool = False,
    force: bool = False,
    reuse_from: Sequence[PathLike] = (),
    progress: Callable[[int, int], None] | None = None,
    dashboard: Callable[[str], None] | None = None,
) -> Results:
    """Run a study file into `out`, by default `results/NAME`.

    A bad study or input file raises `InputError` before anything is written. A region that fails
    is named in `Results.failed`, and stops no other. Unless `force`, one whose inputs have not
    changed is reused, from `out` or a folder of `reuse_from`. `progress` is told how many regions
    are finished, and of how many; `dashboard` is told the address of Dask's page. Unless `serial`,
    workers are processes: in a script, call this under `if __name__ == "__main__":`.
    """
    cluster = Cluster(workers, scheduler, serial, dashboard)
    path = Path("results", Path(study).stem) if out is None else Path(out)
    others = [reuse_from] if isinstance(reuse_from, str | os.PathLike) else reuse_from
    reusable = None if force else [Path(other) for other in others]
    if serial:
        run_into(path, Path(study), run_serially, reusable, progress)
    else:
        from twosex_flows.runtime.launch import executor  # a serial run loads no HTTP client

        reuses = not force and any(Path(folder).exists() for folder in (path, *others))
        with executor(cluster, surely_needed=not reuses) as execute:
            run_into(path, Path(study), execute, reusable, progress)
    return open_results(path)
