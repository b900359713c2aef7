"""Who there is at one date, and the form that every change to it takes."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from twosex_core.numerics.arrays import Array, margins

Detail = Literal["age_sex", "ever_married", "couples"]
# The statuses of those who are not in couples, at each level of detail.
UNCOUPLED: dict[str, tuple[str, ...]] = {
    "age_sex": ("all",),
    "ever_married": ("never_married", "ever_married"),
    "couples": ("never_married", "widowed", "divorced", "spouse_absent"),
}
NEVER, EVER = 0, 1
WIDOWED, DIVORCED, ABSENT = 1, 2, 3


def statuses(detail: str) -> tuple[str, ...]:
    """Return the labels of `State.by_status`."""
    return UNCOUPLED[detail] + (("married",) if detail == "couples" else ())


@dataclass(frozen=True)
class State:
    """`people` not in couples, `(..., sex, status, age)`, and `couples`, `(..., wife, husband)`.

    Spouses are counted only through the couples, so husbands always equal wives.
    """

    people: Array
    couples: Array | None = None

    def by_status(self) -> Array:
        """Return everyone as `(..., sex, status, age)`, with those in couples as a last status."""
        if self.couples is None:
            return self.people
        return np.concatenate([self.people, self._spouses[..., None, :]], axis=-2)

    def totals(self) -> Array:
        """Return everyone as `(..., sex, age)`."""
        return np.asarray(self.by_status().sum(-2))

    def married_women(self) -> Array | None:
        """Return the married women by age, or the ever married where no more is known."""
        if self.couples is not None:
            return np.asarray(self.people[..., 0, ABSENT, :] + self.couples.sum(-1))
        return self.people[..., 0, EVER, :] if self.people.shape[-2] > 1 else None

    def only(self, status: int, people: Array) -> Array:
        """Return an array like `self.people` that holds `(..., sex, age)` people in one status."""
        out = np.zeros_like(self.people)
        out[..., status, :] = people
        return out

    def flat(self) -> Array:
        """Return an unbatched state as one vector."""
        if self.couples is None:
            return self.people.ravel()
        return np.concatenate([self.people.ravel(), self.couples.ravel()])

    def like(self, vector: Array) -> State:
        """Undo `flat`, with this state's shapes."""
        people = vector[: self.people.size].reshape(self.people.shape)
        if self.couples is None:
            return State(people)
        return State(people, vector[self.people.size :].reshape(self.couples.shape))

    def times(self, people: Array | float, couples: Array | float) -> State:
        return State(self.people * people, None if self.couples is None else self.couples * couples)

    @cached_property
    def _spouses(self) -> Array:
        assert self.couples is not None
        return margins(self.couples)


@dataclass(frozen=True)
class Move:
    """A change of state: the share of each stock that stays, and the people who enter it.

    In this form no stock can turn negative. `events` is what a projection reports of it.
    """

    events: dict[str, Array] = field(default_factory=dict)
    stay: Array | float = 1.0
    enter: Array | float = 0.0
    couples_stay: Array | float = 1.0
    couples_enter: Array | float = 0.0

    def after(self, state: State) -> State:
        people = _changed(state.people, self.stay, self.enter)
        if state.couples is None:
            return State(people)
        return State(people, _changed(state.couples, self.couples_stay, self.couples_enter))


def _changed(stock: Array, stay: Array | float, enter: Array | float) -> Array:
    """Most moves only add or only remove, and are spared the other pass over the stock."""
    if not isinstance(stay, float) or stay != 1:
        stock = stock * stay
    return stock if isinstance(enter, float) and enter == 0 else stock + enter
