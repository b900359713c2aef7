"""Records of whatever twosex derives, borrows, drops, splits, reconciles or caps."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict, dataclass, replace
from typing import Any


@dataclass(frozen=True)
class Assumption:
    """What was assumed and why. `code` is for filtering; `people` is how many it touches."""

    code: str
    what: str
    why: str
    people: float | None = None

    def __str__(self) -> str:
        count = "" if self.people is None else f" ({self.people:,.0f} people)"
        return f"{self.what}{count}. {self.why}."


# Records that a user should see before any result: the terminal and the report lead with them.
WARNINGS = ("scenario_idle", "scenario_missed", "marriage_table_disagrees")


class AssumptionWarning(UserWarning):
    """An assumption made where the result is a plain array, which cannot carry the record.

    A change of a scenario that does nothing is raised as one too, besides being recorded.
    """


class Log:
    """Assumptions in order of appearance. A repeat adds its people to the first record."""

    def __init__(self) -> None:
        self._records: dict[tuple[str, str], Assumption] = {}

    def add(self, new: Assumption) -> None:
        old = self._records.get((new.code, new.what))
        if old and old.people is not None:
            new = replace(new, people=old.people + (new.people or 0))
        self._records[new.code, new.what] = new

    def __iter__(self) -> Iterator[Assumption]:
        return iter(self._records.values())


_current: ContextVar[Log | None] = ContextVar("twosex_assumptions", default=None)
_of_members: ContextVar[list[Log] | None] = ContextVar("twosex_members", default=None)


def record(code: str, what: str, why: str, people: float | None = None) -> None:
    """Keep an assumption with the result being computed, or warn if there is none."""
    replay([Assumption(code, what, why, None if people is None else float(people))])


def record_once(code: str, what: str, why: str, people: float) -> None:
    """Record a fact about a table, whose people must not add up however often it is read."""
    if not any((old.code, old.what) == (code, what) for old in _current.get() or ()):
        record(code, what, why, people)


def record_by_member(code: str, what: str, why: str, people: Any) -> None:
    """Record an assumption if it touches anyone. `people` has the axes of the batch."""
    if not people.any():
        return
    if (logs := _of_members.get()) is None:
        record(code, what, why, people.sum())
        return
    for log, count in zip(logs, people.tolist(), strict=True):
        if count:
            log.add(Assumption(code, what, why, count))


def replay(records: Iterable[Assumption]) -> None:
    """Record assumptions that were made earlier."""
    log = _current.get()
    for assumption in records:
        if log is None:
            warnings.warn(str(assumption), AssumptionWarning, stacklevel=3)
        else:
            log.add(assumption)


@contextmanager
def recording() -> Iterator[Log]:
    """Collect what is recorded inside the block, and pass none of it on."""
    log = Log()
    token = _current.set(log)
    try:
        yield log
    finally:
        _current.reset(token)


@contextmanager
def recording_members(count: int) -> Iterator[list[Log]]:
    """Keep what `record_by_member` says of each member of a batch apart, in a log of its own."""
    token = _of_members.set(logs := [Log() for _ in range(count)])
    try:
        yield logs
    finally:
        _of_members.reset(token)


@contextmanager
def discarding() -> Iterator[None]:
    """Drop what is recorded inside the block: it is a trial, and no part of the result."""
    with recording():
        yield


def distinct(records: Iterable[Assumption]) -> tuple[Assumption, ...]:
    """Return the first record of each fact. Unlike in a `Log`, a repeat adds no people."""
    first: dict[tuple[str, str], Assumption] = {}
    for assumption in records:
        first.setdefault((assumption.code, assumption.what), assumption)
    return tuple(first.values())


def to_json(records: Iterable[Assumption]) -> str:
    """Return the records as the text kept in the `assumptions` attribute of a result."""
    return json.dumps([asdict(assumption) for assumption in records])


def assumptions(result: Any) -> tuple[Assumption, ...]:
    """Return the assumptions behind a table, a fit, a prediction, a projection or the like."""
    if not hasattr(result, "attrs"):
        return tuple(result.assumptions)
    return tuple(Assumption(**entry) for entry in json.loads(result.attrs.get("assumptions", "[]")))
