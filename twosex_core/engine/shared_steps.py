"""Takes a step, as one batch with those of any other work that asks for the like."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from twosex_core.data.assumptions import Assumption, recording, recording_members, replay
from twosex_core.engine import lockstep
from twosex_core.engine.rates import Rates, Rules
from twosex_core.engine.stacking import Memory, form_of, side_by_side
from twosex_core.engine.state import State
from twosex_core.engine.step import Step
from twosex_core.models.fitted import Fitted

# The cells of a state from which a batch gains nothing, and those of all the states in one batch.
_LARGE_STATE, _MOST_CELLS = 25_000, 180_000
_Answer = tuple[Step, Sequence[Assumption]] | None


def take_step(
    state: State, rates: Rates, rules: Rules, birth: Fitted | None, *, tracked: bool = False
) -> Step:
    """Return a finished step; with no `birth` function, one taken up to its births."""
    wanted = _Wanted(state, rates, rules, birth, tracked)
    answer: _Answer = lockstep.ask(wanted) if lockstep.is_shared() and wanted.can_join else None
    if answer is None:
        return wanted.taken()
    replay(answer[1])
    return answer[0]


@dataclass(frozen=True)
class _Wanted:
    state: State
    rates: Rates
    rules: Rules
    birth: Fitted | None
    tracked: bool

    @property
    def year(self) -> int:
        return self.rates.year

    @property
    def can_join(self) -> bool:
        is_one = self.state.people.ndim == 3 and self.rates.survival.ndim == 2
        return is_one and self.state.structure.cells < _LARGE_STATE

    def taken(self) -> Step:
        step = Step(self.state, self.rates, self.rules, tracked=self.tracked)
        if self.birth is None:
            step.until_births()
            return step
        return step.run(self.birth)

    def form(self, memory: Memory) -> Hashable:
        """A move that has nothing to do is skipped and reports nothing, so that counts too."""
        rates = self.rates
        moves = [bool(np.count_nonzero(each)) for each in (rates.migration, *rates.parting)]
        parts = [value for name, value in vars(rates).items() if name != "year"]
        return form_of((*parts, self.rules, self.birth, self.tracked, *moves), memory)

    def answers(self, questions: Sequence[_Wanted], memory: Memory) -> list[_Answer]:
        """Return each one's step and records, or nothing for one that must take its own."""
        count = -(-len(questions) * self.state.structure.cells // _MOST_CELLS)
        size = -(-len(questions) // count)
        batches = (questions[first : first + size] for first in range(0, len(questions), size))
        return [answer for batch in batches for answer in _taken_together(batch, memory)]


def _taken_together(members: Sequence[_Wanted], memory: Memory) -> list[_Answer]:
    """A model's error or record does not say whose it is, so then each takes its own step."""
    alone: list[_Answer] = [None] * len(members)
    if len(members) == 1:
        return alone
    parts = [(each.state.settled(), each.rates, each.rules, each.birth) for each in members]
    state, rates, rules, birth = side_by_side(parts, memory)
    with recording() as unowned, recording_members(len(members)) as logs:
        try:
            step = _Wanted(state, rates, rules, birth, members[0].tracked).taken()
        except (Exception, SystemExit):
            return alone
    if any(unowned):
        return alone
    return [
        (step.member(number, each.rates, each.rules), tuple(log))
        for number, (each, log) in enumerate(zip(members, logs, strict=True))
    ]
