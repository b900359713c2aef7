"""What becomes of an error, or of too long a wait, inside a region."""

import contextvars
import ctypes
import threading
from collections.abc import Callable, Iterator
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


def within(seconds: float, work: Callable[[], T]) -> T:
    """Return the result of `work`, or give it up when its time is over.

    It runs in a thread of its own, which ends at its next line of Python. No process is killed,
    for the worker may be someone else's.
    """
    results: list[T] = []
    errors: list[BaseException] = []

    def guarded() -> None:
        with suppress(_Stop):
            try:
                results.append(work())
            except (Exception, SystemExit, KeyboardInterrupt) as error:
                errors.append(error)

    thread = threading.Thread(target=contextvars.copy_context().run, args=[guarded], daemon=True)
    thread.start()
    try:
        thread.join(seconds)
    finally:
        if not (results or errors):
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(thread.ident or 0), ctypes.py_object(_Stop)
            )
    if errors:
        raise errors[0]
    if not results:
        raise TwosexError(f"It took over its time limit of {seconds:g} s. Raise timeout in [run].")
    return results[0]
