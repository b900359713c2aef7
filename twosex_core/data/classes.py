"""Classes of people: each age of each type, on one axis, with all the ages of a type together."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from twosex_core.data.ages import AgeGrid
from twosex_core.data.labels import age_coords, name_class
from twosex_core.data.schema import PAIR, SEXES
from twosex_core.data.sizes import MOST_CLASSES
from twosex_core.data.types import UNTYPED, PairTypes, Types
from twosex_core.errors import InputError
from twosex_core.numerics.arrays import Array

# What the axes of classes are called until they are labelled. Users never see these names.
CLASS_PAIR = ("female_class", "male_class")


class _TwoSided(Protocol):
    @property
    def female_ages(self) -> AgeGrid: ...
    @property
    def male_ages(self) -> AgeGrid: ...
    @property
    def female_types(self) -> Types: ...
    @property
    def male_types(self) -> Types: ...


def type_dims(side: int, names: Sequence[str]) -> tuple[str, ...]:
    """Return the dimensions of the rows' (0) or the columns' (1) types, as `female_education`."""
    return tuple(f"{SEXES[side]}_{name}" for name in names)


def on_classes(dims: Sequence[str]) -> tuple[str, ...]:
    """Return these axes with classes in the place of ages."""
    return tuple(CLASS_PAIR[PAIR.index(dim)] if dim in PAIR else dim for dim in dims)


@dataclass(frozen=True)
class Classes:
    """The ages and the types of a table's rows and of its columns."""

    ages: tuple[AgeGrid, AgeGrid]
    types: PairTypes = UNTYPED

    @classmethod
    def of(cls, owner: _TwoSided) -> Classes:
        """Return those of a market or of a fit."""
        return cls((owner.female_ages, owner.male_ages), (owner.female_types, owner.male_types))

    @property
    def typed(self) -> bool:
        return bool(self.types[0].names or self.types[1].names)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.ages[0]) * self.types[0].size, len(self.ages[1]) * self.types[1].size

    @property
    def blocks(self) -> tuple[int, int, int, int]:
        """The shape of a table as women's types and ages, and then men's."""
        return self.types[0].size, len(self.ages[0]), self.types[1].size, len(self.ages[1])

    def name(self, side: int, index: int) -> str:
        """Name a row (0) or a column (1) in a message."""
        return name_class(self.ages[side], self.types[side], index)

    def check_size(self) -> None:
        """Refuse types that make more classes than a table can hold."""
        for sex, ages, types, size in zip(SEXES, self.ages, self.types, self.shape, strict=True):
            if types and size > MOST_CLASSES:
                counts = [
                    f"{n} of {name}" for name, n in zip(types.names, types.shape, strict=True)
                ]
                raise InputError(
                    f"There are {size:,} {sex} classes ({' by '.join(counts)} by {len(ages)} of "
                    f"age), and the limit is {MOST_CLASSES:,}. Merge some labels or ages, or "
                    "leave a type out."
                )

    def coords(self) -> dict[str, Any]:
        """Return the coordinates of both sexes' ages and types."""
        coords: dict[str, Any] = {}
        for side, types in enumerate(self.types):
            coords |= age_coords(PAIR[side], self.ages[side])
            coords |= zip(type_dims(side, types.names), map(list, types.labels), strict=True)
        return coords

    def unfolded(self, dims: Sequence[Hashable], values: Any) -> tuple[tuple[Hashable, ...], Array]:
        """Turn each axis of classes into one of ages, if there are any, and one for each name."""
        dims, values = list(dims), np.asarray(values)
        for side in (side for side in range(2) if CLASS_PAIR[side] in dims):
            axis, ages, types = dims.index(CLASS_PAIR[side]), self.ages[side], self.types[side]
            before, after = values.shape[:axis], values.shape[axis + 1 :]
            values = values.reshape(*before, *types.shape, len(ages), *after)
            values = np.moveaxis(values, axis + len(types.names), axis)
            dims[axis : axis + 1] = [PAIR[side], *type_dims(side, types.names)]
            if types and ages == AgeGrid.numbered(1):
                values = values.squeeze(axis)
                del dims[axis]
        return tuple(dims), values
