"""The shape of the state, as data: its ages and types, its statuses and its kinds of union."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Literal

import numpy as np

from twosex_core.data.ages import AgeGrid
from twosex_core.data.read_only import read_only
from twosex_core.data.types import NO_TYPES, Types
from twosex_core.engine.kinds import (
    COHABITATION,
    FIRST_MARRIAGE,
    LEGAL_STATUS,
    MARRIAGE,
    NEVER_MARRIED,
    UnionKind,
)
from twosex_core.numerics.arrays import Array

Detail = Literal["age_sex", "ever_married", "couples"]


@dataclass(frozen=True)
class Structure:
    """`statuses` are those of people who are counted one by one. All are born into `birth_status`.

    Where a kind's own status is among them, its partners are so counted, and stay so. Otherwise it
    is `followed`, as a table by both partners' classes. A class is one age of one type, and all the
    ages of a type lie together.
    """

    ages: AgeGrid
    statuses: tuple[str, ...]
    birth_status: str
    kinds: tuple[UnionKind, ...] = ()
    types: Types = NO_TYPES

    @cached_property
    def followed(self) -> tuple[UnionKind, ...]:
        return tuple(kind for kind in self.kinds if kind.status not in self.statuses)

    @cached_property
    def all_statuses(self) -> tuple[str, ...]:
        """`statuses`, then that of each kind whose partners are counted only in its table."""
        return (*self.statuses, *(kind.status for kind in self.followed if not kind.within))

    @cached_property
    def legal_statuses(self) -> tuple[str, ...]:
        """The statuses that results show."""
        return tuple(dict.fromkeys(LEGAL_STATUS.get(s, s) for s in self.all_statuses))

    @cached_property
    def step(self) -> int:
        """The years of a step, which are those of an age group."""
        return int(self.ages.widths[0])

    @cached_property
    def size(self) -> int:
        """The number of classes."""
        return len(self.ages) * self.types.size

    @cached_property
    def cells(self) -> int:
        """The number of stocks in a state."""
        tables = sum(kind.durations for kind in self.followed)
        return self.size * (2 * len(self.statuses) + tables * self.size)

    def index(self, status: str) -> int:
        """Return the place of a status along the `status` axis."""
        return self.all_statuses.index(status)

    def by_status(self, values: Mapping[str, float]) -> Array:
        """Return a number for each of `statuses`; 0 for those not named."""
        return np.array([values.get(status, 0.0) for status in self.statuses])

    def legally(self, status: str) -> Array:
        """Return 1 for each of `statuses` that is this one in law, and else 0."""
        return _legally(self.statuses, status)

    def alone_in(self, kind: UnionKind) -> str:
        """Return the status of someone in this kind of union who is in no couple."""
        return kind.ends.get("distance", kind.status)

    def on(self, ages: AgeGrid) -> Structure:
        return replace(self, ages=ages)

    def with_kinds(self, kinds: tuple[UnionKind, ...]) -> Structure:
        """Return the structure with these kinds of union, and any statuses that they add."""
        added = [status for kind in kinds for pair in kind.resumes.items() for status in pair]
        return replace(self, statuses=tuple(dict.fromkeys([*self.statuses, *added])), kinds=kinds)

    def as_legal(self, people: Array) -> Array:
        """Add `(..., status, class)` people, in the first of `all_statuses`, up by legal status."""
        if (
            people.shape[-2] == len(self.legal_statuses)
            and self.legal_statuses == self.all_statuses
        ):
            return people
        return np.asarray(self._legal_parts[:, : people.shape[-2]] @ people)

    def tiled(self, by_age: Array, axes: int = 1) -> Array:
        """Repeat values by age, along the last so many axes, for each type."""
        if not self.types or by_age.shape[-1] == self.size:
            return by_age
        return np.tile(by_age, (self.types.size,) * axes)

    def by_type(self, people: Array) -> Array:
        """Return `(..., class)` values as `(..., type, age)`."""
        return people.reshape(*people.shape[:-1], self.types.size, len(self.ages))

    def by_age(self, people: Array) -> Array:
        """Add `(..., class)` people up over the types."""
        return np.asarray(self.by_type(people).sum(-2)) if self.types else people

    def blocks(self, table: Array) -> Array:
        """Return a table by both classes as `(..., type, age, type, age)`."""
        return table.reshape(*table.shape[:-2], *(self.types.size, len(self.ages)) * 2)

    def by_ages(self, table: Array) -> Array:
        """Add a table by both classes up over the types."""
        return np.asarray(self.blocks(table).sum(-4).sum(-2)) if self.types else table

    @cached_property
    def _legal_parts(self) -> Array:
        legal = np.array([LEGAL_STATUS.get(status, status) for status in self.all_statuses])
        return np.array([legal == status for status in self.legal_statuses], dtype=float)


@cache
def _legally(statuses: tuple[str, ...], status: str) -> Array:
    return read_only(np.array([float(LEGAL_STATUS.get(s, s) == status) for s in statuses]))


_PRESETS: dict[Detail, tuple[tuple[str, ...], str, tuple[UnionKind, ...]]] = {
    "age_sex": (("all",), "all", ()),
    "ever_married": ((NEVER_MARRIED, "ever_married"), NEVER_MARRIED, (FIRST_MARRIAGE,)),
    "couples": (
        (NEVER_MARRIED, "widowed", "divorced", "spouse_absent"),
        NEVER_MARRIED,
        (MARRIAGE,),
    ),
}
# Every status that a setting may name.
MARITAL_STATUSES = (
    *_PRESETS["couples"][0],
    *(kind.status for kind in (MARRIAGE, FIRST_MARRIAGE, COHABITATION)),
)


def structure_of(detail: Detail, ages: AgeGrid) -> Structure:
    """Return the structure that a level of detail stands for."""
    return Structure(ages, *_PRESETS[detail])
