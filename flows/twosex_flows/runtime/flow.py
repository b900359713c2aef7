"""The Prefect flow of a run: one task for each region or block of draws, on Dask."""

import pickle
import signal
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any
from uuid import UUID

from distributed import Client, KilledWorker, as_completed
from prefect import flow, task
from prefect.artifacts import (
    create_progress_artifact,
    create_table_artifact,
    update_progress_artifact,
)
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.context import FlowRunContext, TaskRunContext
from prefect.settings import temporary_settings
from prefect.states import Cancelled, Completed, Failed
from prefect_dask.task_runners import DaskTaskRunner

from twosex_core import TwosexError
from twosex_flows.pipeline.blame import failure_of
from twosex_flows.pipeline.job import Job, Reply, Work
from twosex_flows.pipeline.region import pause, run_packed, run_region
from twosex_flows.runtime import work as handover
from twosex_flows.runtime.api import Cancellation, refusals_in_words
from twosex_flows.store.outcome import Outcome

_FAILED = "Failed regions"
# The attribute of a failed task's error that carries its reply.
_REPLY = "twosex_reply"
# Tasks in flight for each thread of the cluster. With more, results would pile up on the workers.
_AHEAD = 4


def _may_pass(task: Any, task_run: Any, state: State[Any]) -> bool:
    return isinstance(state.data, ConnectionError)


@task(
    name="region",
    task_run_name="{name}",
    cache_policy=NO_CACHE,
    persist_result=False,
    retry_condition_fn=_may_pass,
)
def region_task(name: str, job: bytes) -> bytes:
    """Jobs and replies travel as bytes, which Prefect does not search for futures.

    Only built-in errors are raised: the driver may be unable to rebuild any other.
    """
    context = TaskRunContext.get()
    reply = run_region(Job.from_bytes(job), context.task_run.run_count if context else 1)
    if (outcome := reply.outcome).error and not outcome.content:
        error = (ConnectionError if reply.retry else RuntimeError)(outcome.error)
        setattr(error, _REPLY, pickle.dumps(reply))
        raise error
    return pickle.dumps(reply)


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
    bar, shown, killed = create_progress_artifact(0, "twosex-progress"), time.monotonic(), []
    assert isinstance(bar, UUID)
    for done, (job, reply) in enumerate(_replies(work.tasks, recorded, _AHEAD, cancellation)):
        if reply is None:
            killed.append(job)
        else:
            work.receive(reply)
        if time.monotonic() > shown + 3:
            update_progress_artifact(bar, 100 * done / len(work.tasks))
            shown = time.monotonic()
    # A task that kills its worker may have taken another with it, so each is tried alone.
    for job, reply in _replies(killed, recorded, 0, cancellation):
        error = "Its worker died each time. It may need more memory, or a plugin may crash."
        work.receive(reply or Reply(Outcome(job.region.code, error), job.draws.block))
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


def _replies(
    jobs: Iterable[Job], recorded: bool, ahead: int, cancellation: Cancellation
) -> Iterator[tuple[Job, Reply | None]]:
    """Yield each job as it ends, with `None` if it kept killing its worker."""
    context: Any = FlowRunContext.get()
    client, queue, tasks = context.task_runner.client, deque(jobs), {}
    waiting: dict[Any, tuple[Job, Any]] = {}
    finished, room, counted = as_completed(loop=client.loop), 1, 0.0
    while queue or waiting:
        if time.monotonic() > counted + 5:
            room, counted = (
                max(ahead * max(sum(client.nthreads().values()), 2), 1),
                time.monotonic(),
            )
        while queue and len(waiting) < room:
            job = queue.popleft()
            future: Any
            if not recorded:
                future = plain = Client.submit(client, run_packed, job.to_bytes(), pure=False)
            else:
                if job.tries not in tasks:
                    delays: Any = [pause(n + 1) for n in range(job.tries.retries)]
                    tasks[job.tries] = region_task.with_options(
                        retries=len(delays), retry_delay_seconds=delays or 0
                    )
                future = tasks[job.tries].submit(job.title, job.to_bytes())
                plain = future.wrapped_future
            waiting[plain] = job, future
            finished.add(plain)
        try:
            cancellation.check()
            while not finished.has_ready():
                time.sleep(0.02)
                cancellation.check()
        except handover.Cancelled:
            client.cancel(list(waiting))
            raise
        job, future = waiting.pop(plain := next(finished))
        reply = _collect(job, future)
        plain.release()
        yield job, reply


def _collect(job: Job, future: Any) -> Reply | None:
    try:
        content = future.result()
    except KilledWorker:
        return None
    except Exception as error:
        if not hasattr(error, _REPLY):  # the worker could not even read the job
            failure = failure_of(error)
            cause = str(error) or type(error).__name__
            failed = Outcome(job.region.code, cause, traceback=failure.traceback)
            return Reply(failed, job.draws.block)
        content = getattr(error, _REPLY)
    reply: Reply = pickle.loads(content)
    return reply
