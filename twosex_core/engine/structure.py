"""The shape of the state, as data: its ages, its statuses and its kinds of union."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from twosex_core.data.ages import AgeGrid
from twosex_core.engine.events import MARRIAGE_EVENTS, UnionEvents
from twosex_core.numerics.arrays import Array

Detail = Literal["age_sex", "ever_married", "couples"]
Cause = Literal["death", "parting", "distance"]
NEVER_MARRIED = "never_married"


@dataclass(frozen=True)
class UnionKind:
    """A kind of union, whose partners have the `status`.

    `ends` gives the status of a partner after each cause: the other's death, a parting, or a
    distance between them, across which the union lasts though they are no longer a couple.
    """

    name: str
    status: str
    ends: Mapping[Cause, str]
    events: UnionEvents


@dataclass(frozen=True)
class Structure:
    """`statuses` are those of people in no couple, and all are born into `birth_status`.

    Where a kind's own status is among them, its partners are counted one by one, and stay so.
    Otherwise it is `followed`, as a table by both partners' ages.
    """

    ages: AgeGrid
    statuses: tuple[str, ...]
    birth_status: str
    kinds: tuple[UnionKind, ...] = ()

    @cached_property
    def followed(self) -> tuple[UnionKind, ...]:
        return tuple(kind for kind in self.kinds if kind.status not in self.statuses)

    @cached_property
    def all_statuses(self) -> tuple[str, ...]:
        """The statuses of people in no couple, then that of each kind that is followed."""
        return (*self.statuses, *(kind.status for kind in self.followed))

    @property
    def step(self) -> int:
        """The years of a step, which are those of an age group."""
        return int(self.ages.widths[0])

    def index(self, status: str) -> int:
        """Return the place of a status along the `status` axis."""
        return self.all_statuses.index(status)

    def by_status(self, values: Mapping[str, float]) -> Array:
        """Return a number for each of `statuses`; 0 for those not named."""
        return np.array([values.get(status, 0.0) for status in self.statuses])

    def alone_in(self, kind: UnionKind) -> str:
        """Return the status of someone in this kind of union who is in no couple."""
        return kind.ends.get("distance", kind.status)

    def on(self, ages: AgeGrid) -> Structure:
        return replace(self, ages=ages)


_MARRIAGE = UnionKind(
    "marriage",
    "married",
    {"death": "widowed", "parting": "divorced", "distance": "spouse_absent"},
    MARRIAGE_EVENTS,
)
_FIRST_MARRIAGE = UnionKind("marriage", "ever_married", {}, MARRIAGE_EVENTS)
_PRESETS: dict[Detail, tuple[tuple[str, ...], str, tuple[UnionKind, ...]]] = {
    "age_sex": (("all",), "all", ()),
    "ever_married": ((NEVER_MARRIED, "ever_married"), NEVER_MARRIED, (_FIRST_MARRIAGE,)),
    "couples": (
        (NEVER_MARRIED, "widowed", "divorced", "spouse_absent"),
        NEVER_MARRIED,
        (_MARRIAGE,),
    ),
}


# Every status that some level of detail has, for settings that name them.
MARITAL_STATUSES = (*_PRESETS["couples"][0], _MARRIAGE.status, _FIRST_MARRIAGE.status)


def structure_of(detail: Detail, ages: AgeGrid) -> Structure:
    """Return the structure that a level of detail stands for."""
    return Structure(ages, *_PRESETS[detail])
