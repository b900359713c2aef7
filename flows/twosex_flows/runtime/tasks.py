"""The Prefect tasks, which run on the workers: one region or block of draws, or a batch."""

import pickle
from contextlib import closing
from typing import Any

from distributed import Queue, get_client
from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.context import TaskRunContext

from twosex_flows.pipeline.batches import run_batch
from twosex_flows.pipeline.job import Job
from twosex_flows.pipeline.region import run_region

# The attribute of a failed task's error that carries its reply.
REPLY = "twosex_reply"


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
        setattr(error, REPLY, pickle.dumps(reply))
        raise error
    return pickle.dumps(reply)


def send_batch(jobs: bytes, queue: str) -> list[str]:
    """Put each region's reply on the driver's queue as it ends. Return those that are not done."""
    own = [Job.from_bytes(job) for job in pickle.loads(jobs)]
    done = set()
    with closing(Queue(queue, get_client())) as replies:
        for reply in run_batch(own):
            replies.put(pickle.dumps(reply))
            if reply.outcome.content:
                done.add(reply.outcome.region)
    return [job.region.code for job in own if job.region.code not in done]


@task(name="regions", task_run_name="{name}", cache_policy=NO_CACHE, persist_result=False)
def batch_task(name: str, jobs: bytes, queue: str) -> None:
    """Fail if any region is not done, so that Prefect shows it."""
    if others := send_batch(jobs, queue):
        raise RuntimeError(f"These regions failed, or go on in tasks of their own: {others}")
