"""Faults that reading can step over, so that `twosex validate` lists them all."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from twosex_core import InputError

MOST = 20  # of one sort in one file
_found: ContextVar[list[str] | None] = ContextVar("twosex_problems", default=None)


def problem(message: str) -> None:
    """Raise an `InputError`; or, while `collecting`, keep it, and the caller skips the row."""
    if (found := _found.get()) is None:
        raise InputError(message)
    found.append(message)


@contextmanager
def collecting() -> Iterator[list[str]]:
    found: list[str] = []
    token = _found.set(found)
    try:
        yield found
    finally:
        _found.reset(token)


def is_collecting() -> bool:
    return _found.get() is not None
