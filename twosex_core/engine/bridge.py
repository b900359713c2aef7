"""Between the projection's age groups and those of a fitted model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from twosex_core.data.ages import AgeGrid
from twosex_core.data.regrid import overlap
from twosex_core.data.types import NO_TYPES, Types
from twosex_core.engine.kinds import MARRIAGE
from twosex_core.engine.state import State
from twosex_core.engine.structure import Structure
from twosex_core.errors import DataError, InputError
from twosex_core.interfaces.pair import PairFunction
from twosex_core.models.fitted import Fitted
from twosex_core.models.market import Market
from twosex_core.numerics.arrays import Array, by_sex, divide, outer


@dataclass(frozen=True)
class Bridge:
    """The part of each of the projection's groups (columns) in each of a model's (rows)."""

    female_ages: AgeGrid
    male_ages: AgeGrid
    women: Array
    men: Array
    types: Types = NO_TYPES  # the model's

    @staticmethod
    @lru_cache(maxsize=256)
    def between(ages: AgeGrid, female_ages: AgeGrid, male_ages: AgeGrid) -> Bridge:
        if not (female_ages.labelled and male_ages.labelled):
            raise InputError("The model has no ages. Fit it with female_ages and male_ages.")
        return Bridge(female_ages, male_ages, overlap(ages, female_ages), overlap(ages, male_ages))

    @classmethod
    def to(cls, fitted: Fitted, structure: Structure, by_type: bool) -> Bridge:
        """Return the bridge from a structure's classes, which a model without types may pool."""
        grids = structure.ages, fitted.female_ages, fitted.male_ages
        if not structure.types:
            return cls.between(*grids)
        return _of_classes(*grids, structure.types, by_type or bool(fitted.female_types))

    @classmethod
    def waiting(cls, structure: Structure, gap_shift: Array) -> Bridge:
        """Return the bridge by which one sex takes the place of those so many years younger.

        Men wait for a wider gap and women for a narrower one, so nobody marries younger.
        """
        ages, each = structure.ages, np.eye(structure.types.size)
        women, men = (
            np.reshape(
                [np.kron(each, _as_if_younger(ages, float(y))) for y in np.maximum(wait, 0).flat],
                (*gap_shift.shape, structure.size, structure.size),
            )
            for wait in (-gap_shift, gap_shift)
        )
        return cls(ages, ages, women, men)

    def gathered(self, people: Array) -> tuple[Array, Array]:
        """Add `(..., sex, age)` people up into the model's groups."""
        if window := self._window:
            return people[..., 0, window[0]], people[..., 1, window[1]]
        women, men = people[..., 0, :, None], people[..., 1, :, None]
        return (self.women @ women)[..., 0], (self.men @ men)[..., 0]

    def market(self, people: Array, year: float | None, extra: Mapping[str, Array]) -> Market:
        """Add `(..., sex, age)` people, and any extra arrays, up into the model's groups."""
        gathered = {
            name: self.women @ values @ self.men.T if name == "couples" else values @ self.women.T
            for name, values in extra.items()
        }
        women, men = self.gathered(people)
        return Market(
            women, men, self.female_ages, self.male_ages, year, gathered, self.types, self.types
        )

    def per_head(self, events: Array, market: Market) -> Array:
        """Return the events per person as `(..., sex, age)`, on the projection's groups."""
        women, men = divide(events.sum(-1), market.women), divide(events.sum(-2), market.men)
        return by_sex(women @ self.women, men @ self.men)

    def spread(self, events: Array, people: Array) -> Array:
        """Return a model's table on the projection's groups, in proportion to `people`."""
        if window := self._window:
            if events.shape[-2:] == people.shape[-1:] * 2:
                return events
            table = np.zeros((*events.shape[:-2], *people.shape[-1:] * 2))
            table[..., window[0], window[1]] = events
            return table
        women, men = _shares(self.women, people[..., 0, :]), _shares(self.men, people[..., 1, :])
        return women.mT @ events @ men

    def spread_by(self, within: Array, events: Array, people: Array) -> Array:
        """Like `spread`, with each cell shared out by `within_ij people_i people_j`."""
        shares = within * outer(people[..., 0, :], people[..., 1, :])
        cells = self.women @ shares @ self.men.T
        table: Array = shares * (self.women.T @ divide(events, cells) @ self.men)
        unplaced = events * (cells == 0)
        return table + self.spread(unplaced, people) if unplaced.any() else table

    @cached_property
    def _window(self) -> tuple[slice, slice] | None:
        """Where the model's groups lie among the projection's, if they are the same groups."""
        if self.women.ndim > 2:
            return None
        rows, columns = _run_of(self.women), _run_of(self.men)
        return (rows, columns) if rows and columns else None


@lru_cache(maxsize=32)
def _of_classes(
    ages: AgeGrid, female_ages: AgeGrid, male_ages: AgeGrid, types: Types, by_type: bool
) -> Bridge:
    plain = Bridge.between(ages, female_ages, male_ages)
    each = np.eye(types.size) if by_type else np.ones((1, types.size))
    women, men = (np.kron(each, parts).astype(float) for parts in (plain.women, plain.men))
    return Bridge(female_ages, male_ages, women, men, types if by_type else NO_TYPES)


def _run_of(parts: Array) -> slice | None:
    first, (rows, columns) = int(parts[0].argmax()), parts.shape[-2:]
    same = first + rows <= columns and np.array_equal(parts, np.eye(rows, columns, first))
    return slice(first, first + rows) if same else None


def evaluate(fitted: Fitted, market: Market) -> Array:
    """Return a model's events, refusing negative ones beyond rounding."""
    events = fitted.evaluate(market)
    if events.min() >= 0:
        return events
    if events.min() < -1e-12 * events.max():
        raise DataError(
            f"{fitted.model.name} gave a negative number of {fitted.model.kind}s in "
            f"{market.year:g}. Choose a model, or a variant of it, that cannot."
        )
    return np.maximum(events, 0)


def extras(state: State) -> dict[str, Array]:
    """Return what a state adds to a market. Wives are the ever married, if no more is known."""
    arrays = {}
    for kind in (kind for kind in state.structure.kinds if kind.name == MARRIAGE.name):
        statuses = {kind.status, state.structure.alone_in(kind)}
        arrays["married_women"] = np.sum([state.stock(s)[..., 0, :] for s in statuses], axis=0)
        if kind in state.structure.followed:
            arrays["couples"] = state.of_kind(kind.name).count
    return arrays


def needed(model: PairFunction, state: State) -> dict[str, Array]:
    """Return the extra arrays that a marriage function asks for."""
    return {k: v for k, v in extras(state).items() if k in model.needs} if model.needs else {}


def _as_if_younger(ages: AgeGrid, years: float) -> Array:
    return overlap(AgeGrid(tuple(edge - years for edge in ages.edges)), ages)


def _shares(parts: Array, people: Array) -> Array:
    """Rows that add up to 1. An empty group is spread evenly; one beyond the ages goes last."""
    weights = parts * people[..., None, :]
    if not (filled := weights.any(-1, keepdims=True)).all():
        weights = np.where(filled, weights, parts)
        weights[..., -1] += ~weights.any(-1)
    return np.asarray(weights / weights.sum(-1, keepdims=True))
