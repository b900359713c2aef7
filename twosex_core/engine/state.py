"""Who there is at one date, and the form that every change to it takes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from twosex_core.engine.kinds import NEVER_MARRIED, Cause, UnionKind
from twosex_core.engine.structure import Structure
from twosex_core.engine.unions import Formed, Lasting, Turnover, Unions
from twosex_core.numerics.arrays import Array, divide

_UNCHANGED = Turnover()


@dataclass(frozen=True)
class State:
    """`people` counted one by one, `(..., sex, status, class)`, and the `unions` of each kind.

    Spouses are counted only through their couples, so husbands always equal wives. Partners who
    keep their legal status are among the `people` too, in the statuses within their kind.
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
        """Build a state from `(sex, class)` people by status, and couples by the kind's name."""
        size, unions = structure.size, []
        stocks = [people.get(status, np.zeros((2, size))) for status in structure.statuses]
        for kind in structure.followed:
            table = (couples or {}).get(kind.name)
            shape = (*[kind.durations] * (kind.durations > 1), size, size)
            unions.append(Unions.of(kind, np.zeros(shape) if table is None else table))
        return cls(structure, np.stack(stocks, axis=-2), tuple(unions))

    def by_status(self) -> Array:
        """Return everyone as `(..., sex, status, class)`, in the structure's `all_statuses`."""
        return self._by_status

    def totals(self) -> Array:
        """Return everyone as `(..., sex, class)`."""
        return self._totals.copy()

    def stock(self, status: str) -> Array:
        """Return the `(..., sex, class)` people in one status."""
        return self._by_status[..., self.structure.index(status), :]

    def stocks(self) -> dict[str, Array]:
        """Return the people that `of` takes."""
        return {status: self.stock(status) for status in self.structure.statuses}

    def couples(self) -> dict[str, Array]:
        """Return the couples that `of` takes."""
        return {each.kind.name: each.whole for each in self.unions}

    def of_kind(self, name: str) -> Unions:
        return next(each for each in self.unions if each.kind.name == name)

    def never_married(self) -> Array:
        """Return those who have never married in law, whether or not they have a partner."""
        return np.asarray(self.structure.legally(NEVER_MARRIED) @ self.people)

    def only(self, people: Mapping[str, Array]) -> Array:
        """Return an array like `self.people` that holds just these `(..., sex, class)` people."""
        out = np.zeros(self.people.shape)
        for status, counts in people.items():
            out[..., self.structure.index(status), :] = counts
        return out

    def with_youngest(self, born: Array) -> State:
        """Return the state with these `(..., sex, type)` people as its youngest group."""
        people, structure = self.people.copy(), self.structure
        people[..., structure.index(structure.birth_status), :: len(structure.ages)] = born
        return State(structure, people, self.unions)

    def settled(self) -> State:
        """Return the state as a step starts: the couples formed in the last are fresh no more."""
        if all(each.by_duration is None for each in self.unions):
            return self
        return State(self.structure, self.people, tuple(each.settled() for each in self.unions))

    def member(self, number: int) -> State:
        """Return one member of a batch."""
        unions = tuple(each.member(number) for each in self.unions)
        return State(self.structure, self.people[number], unions)

    def mapped(self, people: Callable[[Array], Array], couples: Callable[[Array], Array]) -> State:
        """Return the state with one function applied to the people, and one to each table."""
        unions = tuple(Unions.of(each.kind, couples(each.whole)) for each in self.unions)
        return State(self.structure, people(self.people), unions)

    def times(self, people: Array | float, couples: Array | float) -> State:
        return self.mapped(lambda stock: stock * people, lambda table: table * couples)

    def midway_to(self, other: State, by_duration: bool) -> State:
        """Return the mean of two states, without their durations unless those are asked for."""
        unions = tuple(
            Unions.of(a.kind, (a.whole + b.whole) / 2)
            if by_duration
            else Unions(a.kind, (a.count + b.count) / 2)
            for a, b in zip(self.unions, other.unions, strict=True)
        )
        return State(self.structure, (self.people + other.people) / 2, unions)

    def flat(self) -> Array:
        """Return an unbatched state as one vector."""
        return np.concatenate([self.people.ravel(), *(each.whole.ravel() for each in self.unions)])

    def like(self, vector: Array) -> State:
        """Undo `flat`, with this state's shapes."""
        at, unions = self.people.size, []
        for each in self.unions:
            table = vector[at : at + each.whole.size].reshape(each.whole.shape)
            unions.append(Unions.of(each.kind, table))
            at += table.size
        people = vector[: self.people.size].reshape(self.people.shape)
        return State(self.structure, people, tuple(unions))

    @cached_property
    def _totals(self) -> Array:
        return np.asarray(self._by_status.sum(-2))

    @cached_property
    def _by_status(self) -> Array:
        if not self.unions:
            return self.people
        spouses = (each.partners[..., None, :] for each in self.unions if not each.kind.within)
        return np.concatenate([self.people, *spouses], axis=-2)


@dataclass(frozen=True)
class Move:
    """A change of state: the turnover of the `people`, and of the `unions` of each kind by name.

    In this form no stock can turn negative. `events` is what a projection reports of it, and `then`
    adds couples that it makes of others.
    """

    events: dict[str, Array] = field(default_factory=dict)
    people: Turnover = _UNCHANGED
    unions: Mapping[str, Turnover | Formed | Lasting] = field(default_factory=dict)
    then: Move | None = None

    def after(self, state: State) -> State:
        if not (self.events or self.unions) and self.people is _UNCHANGED:
            return state
        unions = tuple(
            self.unions[each.kind.name].after(each) if each.kind.name in self.unions else each
            for each in state.unions
        )
        state = State(state.structure, self.people.of(state.people), unions)
        return self.then.after(state) if self.then else state

    def without_entries(self) -> Move:
        """Return the move as it acts on those who were there before."""
        unions = {name: each.without_entries() for name, each in self.unions.items()}
        return Move({}, self.people.without_entries(), unions)


@dataclass
class Draft:
    """The turnover of a state's `people`, while a move builds it up."""

    state: State
    stay: Array
    enter: Array

    @classmethod
    def of(cls, state: State, stay: Array | float = 1.0) -> Draft:
        shape = state.people.shape
        return cls(state, np.full(shape, stay), np.zeros(shape))

    def turnover(self) -> Turnover:
        return Turnover(self.stay, self.enter)

    def take(self, status: str, share: Array) -> Array:
        """Take a share of those who are so far in a status out of it, and return them."""
        at = np.s_[..., self.state.structure.index(status), :]
        taken = self.now(status) * share
        self.stay[at] *= (left := 1 - share)
        self.enter[at] *= left
        return taken

    def add(self, status: str, people: Array) -> None:
        self.enter[..., self.state.structure.index(status), :] += people

    def now(self, status: str) -> Array:
        """Return the `(..., sex, class)` people who are so far in a status."""
        at = np.s_[..., self.state.structure.index(status), :]
        return np.asarray(self.state.people[at] * self.stay[at] + self.enter[at])

    def take_partners(self, kind: UnionKind, people: Array) -> dict[str, Array]:
        """Take so many out of the statuses within a kind, in proportion, and return them."""
        share = np.minimum(divide(people, sum(map(self.now, kind.resumes))), 1)
        return {status: self.take(status, share) for status in kind.resumes}

    def release(self, kind: UnionKind, cause: Cause, people: Array) -> None:
        """Give those who leave a union for this cause their new status."""
        if not kind.resumes:
            self.add(kind.ends[cause], people)
            return
        for status, leaving in self.take_partners(kind, people).items():
            self.add(kind.resumes[status], leaving)


def add_events(events: dict[str, Array], more: Mapping[str, Array]) -> None:
    """Add counts to those of the same name. One with no name is not reported."""
    for name, counts in more.items():
        if name:
            events[name] = events[name] + counts if name in events else counts
