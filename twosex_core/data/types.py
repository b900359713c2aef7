"""The types of people in one market, such as levels of education."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import numpy.typing as npt

from twosex_core.errors import DataError, InputError

Label = str | int | float
_SHOWN = 8  # labels in a message


@dataclass(frozen=True)
class Types:
    """The `names` of the traits that divide one sex, and the `labels` of each.

    A type has one label of each name. Types are numbered in order, the last name changing fastest,
    and a class is `type * len(ages) + age`. With no names there is one type, and it is false.
    """

    names: tuple[str, ...] = ()
    labels: tuple[tuple[Label, ...], ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "names", tuple(self.names))
        object.__setattr__(self, "labels", tuple(tuple(map(_plain, own)) for own in self.labels))
        if len(set(self.names)) != len(self.names) or len(self.names) != len(self.labels):
            raise InputError(f"The types are {self.names}. Name each once, with its labels.")
        for name, labels in self.by_name().items():
            if not labels:
                raise InputError(f"The type {name} has no labels. Give at least one.")
            if len(set(map(str, labels))) < len(labels):
                texts = [str(label) for label in labels]
                twice = next(text for text in texts if texts.count(text) > 1)
                raise DataError(f"The {name} {twice} occurs twice. Give each {name} once.")

    @classmethod
    def of(cls, labels: Mapping[str, Iterable[Label]]) -> Types:
        """Build them from a mapping such as `{"education": ["low", "high"]}`."""
        return cls(tuple(labels), tuple(tuple(own) for own in labels.values()))

    def __bool__(self) -> bool:
        return bool(self.names)

    def __str__(self) -> str:
        parts = [
            f"{name} ({', '.join(map(str, labels[:_SHOWN]))}{', ...' * (len(labels) > _SHOWN)})"
            for name, labels in self.by_name().items()
        ]
        return " and ".join(parts) or "no types"

    @property
    def shape(self) -> tuple[int, ...]:
        """How many labels each name has."""
        return tuple(map(len, self.labels))

    @property
    def size(self) -> int:
        """How many types there are."""
        return math.prod(self.shape)

    def by_name(self) -> dict[str, tuple[Label, ...]]:
        """Return the labels of each name."""
        return dict(zip(self.names, self.labels, strict=True))

    def each(self) -> list[dict[str, Label]]:
        """Return every type in order, as its label of each name."""
        return [dict(zip(self.names, own, strict=True)) for own in product(*self.labels)]

    def name_of(self, index: int) -> str:
        """Name a type in a message."""
        return ", ".join(f"{name} {label}" for name, label in self.each()[index].items())

    def places_in(self, other: Types, where: str) -> npt.NDArray[np.intp]:
        """Return each type's number among `other`, which `where` has and must be the same types."""
        if set(self.names) != set(other.names):
            raise DataError(f"{where} has {other} where {self} are expected. Give both the same.")
        places = np.arange(other.size).reshape(other.shape)
        places = places.transpose([other.names.index(name) for name in self.names])
        for axis, (name, labels) in enumerate(self.by_name().items()):
            found = {str(label): n for n, label in enumerate(other.by_name()[name])}
            if odd := sorted(set(found) ^ set(map(str, labels))):
                raise DataError(
                    f"{where} has {Types.of({name: found})} where {Types.of({name: labels})} is "
                    f"expected: they differ in {', '.join(odd[:_SHOWN])}. Give every table the "
                    "same labels, with 0 where there is nobody."
                )
            places = places.take([found[str(label)] for label in labels], axis)
        return places.ravel()


def _plain(label: Any) -> Label:
    label = label.item() if isinstance(label, np.generic) else label
    return label if isinstance(label, str | int | float) else str(label)


NO_TYPES = Types()
# The types of a table's rows and of its columns.
PairTypes = tuple[Types, Types]
UNTYPED: PairTypes = (NO_TYPES, NO_TYPES)
