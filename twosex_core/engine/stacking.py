"""Joins plans, or parts of them, that differ only in their numbers, so that they run as one."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from functools import cache
from typing import Any, TypeVar

import numpy as np

from twosex_core.data.labels import Batch
from twosex_core.engine.kinds import UnionKind
from twosex_core.engine.structure import Structure
from twosex_core.errors import DataError
from twosex_core.models import batches
from twosex_core.models.fitted import Fitted

T = TypeVar("T")
# What one series of calls has worked out already, beside the objects whose ids it goes by.
Memory = dict[Hashable, Any]
_NUMBERS, _PLAIN = (np.ndarray, np.floating), (str, int, float)
_SEQUENCES, _WHOLES = (list, tuple), (Structure, Fitted)
_MOST_FITS_KEPT = 8


def stack(members: Sequence[T], batch: Batch) -> T:
    """Return the members as one. Arrays gain the batch's axes; all else must be the same."""
    joined: T = _Stacker(batch).join(members, "plan") if batch.shape else members[0]
    return joined


def side_by_side(members: Sequence[T], memory: Memory) -> T:
    """Stack members of one `form_of`, so that each is worked out exactly as it would be alone."""
    joined: T = _SideBySide(Batch.unlabelled((len(members),)), memory).join(members, "step")
    return joined


def form_of(part: Any, memory: Memory) -> Hashable:
    """Return a key that is equal for parts that differ only in their numbers."""
    if isinstance(part, _NUMBERS):
        return part.shape
    if part is None or isinstance(part, _PLAIN):
        return part
    if isinstance(part, _SEQUENCES):
        return tuple([form_of(each, memory) for each in part])
    if isinstance(part, _WHOLES):
        if id(part) not in memory:
            known, own = memory.setdefault("forms", []), _form_of_whole(part)
            place = next((n for n, other in enumerate(known) if _is_equal(own, other)), len(known))
            known[place : place + 1] = [own]
            memory[id(part)] = place, part
        number: int = memory[id(part)][0]
        return number
    if isinstance(part, Mapping):
        return tuple([(name, form_of(each, memory)) for name, each in part.items()])
    values = [getattr(part, name) for name, _ in _fields(part.__class__)]
    return tuple([value if value is None else form_of(value, memory) for value in values])


class _Stacker:
    def __init__(self, batch: Batch) -> None:
        self._batch = batch
        self._done: dict[tuple[int, ...], Any] = {}  # steps share most of their parts

    def join(self, parts: Sequence[Any], name: str, shared: bool = False) -> Any:
        first = parts[0]
        if isinstance(first, _NUMBERS) and not shared:
            return self._arrays(parts, name)
        if len(set(map(type, parts))) > 1:
            raise _refusal(name)
        if first is None:
            return None
        shared = shared or isinstance(first, Structure | UnionKind)
        if shared and self._are_the_same(parts):
            return first
        if isinstance(first, Fitted):
            return self._fits(parts, name)
        if isinstance(first, _SEQUENCES):
            if len(set(map(len, parts))) > 1:
                raise _refusal(name)
            return type(first)(self.join(each, name, shared) for each in zip(*parts, strict=True))
        if isinstance(first, Mapping):
            if any(part.keys() != first.keys() for part in parts):
                raise _refusal(name)
            return {k: self.join([part[k] for part in parts], name, shared) for k in first}
        if is_dataclass(first) and not isinstance(first, type):
            joined = {
                own: self.join([getattr(part, own) for part in parts], own, shared or is_shared)
                for own, is_shared in _fields(type(first))
            }
            return replace(first, **joined)
        same = np.array_equal if isinstance(first, np.ndarray) else lambda a, b: a == b
        if not all(part is first or same(part, first) for part in parts):
            raise _refusal(name)
        return first

    def _are_the_same(self, parts: Sequence[Any]) -> bool:
        return len(set(map(id, parts))) == 1

    def _arrays(self, parts: Sequence[Any], name: str) -> Any:
        if (key := tuple(map(id, parts))) not in self._done:
            shape = self._batch.shape + parts[0].shape
            if len(set(key)) == 1:
                self._done[key] = np.broadcast_to(parts[0], shape)
            elif len({getattr(part, "shape", None) for part in parts}) > 1:
                raise _refusal(name)
            else:
                self._done[key] = np.array(parts).reshape(shape)
        return self._done[key]

    def _fits(self, parts: Sequence[Fitted], name: str) -> Any:
        if self._are_the_same(parts):
            return parts[0]
        if (key := tuple(map(id, parts))) not in self._done:
            form = _form_of_whole(parts[0])
            if any(_form_of_whole(part) != form for part in parts if part is not parts[0]):
                raise _refusal(name)
            self._done[key] = batches.stack(parts, self._batch)
        return self._done[key]


class _SideBySide(_Stacker):
    """Even a fit that all share is repeated: one product for many markets would round otherwise."""

    def __init__(self, batch: Batch, memory: Memory) -> None:
        super().__init__(batch)
        self._kept: dict[tuple[int, ...], Fitted] = memory.setdefault("fits", {})

    def _are_the_same(self, parts: Sequence[Any]) -> bool:
        return True

    def _fits(self, parts: Sequence[Fitted], name: str) -> Any:
        key = tuple(map(id, parts))  # `form_of` has kept them alive
        kept = self._kept.pop(key) if key in self._kept else batches.side_by_side(parts)
        self._kept[key] = kept
        if len(self._kept) > _MOST_FITS_KEPT:
            del self._kept[next(iter(self._kept))]
        return kept


@cache
def _fields(kind: Any) -> list[tuple[str, bool]]:
    """Return each field's name, and whether the members of a batch share it."""
    return [(entry.name, entry.metadata.get("shared", False)) for entry in fields(kind)]


def _form_of_whole(part: Structure | Fitted) -> object:
    if isinstance(part, Structure):
        return part
    shapes = {name: values.shape for name, values in batches.parameters(part).items()}
    grids = part.female_ages, part.male_ages, part.female_types, part.male_types
    return part.model, grids, part.period, shapes


def _is_equal(first: object, second: object) -> bool:
    try:
        return bool(first == second)
    except ValueError:  # a model has an array among its options
        return False


def _refusal(name: str) -> DataError:
    return DataError(
        f"The members of the batch differ in {name.replace('_', ' ')}, not only in their numbers, "
        "so they cannot be projected together. Project each one on its own."
    )
