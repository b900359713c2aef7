"""Sends the tasks to the cluster, and takes their replies as they arrive."""

import math
import pickle
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Any

from distributed import Client, KilledWorker, Queue, as_completed

from twosex_flows.pipeline.batches import Batch, tasks_of
from twosex_flows.pipeline.blame import failure_of
from twosex_flows.pipeline.job import Job, Reply, Tries
from twosex_flows.pipeline.region import pause, run_packed
from twosex_flows.runtime.api import Cancellation
from twosex_flows.runtime.tasks import REPLY, batch_task, region_task, send_batch
from twosex_flows.runtime.work import Cancelled
from twosex_flows.store.outcome import Outcome

# Tasks in flight for each thread of the cluster. With more, results would pile up on the workers.
_AHEAD = 4
# Seconds between looks at what the batches have sent.
_LOOK_EVERY = 0.25
_PAUSED_AT = 0.8  # of a worker's limit on memory, by Dask's default


class Dispatch:
    """Tasks are Prefect's where the workers can have them `recorded`, and else plain Dask's."""

    def __init__(self, client: Any, recorded: bool, cancellation: Cancellation) -> None:
        self._client, self._recorded, self._cancellation = client, recorded, cancellation
        self._waiting: dict[Any, tuple[Batch | Job, Any]] = {}
        self._retried: dict[Tries, Any] = {}
        self._killed: list[Job] = []

    def replies(self, jobs: Sequence[Job]) -> Iterator[Reply]:
        """Yield the replies that make up every job's results."""
        with closing(Queue(client=self._client)) as sent:
            try:
                tasks = tasks_of(jobs, self._threads(), self._memory())
                yield from self._through(deque(tasks), sent, _AHEAD)
                # A task that kills its worker may take another with it, so each is tried alone.
                suspects, self._killed = self._killed, []
                yield from self._through(deque(suspects), sent, 0)
            except Cancelled:
                self._client.cancel(list(self._waiting))
                raise
        error = "Its worker died each time. It may need more memory, or a plugin may crash."
        yield from (Reply(Outcome(job.region.code, error), job.draws.block) for job in self._killed)

    def _threads(self) -> int:
        return max(sum(self._client.nthreads().values()), 1)

    def _memory(self) -> float:
        """Return the bytes that each thread may use before Dask would pause its worker."""
        workers = self._client.scheduler_info(n_workers=-1)["workers"].values()
        limits = [own["memory_limit"] / own["nthreads"] for own in workers if own["memory_limit"]]
        return float(_PAUSED_AT * min(limits, default=math.inf))

    def _through(self, tasks: deque[Batch | Job], sent: Queue, ahead: int) -> Iterator[Reply]:
        finished, room, counted, looked = as_completed(loop=self._client.loop), 1, 0.0, 0.0
        while tasks or self._waiting:
            if time.monotonic() > counted + 5:
                room, counted = max(ahead * max(self._threads(), 2), 1), time.monotonic()
            while tasks and len(self._waiting) < room:
                finished.add(self._submit(tasks.popleft(), sent.name))
            self._cancellation.check()
            # A batch has sent all its replies by the time that it ends.
            if (has_ended := finished.has_ready()) or time.monotonic() > looked + _LOOK_EVERY:
                yield from self._of_batches(sent)
                looked = time.monotonic()
            if not has_ended:
                time.sleep(0.02)
                continue
            task, future = self._waiting.pop(plain := next(finished))
            if isinstance(task, Batch):
                tasks += task.left_over()
            elif reply := _collect(task, future):
                yield reply
            else:
                self._killed.append(task)
            plain.release()

    def _of_batches(self, sent: Queue) -> Iterator[Reply]:
        batches = [task for task, _ in self._waiting.values() if isinstance(task, Batch)]
        for reply in map(pickle.loads, sent.get(batch=True) if batches else ()):
            if any(batch.settles(reply) for batch in batches):
                yield reply

    def _submit(self, task: Batch | Job, queue: str) -> Any:
        """Return Dask's own future."""
        plain: Any
        recorded: Any
        if isinstance(task, Batch):
            plain, recorded = send_batch, batch_task
            arguments = [pickle.dumps([job.to_bytes() for job in task.jobs]), queue]
        else:
            plain, recorded, arguments = run_packed, self._with_retries(task), [task.to_bytes()]
        if self._recorded:
            future = recorded.submit(task.title, *arguments)
            own = future.wrapped_future
        else:
            future = own = Client.submit(self._client, plain, *arguments, pure=False)
        self._waiting[own] = task, future
        return own

    def _with_retries(self, job: Job) -> Any:
        if (tries := job.tries) not in self._retried:
            delays: Any = [pause(n) for n in range(tries.number, tries.retries + 1)]
            self._retried[tries] = region_task.with_options(
                retries=len(delays), retry_delay_seconds=delays or 0
            )
        return self._retried[tries]


def _collect(job: Job, future: Any) -> Reply | None:
    """Return a task's reply, or `None` if it kept killing its worker."""
    try:
        content = future.result()
    except KilledWorker:
        return None
    except Exception as error:
        if not hasattr(error, REPLY):  # the worker could not even read the job
            failure = failure_of(error)
            cause = str(error) or type(error).__name__
            failed = Outcome(job.region.code, cause, traceback=failure.traceback)
            return Reply(failed, job.draws.block)
        content = getattr(error, REPLY)
    reply: Reply = pickle.loads(content)
    return reply
