"""The couples of one kind of union, and the form that every change to them takes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twosex_core.engine.kinds import UnionKind
from twosex_core.numerics.arrays import Array, divide, outer


@dataclass(frozen=True)
class Unions:
    """`count` is by both partners' classes, and is all that most moves read.

    Where durations are followed, `count` is the sum of `by_duration * owed`, and of the `fresh`
    couples of the current step. A move that ignores duration changes only the small arrays.
    """

    kind: UnionKind
    count: Array  # (class, class)
    by_duration: Array | None = None  # (duration, class, class)
    owed: Array | None = None  # (class, class): shares that stayed, not yet applied
    fresh: Array | None = None  # (class, class)

    @classmethod
    def of(cls, kind: UnionKind, table: Array) -> Unions:
        """Build them from a table, which is by duration too if the kind follows that."""
        return cls(kind, table.sum(-3), table) if kind.durations > 1 else cls(kind, table)

    @cached_property
    def partners(self) -> Array:
        """The people in them, `(..., sex, class)`."""
        return self.kind.partners(self.count)

    @cached_property
    def whole(self) -> Array:
        """The table that `of` takes. The fresh couples are in the first duration."""
        if self.by_duration is None:
            return self.count
        if self.owed is None and self.fresh is None:
            return self.by_duration
        table = self.by_duration * (1 if self.owed is None else self.owed[..., None, :, :])
        if self.fresh is not None:
            table[..., 0, :, :] += self.fresh
        return table

    def along(self, side: int, weights: Array | None = None) -> Array:
        """Return `whole` by duration and the class on one `side`, without making that table.

        `weights` are by the other side's class.
        """
        assert self.by_duration is not None
        table, owed, fresh = self.by_duration, self.owed, self.fresh
        if side:
            table, owed, fresh = table.mT, _turned(owed), _turned(fresh)
        other = np.ones(table.shape[-1]) if weights is None else weights
        if owed is None:
            sums = (table @ other[..., None, :, None])[..., 0]
        elif side:
            sums = np.einsum("...dij,...ij->...dj", table.mT, (owed * other[..., None, :]).mT)
        else:
            sums = (table.swapaxes(-3, -2) @ (owed * other[..., None, :])[..., None])[..., 0].mT
        if fresh is not None:
            sums[..., 0, :] += (fresh @ other[..., None])[..., 0]
        return np.asarray(sums)

    def settled(self) -> Unions:
        """Return them as a step starts: nothing is owed, and no couple is fresh."""
        if self.owed is None and self.fresh is None:
            return self
        return Unions(self.kind, self.count, self.whole)

    def member(self, number: int) -> Unions:
        """Return one member of a batch."""
        detail = (x if x is None else x[number] for x in (self.by_duration, self.owed, self.fresh))
        return Unions(self.kind, self.count[number], *detail)

    def per_partner(self, people: Array, otherwise: Array) -> Array:
        """Return `(..., sex, class)` people over the partners, or `otherwise` where none are."""
        return np.where(self.partners > 0, np.minimum(divide(people, self.partners), 1), otherwise)


def _turned(table: Array | None) -> Array | None:
    return None if table is None else table.mT


@dataclass(frozen=True)
class Turnover:
    """The share of a stock that stays, and those who enter it."""

    stay: Array | float = 1.0
    enter: Array | float = 0.0

    def of(self, stock: Array) -> Array:
        """Most moves only add or only remove, and are spared the other pass over the stock."""
        if self._removes:
            stock = stock * self.stay
        return stock + self.enter if self._adds else stock

    def after(self, unions: Unions) -> Unions:
        """Those who enter have the durations of the couples whom they join."""
        count = self.of(unions.count)
        if unions.by_duration is None:
            return Unions(unions.kind, count)
        factor = divide(count, unions.count) if self._adds else self.stay * np.ones(count.shape)
        owed = factor if unions.owed is None else unions.owed * factor
        fresh = None if unions.fresh is None else unions.fresh * factor
        return Unions(unions.kind, count, unions.by_duration, owed, fresh)

    def without_entries(self) -> Turnover:
        return Turnover(self.stay)

    @property
    def _removes(self) -> bool:
        return not isinstance(self.stay, float) or self.stay != 1

    @property
    def _adds(self) -> bool:
        return not isinstance(self.enter, float) or self.enter != 0


@dataclass(frozen=True)
class Formed:
    """New couples, which end the step in the first duration."""

    table: Array

    def after(self, unions: Unions) -> Unions:
        count = unions.count + self.table
        if unions.by_duration is None:
            return Unions(unions.kind, count)
        fresh = self.table if unions.fresh is None else unions.fresh + self.table
        return Unions(unions.kind, count, unions.by_duration, unions.owed, fresh)

    def without_entries(self) -> Turnover:
        return Turnover()


@dataclass(frozen=True)
class Lasting:
    """At each duration, the share `rows_i columns_j` of couples lasts.

    `result` is what that leaves of the couples for which the move was made, if it is known.
    """

    rows: Array  # (duration, class)
    columns: Array
    result: Unions | None = None

    def after(self, unions: Unions) -> Unions:
        if self.result:
            return self.result
        assert unions.by_duration is not None
        table, fresh = self._of(unions.by_duration), unions.fresh
        *batch, durations, rows, columns = table.shape
        count = (np.ones(durations) @ table.reshape(*batch, durations, -1)).reshape(
            *batch, rows, columns
        )
        if unions.owed is not None:
            count = count * unions.owed
        if fresh is not None:
            fresh = fresh * outer(self.rows[..., 0, :], self.columns[..., 0, :])
            count = count + fresh
        return Unions(unions.kind, count, table, unions.owed, fresh)

    def _of(self, given: Array) -> Array:
        """Where only the open duration's hazards differ by age, one pass over the table does."""
        rows, columns = self.rows, self.columns
        if any((own[..., :-1, :] != own[..., :-1, :1]).any() for own in (rows, columns)):
            table = given * rows[..., :, None]
            table *= columns[..., None, :]
            return table
        table = given * (rows[..., :1] * columns[..., :1])[..., None]
        table[..., -1, :, :] = given[..., -1, :, :] * outer(rows[..., -1, :], columns[..., -1, :])
        return table

    def without_entries(self) -> Lasting:
        return Lasting(self.rows, self.columns)


def partners_by_duration(unions: Unions, weights: Array | None = None) -> Array:
    """Return the `(..., duration, sex, class)` partners, each weighted by the other's class."""
    rows, columns = (None, None) if weights is None else unions.kind.sides(weights)
    return unions.kind.by_sex(unions.along(0, columns), unions.along(1, rows))
