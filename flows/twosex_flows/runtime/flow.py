"""The Prefect flow: one task for each region, run by Dask."""

import logging
import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from dask.system import CPU_COUNT
from distributed import Client, KilledWorker, LocalCluster, as_completed
from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.settings import PREFECT_API_URL, temporary_settings
from prefect.states import Completed, Failed
from prefect_dask.task_runners import DaskTaskRunner

from twosex_core import InputError, TwosexError
from twosex_flows.pipeline.job import Job, Outcome
from twosex_flows.pipeline.region import run_region
from twosex_flows.runtime import handover

# A worker leaves Ctrl-C to the driver, which stops it, and imports while the server starts.
_WORKER_START = f"import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); import {__name__}"


@task(name="region", task_run_name="{region}", cache_policy=NO_CACHE, persist_result=False)
def region_task(region: str, job: bytes) -> bytes:
    """Jobs and outcomes travel as bytes, which Prefect does not search for futures."""
    outcome = run_region(Job.from_bytes(job))
    if outcome.error and not outcome.content:
        raise RuntimeError(outcome.error)
    return pickle.dumps(outcome)


@flow(name="twosex", flow_run_name="{title}", persist_result=False)
def study_flow(title: str) -> State[Any]:
    """Submit every region, and store each as it finishes."""
    jobs, receive = handover.work.get()
    waiting = {}
    for job in jobs:
        future: Any = region_task.submit(job.region, job.to_bytes())
        waiting[future.wrapped_future] = job, future
    failed, loop = [], next(iter(waiting)).client.loop
    for finished in as_completed(list(waiting), loop=loop):
        outcome = _collect(*waiting.pop(finished))
        finished.release()
        receive(outcome)
        failed += [outcome.region] if outcome.error else []
    return Failed(message=f"Failed regions: {', '.join(failed)}") if failed else Completed()


def run(
    title: str,
    jobs: Sequence[Job],
    receive: Callable[[Outcome], None],
    address: Callable[[], str | None],
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Run the flow against the server at `address()`. A failure of the driver is raised."""
    token = handover.work.set((jobs, receive))
    try:
        with (
            _cluster(scheduler, workers or min(CPU_COUNT, len(jobs))) as cluster,
            temporary_settings({PREFECT_API_URL: address()}),
        ):
            runner: Any = DaskTaskRunner(address=cluster)
            state = study_flow.with_options(task_runner=runner)(title, return_state=True)
    except RuntimeError as error:
        if "Failed to reach API" not in str(error):
            raise
        raise InputError(f"{error}. Start that Prefect server, or unset PREFECT_API_URL.") from None
    finally:
        handover.work.reset(token)
    if isinstance(state.data, BaseException):
        raise state.data
    if not state.is_completed() and not str(state.message).startswith("Failed regions"):
        state.result()
        raise TwosexError(f"The Prefect flow ended as {state.name}: {state.message}")


def _collect(job: Job, future: Any) -> Outcome:
    try:
        outcome: Outcome = pickle.loads(future.result())
    except KilledWorker:
        return Outcome(
            job.region, "Its worker died each time. It may need more memory.", block=job.block
        )
    except Exception as error:
        return Outcome(job.region, str(error) or type(error).__name__, block=job.block)
    return outcome


@contextmanager
def _cluster(scheduler: str | None, workers: int) -> Iterator[str]:
    """Yield the address of the user's scheduler, or of a cluster on loopback."""
    if scheduler:
        try:
            Client(scheduler, timeout=10, set_as_default=False).close()
        except (OSError, ValueError):
            raise InputError(
                f"No Dask scheduler answers at {scheduler}. Start it, or check the address."
            ) from None
        yield scheduler
        return
    with LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        preload=[_WORKER_START],
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.CRITICAL,
    ) as cluster:
        yield cluster.scheduler_address
