"""Who there is at one date, and the form that every change to it takes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from twosex_core.engine.structure import NEVER_MARRIED, Structure, UnionKind
from twosex_core.numerics.arrays import Array, divide, margins


@dataclass(frozen=True)
class Unions:
    """The couples of one kind, `(..., wife's age, husband's age)`."""

    kind: UnionKind
    count: Array

    @cached_property
    def partners(self) -> Array:
        """The people in them, `(..., sex, age)`."""
        return margins(self.count)

    def per_partner(self, people: Array, otherwise: Array) -> Array:
        """Return `(..., sex, age)` people over the partners, or `otherwise` where none are."""
        return np.where(self.partners > 0, np.minimum(divide(people, self.partners), 1), otherwise)


@dataclass(frozen=True)
class State:
    """`people` in no couple, `(..., sex, status, age)`, and the `unions` of each kind followed.

    Partners are counted only through their couples, so husbands always equal wives.
    """

    structure: Structure
    people: Array
    unions: tuple[Unions, ...] = ()

    @classmethod
    def of(
        cls,
        structure: Structure,
        people: Mapping[str, Array],
        couples: Mapping[str, Array] | None = None,
    ) -> State:
        """Build a state from `(sex, age)` people by status, and couples by the kind's name."""
        size = len(structure.ages)
        stocks = [people.get(status, np.zeros((2, size))) for status in structure.statuses]
        unions = tuple(
            Unions(kind, (couples or {}).get(kind.name, np.zeros((size, size))))
            for kind in structure.followed
        )
        return cls(structure, np.stack(stocks, axis=-2), unions)

    def by_status(self) -> Array:
        """Return everyone as `(..., sex, status, age)`, in the structure's `all_statuses`."""
        return self._by_status

    def totals(self) -> Array:
        """Return everyone as `(..., sex, age)`."""
        return np.asarray(self._by_status.sum(-2))

    def stock(self, status: str) -> Array:
        """Return the `(..., sex, age)` people in one status."""
        return self._by_status[..., self.structure.index(status), :]

    def never_married(self) -> Array:
        return self.people[..., self.structure.index(NEVER_MARRIED), :]

    def only(self, people: Mapping[str, Array]) -> Array:
        """Return an array like `self.people` that holds just these `(..., sex, age)` people."""
        out = np.zeros(self.people.shape)
        for status, counts in people.items():
            out[..., self.structure.index(status), :] = counts
        return out

    def with_youngest(self, born: Array) -> State:
        """Return the state with these `(..., sex)` people as its youngest group."""
        people = self.people.copy()
        people[..., self.structure.index(self.structure.birth_status), 0] = born
        return State(self.structure, people, self.unions)

    def mapped(self, people: Callable[[Array], Array], couples: Callable[[Array], Array]) -> State:
        """Return the state with one function applied to the people, and one to each table."""
        unions = tuple(Unions(each.kind, couples(each.count)) for each in self.unions)
        return State(self.structure, people(self.people), unions)

    def times(self, people: Array | float, couples: Array | float) -> State:
        return self.mapped(lambda stock: stock * people, lambda table: table * couples)

    def midway_to(self, other: State) -> State:
        pairs = zip(self.unions, other.unions, strict=True)
        unions = tuple(Unions(a.kind, (a.count + b.count) / 2) for a, b in pairs)
        return State(self.structure, (self.people + other.people) / 2, unions)

    def flat(self) -> Array:
        """Return an unbatched state as one vector."""
        return np.concatenate([self.people.ravel(), *(each.count.ravel() for each in self.unions)])

    def like(self, vector: Array) -> State:
        """Undo `flat`, with this state's shapes."""
        at, unions = self.people.size, []
        for each in self.unions:
            table = vector[at : at + each.count.size].reshape(each.count.shape)
            unions.append(Unions(each.kind, table))
            at += table.size
        people = vector[: self.people.size].reshape(self.people.shape)
        return State(self.structure, people, tuple(unions))

    @cached_property
    def _by_status(self) -> Array:
        if not self.unions:
            return self.people
        partners = (each.partners[..., None, :] for each in self.unions)
        return np.concatenate([self.people, *partners], axis=-2)


@dataclass(frozen=True)
class Turnover:
    """The share of a stock that stays, and those who enter it."""

    stay: Array | float = 1.0
    enter: Array | float = 0.0

    def of(self, stock: Array) -> Array:
        """Most moves only add or only remove, and are spared the other pass over the stock."""
        if not isinstance(self.stay, float) or self.stay != 1:
            stock = stock * self.stay
        return stock if isinstance(self.enter, float) and self.enter == 0 else stock + self.enter


@dataclass(frozen=True)
class Move:
    """A change of state: the turnover of the `people`, and of the `unions` of each kind by name.

    In this form no stock can turn negative. `events` is what a projection reports of it.
    """

    events: dict[str, Array] = field(default_factory=dict)
    people: Turnover = Turnover()
    unions: Mapping[str, Turnover] = field(default_factory=dict)

    def after(self, state: State) -> State:
        if not (self.events or self.unions) and self.people is Move.people:
            return state
        unions = tuple(
            Unions(each.kind, self.unions[each.kind.name].of(each.count))
            if each.kind.name in self.unions
            else each
            for each in state.unions
        )
        return State(state.structure, self.people.of(state.people), unions)

    def without_entries(self) -> Move:
        """Return the move as it acts on those who were there before."""
        unions = {name: Turnover(each.stay) for name, each in self.unions.items()}
        return Move({}, Turnover(self.people.stay), unions)


def add_events(events: dict[str, Array], more: Mapping[str, Array]) -> None:
    """Add counts to those of the same name."""
    for name, counts in more.items():
        events[name] = events[name] + counts if name in events else counts
