"""All that a projection needs, with nothing left to look up or assume."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, TypeVar

import numpy as np

from twosex_core.data.labels import Batch
from twosex_core.engine.kinds import UnionKind
from twosex_core.engine.rates import Rates, Rules
from twosex_core.engine.state import State
from twosex_core.engine.structure import Structure
from twosex_core.errors import DataError
from twosex_core.models import batches
from twosex_core.models.fitted import Fitted
from twosex_core.numerics.arrays import Array

T = TypeVar("T")


@dataclass(frozen=True)
class BaseBirths:
    """The base year's births by both ages, and the `(sex, age)` people who had them."""

    births: Array
    people: Array


@dataclass(frozen=True)
class Target:
    """An office's `(..., sex, group)` totals, and the `(group, age)` parts that make them up."""

    totals: Array
    groups: Array = field(metadata={"shared": True})


@dataclass(frozen=True)
class Plan:
    """The opening state, the rates of each step, and the totals to keep to, by year."""

    rules: Rules
    birth: Fitted
    opening: State
    rates: Sequence[Rates]
    base: BaseBirths
    targets: Mapping[int, Target]


def stack(members: Sequence[T], batch: Batch) -> T:
    """Join plans, or parts of them, that differ only in their numbers, so that they run as one.

    Arrays gain the batch's axes. Every other field must be the same in all the members.
    """
    joined: T = _Stacker(batch).join(members, "plan") if batch.shape else members[0]
    return joined


class _Stacker:
    def __init__(self, batch: Batch) -> None:
        self._batch = batch
        self._done: dict[tuple[int, ...], Any] = {}  # steps share most of their parts

    def join(self, parts: Sequence[Any], name: str, shared: bool = False) -> Any:
        first = parts[0]
        shared = shared or isinstance(first, Structure | UnionKind)
        if shared and all(part is first for part in parts):
            return first
        if any(type(part) is not type(first) for part in parts) and not all(
            isinstance(part, np.ndarray | np.floating) for part in parts
        ):
            raise _refusal(name)
        if isinstance(first, np.ndarray | np.floating | Fitted) and not shared:
            if (key := tuple(map(id, parts))) not in self._done:
                self._done[key] = self._numbers(parts, name)
            return self._done[key]
        if isinstance(first, Mapping):
            if any(part.keys() != first.keys() for part in parts):
                raise _refusal(name)
            return {k: self.join([part[k] for part in parts], name, shared) for k in first}
        if isinstance(first, list | tuple):
            if any(len(part) != len(first) for part in parts):
                raise _refusal(name)
            return type(first)(self.join(each, name, shared) for each in zip(*parts, strict=True))
        if is_dataclass(first) and not isinstance(first, type):
            return self._fields(first, parts, shared)
        if not all(np.array_equal(part, first) for part in parts if part is not first):
            raise _refusal(name)
        return first

    def _fields(self, first: Any, parts: Sequence[Any], shared: bool) -> Any:
        joined = {
            entry.name: self.join(
                [getattr(part, entry.name) for part in parts],
                entry.name,
                shared or entry.metadata.get("shared", False),
            )
            for entry in fields(first)
        }
        return replace(first, **joined)

    def _numbers(self, parts: Sequence[Any], name: str) -> Any:
        first = parts[0]
        if all(part is first for part in parts):
            shape = None if isinstance(first, Fitted) else self._batch.shape + first.shape
            return first if shape is None else np.broadcast_to(first, shape)
        if isinstance(first, Fitted):
            if any(_form_of(part) != _form_of(first) for part in parts if part is not first):
                raise _refusal(name)
            return batches.stack(parts, self._batch)
        if any(part.shape != first.shape for part in parts):
            raise _refusal(name)
        return np.reshape(parts, self._batch.shape + first.shape)


def _form_of(fitted: Fitted) -> tuple[object, ...]:
    shapes = {name: values.shape for name, values in batches.parameters(fitted).items()}
    return fitted.model, fitted.female_ages, fitted.male_ages, fitted.period, shapes


def _refusal(name: str) -> DataError:
    return DataError(
        f"The members of the batch differ in {name.replace('_', ' ')}, not only in their numbers, "
        "so they cannot be projected together. Project each one on its own."
    )
