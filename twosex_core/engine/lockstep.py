"""Runs several pieces of work in turn, so that the steps they ask for can be taken as one batch.

A step of a small population is nearly all overhead, and twenty cost little more than one. But the
code that asks for steps (a projection, a calibration, a plugin's solver) is written for one
population. So each piece of work is a greenlet: ordinary code, which pauses in `ask` until the
others have paused too. There is only one thread, and the order of the turns is fixed.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextvars import copy_context
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any, Generic, Protocol, TypeVar

from greenlet import getcurrent, greenlet

from twosex_core.data.assumptions import Assumption, recording, replay

T = TypeVar("T")
# How many of one caller's pieces of work are under way at once. Each holds its own arrays.
_MOST_AT_ONCE = 32


class Question(Protocol):
    """What a piece of work waits for. Those of one `form` and `year` are answered together."""

    @property
    def year(self) -> int: ...

    def form(self, memory: dict[Hashable, Any]) -> Hashable: ...

    def answers(self, questions: Sequence[Any], memory: dict[Hashable, Any]) -> Sequence[Any]: ...


@dataclass(frozen=True)
class Ended(Generic[T]):
    """What became of the piece of work of this `number`: a value or an `error`, and its records.

    Its `seconds` are those of its own turns, and its share of the batches.
    """

    number: int
    value: T | None
    error: Exception | SystemExit | None
    notes: tuple[Assumption, ...]
    seconds: float = 0.0

    def result(self) -> T:
        """Act as the work would have here: record its assumptions, and return or raise."""
        replay(self.notes)
        if self.error:
            raise self.error
        return self.value  # type: ignore[return-value]


def together(works: Sequence[Callable[[], T]]) -> list[T]:
    """Return what each piece of work returns, as if they had been called one after another."""
    if len(works) < 2:
        return [work() for work in works]
    results: list[T] = []
    for first in range(0, len(works), _MOST_AT_ONCE):
        wave, caller = works[first : first + _MOST_AT_ONCE], getcurrent()
        ended = caller.joined_by(wave) if isinstance(caller, _Member) else as_they_end(wave)
        results += [each.result() for each in sorted(ended, key=lambda each: each.number)]
    return results


def as_they_end(works: Sequence[Callable[[], T]]) -> Iterator[Ended[T]]:
    """Yield what becomes of each piece of work, as soon as it has ended."""
    return _Turns().of(works)


def is_shared() -> bool:
    """Whether the running code takes turns with other work."""
    return isinstance(getcurrent(), _Member)


def ask(question: Question) -> Any:
    """Pause until the question is answered. The caller `is_shared`."""
    member = getcurrent()
    assert isinstance(member, _Member)
    return member.ask(question)


class _Member(greenlet):
    """One piece of work. Its `caller` is the member that waits for it, if one does."""

    def __init__(
        self, turns: _Turns, work: Callable[[], Any], number: int, caller: _Member | None
    ) -> None:
        super().__init__(parent=turns.home)
        self.gr_context = copy_context()
        self._turns, self._work, self._number, self.caller = turns, work, number, caller
        self.first: _Member = caller.first if caller else self  # the one that is timed
        self.awaited, self.seconds = 0, 0.0
        self.received: list[Ended[Any]] = []

    def run(self, _: object) -> Ended[Any]:
        with recording() as log:
            try:
                return Ended(self._number, self._work(), None, tuple(log))
            except (Exception, SystemExit) as error:
                return Ended(self._number, None, error, tuple(log))

    def ask(self, question: Question) -> Any:
        waiting = self._turns.waiting.setdefault(question.form(self._turns.memory), [])
        waiting.append((self, question))
        return self._turns.home.switch()

    def joined_by(self, works: Sequence[Callable[[], T]]) -> list[Ended[T]]:
        """Let more work take turns with all the rest, and wait for it to end."""
        self.awaited = len(works)
        self._turns.add(works, self)
        self._turns.home.switch()
        received, self.received = self.received, []
        return received


class _Turns:
    """Runs each member until it asks or ends, and then answers those who asked alike."""

    def __init__(self) -> None:
        self.home = getcurrent()
        self.waiting: dict[Hashable, list[tuple[_Member, Question]]] = {}
        self.memory: dict[Hashable, Any] = {}  # for the questions' own use
        self._ready: deque[tuple[_Member, Any]] = deque()
        self._living: dict[_Member, None] = {}
        self._form: Hashable = None

    def add(self, works: Sequence[Callable[[], Any]], caller: _Member | None) -> None:
        for number, work in enumerate(works):
            member = _Member(self, work, number, caller)
            self._living[member] = None
            self._ready.append((member, None))

    def of(self, works: Sequence[Callable[[], T]]) -> Iterator[Ended[T]]:
        self.add(works, None)
        try:
            while self._living:
                if not self._ready:
                    self._answer()
                (member, answer), began = self._ready.popleft(), perf_counter()
                ended = member.switch(answer)
                member.first.seconds += perf_counter() - began
                if ended and self._is_for_home(member, ended):
                    yield replace(ended, seconds=member.seconds)
        finally:
            for member in self._living:  # the run was interrupted, so each is unwound
                member.throw()

    def _is_for_home(self, member: _Member, ended: Ended[Any]) -> bool:
        """Note that a member has ended, and hand its result to any member that waits for it."""
        del self._living[member]
        if (caller := member.caller) is None:
            return True
        caller.received.append(ended)
        if len(caller.received) == caller.awaited:
            self._ready.append((caller, None))
        return False

    def _answer(self) -> None:
        """Keep to one form while anyone asks for it, and then take the one that waited longest.

        The earliest year comes first. So those who are ahead wait, and the others catch up.
        """
        if self._form not in self.waiting:
            self._form = next(iter(self.waiting))
        asking = self.waiting.pop(self._form)
        year = min(question.year for _, question in asking)
        if later := [each for each in asking if each[1].year != year]:
            self.waiting[self._form] = later
        members, questions = zip(*(each for each in asking if each[1].year == year), strict=True)
        began = perf_counter()
        self._ready += zip(members, questions[0].answers(questions, self.memory), strict=True)
        share = (perf_counter() - began) / len(members)
        for member in members:
            member.first.seconds += share
