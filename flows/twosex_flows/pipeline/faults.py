"""What becomes of an error, or of too long a wait, inside a region."""

import contextvars
import ctypes
import queue
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

from twosex_core import TwosexError
from twosex_flows.pipeline.blame import failure_of
from twosex_flows.pipeline.job import Job
from twosex_flows.store.region_file import RegionFile

T = TypeVar("T")


class _Stop(BaseException):
    """Raised in a thread that is out of time, past any plugin's `except Exception`."""


def is_passing(error: BaseException) -> bool:
    """Whether another try might not meet it. twosex's own errors would only come again."""
    return not isinstance(error, TwosexError)


@contextmanager
def attempt(job: Job, file: RegionFile, stage: str, label: str) -> Iterator[None]:
    """Keep the failure of one model or scenario, so that the region's others go on."""
    try:
        yield
    except (Exception, SystemExit) as error:
        if is_passing(error) and not job.tries.is_last:
            raise
        failure = failure_of(error)
        file.fail(f"[{stage}] {label}".strip(), failure.cause, failure.traceback)


class OutOfTime(TwosexError):
    """Some work took over its time limit."""


def within(seconds: float, work: Callable[[], T]) -> T:
    """Return the result of `work`, or give it up when its time is over."""
    (result,) = each_within(seconds, lambda: [work()])
    return result


def each_within(seconds: float, work: Callable[[], Iterable[T]]) -> Iterator[T]:
    """Yield the results of `work`, or give it up when the wait for the next one is too long.

    It runs in a thread of its own, which ends at its next line of Python. No process is killed,
    for the worker may be someone else's.
    """
    results: queue.SimpleQueue[list[T]] = queue.SimpleQueue()  # an empty list is the end
    errors: list[BaseException] = []
    ended = threading.Event()

    def guarded() -> None:
        with suppress(_Stop):
            try:
                for result in work():
                    results.put([result])
            except (Exception, SystemExit, KeyboardInterrupt) as error:
                errors.append(error)
            ended.set()
            results.put([])

    thread = threading.Thread(target=contextvars.copy_context().run, args=[guarded], daemon=True)
    thread.start()
    try:
        while found := results.get(timeout=seconds):
            yield found.pop()
    except queue.Empty:
        cure = "Raise timeout in [run]."
        raise OutOfTime(f"It took over its time limit of {seconds:g} s. {cure}") from None
    finally:
        if not ended.is_set():
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(thread.ident or 0), ctypes.py_object(_Stop)
            )
    if errors:
        raise errors[0]
