"""Starts what a run needs, and stops it afterwards."""

import os
from collections.abc import Callable, Sequence
from contextlib import nullcontext

from twosex_flows.pipeline.job import Job, Outcome
from twosex_flows.runtime import environment, server


def execute(
    title: str,
    jobs: Sequence[Job],
    receive: Callable[[Outcome], None],
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Run the jobs as one Prefect flow on Dask, and hand over each outcome as it arrives."""
    home, own = environment.configure(), os.environ.get("PREFECT_API_URL")
    with nullcontext(lambda: own) if own else server.embedded(home) as address:
        # Imported only now: after the settings, and while the server starts.
        from twosex_flows.runtime import flow

        flow.run(title, jobs, receive, address, workers, scheduler)
