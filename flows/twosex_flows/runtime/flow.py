"""The Prefect flow of a run, whose tasks are done on Dask."""

import signal
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any
from uuid import UUID

from prefect import flow
from prefect.artifacts import (
    create_progress_artifact,
    create_table_artifact,
    update_progress_artifact,
)
from prefect.client.schemas.objects import State
from prefect.context import FlowRunContext
from prefect.settings import temporary_settings
from prefect.states import Cancelled, Completed, Failed
from prefect_dask.task_runners import DaskTaskRunner

from twosex_core import TwosexError
from twosex_flows.pipeline.job import Work
from twosex_flows.runtime import work as handover
from twosex_flows.runtime.api import Cancellation, refusals_in_words
from twosex_flows.runtime.dispatch import Dispatch

_FAILED = "Failed regions"


@flow(name="twosex regions", flow_run_name="{title}", persist_result=False)
def regions_flow(title: str) -> State[Any]:
    """Do the work that was handed over, unless this flow or its caller is cancelled."""
    work, recorded, caller = handover.current.get()
    try:
        return _work_through(work, recorded, Cancellation(FlowRunContext.get(), caller))
    except handover.Cancelled as cancelled:
        return Cancelled(message=str(cancelled))


def _work_through(work: Work, recorded: bool, cancellation: Cancellation) -> State[Any]:
    """Hand each reply over as it arrives."""
    context: Any = FlowRunContext.get()
    bar, shown = create_progress_artifact(0, "twosex-progress"), time.monotonic()
    assert isinstance(bar, UUID)
    dispatch, done = Dispatch(context.task_runner.client, recorded, cancellation), 0
    tasks = {job.region.code: 1 + job.draws.blocks for job in work.jobs}
    for reply in dispatch.replies(work.jobs):
        work.receive(reply)
        done += tasks[reply.outcome.region] if reply.whole else 1
        if time.monotonic() > shown + 3:
            update_progress_artifact(bar, 100 * done / work.most_tasks)
            shown = time.monotonic()
    update_progress_artifact(bar, 100)
    rows = [
        {"region": r, **{k: e.get(k) for k in ("state", "seconds", "error")}}
        for r, e in work.regions.items()
    ]
    create_table_artifact(rows, "twosex-regions")
    failed = [region for region, entry in work.regions.items() if entry["error"]]
    return Failed(message=f"{_FAILED}: {', '.join(failed)}") if failed else Completed()


def run(work: Work, scheduler: str, settings: Mapping[Any, str], recorded: bool) -> None:
    """Run the flow under these settings of Prefect's. The driver's failure is raised."""
    token = handover.current.set((work, recorded, FlowRunContext.get()))
    try:
        with _heeding_ctrl_c(), refusals_in_words(), temporary_settings(settings):
            runner: Any = DaskTaskRunner(address=scheduler)
            state = regions_flow.with_options(task_runner=runner)(work.title, return_state=True)
    finally:
        handover.current.reset(token)
    if state.is_cancelled() or state.is_cancelling():
        raise handover.Cancelled
    if isinstance(state.data, BaseException):
        raise state.data
    if not state.is_completed() and not str(state.message).startswith(_FAILED):
        state.result()
        raise TwosexError(f"The Prefect flow ended as {state.name}: {state.message}")


@contextmanager
def _heeding_ctrl_c() -> Iterator[None]:
    """pydantic, inside Prefect, can turn a `KeyboardInterrupt` into an error of its own."""
    pressed = []

    def press(number: int, frame: Any) -> None:
        pressed.append(number)
        raise KeyboardInterrupt

    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours := usual and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, press)
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed:
            raise KeyboardInterrupt
