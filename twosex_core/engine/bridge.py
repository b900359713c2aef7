"""Between the projection's age groups and those of a fitted model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from twosex_core.data.ages import AgeGrid
from twosex_core.data.regrid import overlap
from twosex_core.engine.state import State
from twosex_core.errors import DataError, InputError
from twosex_core.interfaces.pair import PairFunction
from twosex_core.models.fitted import Fitted
from twosex_core.models.market import Market
from twosex_core.numerics.arrays import Array, by_sex, divide


@dataclass(frozen=True)
class Bridge:
    """The part of each of the projection's groups (columns) in each of a model's (rows)."""

    female_ages: AgeGrid
    male_ages: AgeGrid
    women: Array
    men: Array

    @classmethod
    def between(
        cls, ages: AgeGrid, female_ages: AgeGrid, male_ages: AgeGrid, gap_shift: Array | float = 0
    ) -> Bridge:
        """With a `gap_shift`, men take the place of those that many years younger."""
        if not (female_ages.labelled and male_ages.labelled):
            raise InputError("The model has no ages. Fit it with female_ages and male_ages.")
        shifts = np.asarray(gap_shift, dtype=float)
        if (shifts == shifts.flat[0]).all():
            return _shared(ages, female_ages, male_ages, float(shifts.flat[0]))
        each = [_shared(ages, female_ages, male_ages, float(shift)) for shift in shifts.flat]
        men = np.reshape([one.men for one in each], shifts.shape + each[0].men.shape)
        return replace(each[0], men=men)

    def market(self, people: Array, year: float | None, extra: Mapping[str, Array]) -> Market:
        """Add `(..., sex, age)` people, and any extra arrays, up into the model's groups."""
        gathered = {
            name: self.women @ values @ self.men.mT if name == "couples" else values @ self.women.T
            for name, values in extra.items()
        }
        women, men = people[..., 0, :] @ self.women.T, (self.men @ people[..., 1, :, None])[..., 0]
        return Market(women, men, self.female_ages, self.male_ages, year, gathered)

    def per_head(self, events: Array, market: Market) -> Array:
        """Return the events per person as `(..., sex, age)`, on the projection's groups."""
        women, men = divide(events.sum(-1), market.women), divide(events.sum(-2), market.men)
        return by_sex(women @ self.women, (men[..., None, :] @ self.men)[..., 0, :])

    def spread(self, events: Array, people: Array) -> Array:
        """Return a model's table on the projection's groups, in proportion to `people`."""
        if window := self._window:
            table = np.zeros((*events.shape[:-2], *people.shape[-1:] * 2))
            table[..., window[0], window[1]] = events
            return table
        women, men = _shares(self.women, people[..., 0, :]), _shares(self.men, people[..., 1, :])
        return women.mT @ events @ men

    @cached_property
    def _window(self) -> tuple[slice, slice] | None:
        """Where the model's groups lie among the projection's, if they are the same groups."""
        rows, columns = _run_of(self.women), _run_of(self.men)
        return (rows, columns) if rows and columns else None


@lru_cache(maxsize=256)
def _shared(ages: AgeGrid, female_ages: AgeGrid, male_ages: AgeGrid, shift: float) -> Bridge:
    men = overlap(_younger(ages, shift), male_ages)
    return Bridge(female_ages, male_ages, overlap(ages, female_ages), men)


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
    for kind in (kind for kind in state.structure.kinds if kind.name == "marriage"):
        statuses = {kind.status, state.structure.alone_in(kind)}
        arrays["married_women"] = np.sum([state.stock(s)[..., 0, :] for s in statuses], axis=0)
    return arrays | {each.kind.events.stock: each.count for each in state.unions}


def needed(model: PairFunction, state: State) -> dict[str, Array]:
    """Return the extra arrays that a marriage function asks for."""
    return {k: v for k, v in extras(state).items() if k in model.needs} if model.needs else {}


def _younger(ages: AgeGrid, years: float) -> AgeGrid:
    return AgeGrid(tuple(edge - years for edge in ages.edges)) if years else ages


def _shares(parts: Array, people: Array) -> Array:
    """Rows that add up to 1. An empty group is spread evenly; one beyond the ages goes last."""
    weights = parts * people[..., None, :]
    if not (filled := weights.any(-1, keepdims=True)).all():
        weights = np.where(filled, weights, parts)
        weights[..., -1] += ~weights.any(-1)
    return np.asarray(weights / weights.sum(-1, keepdims=True))
