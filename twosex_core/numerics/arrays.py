"""Small operations on arrays whose leading axes are a batch."""

from functools import lru_cache
from typing import Any

import numpy as np
import numpy.typing as npt

Array = npt.NDArray[np.float64]
# From so many cells, `einsum` is quicker than broadcasting.
_MANY_CELLS = 4000


def divide(top: Any, bottom: Any, fill: float = 0.0) -> Array:
    """Return `top / bottom`, and `fill` wherever `bottom` is zero."""
    empty = np.equal(bottom, 0)
    if not np.count_nonzero(empty):
        return np.asarray(np.divide(top, bottom))
    return np.where(empty, fill, np.divide(top, bottom + empty))


def outer(women: Array, men: Array) -> Array:
    """Return the `(..., I, J)` products of `(..., I)` and `(..., J)`."""
    if women.size * men.shape[-1] < _MANY_CELLS:
        return women[..., :, None] * men[..., None, :]
    return np.asarray(np.einsum("...i,...j->...ij", women, men))


def by_sex(female: Array, male: Array) -> Array:
    """Stack two `(..., A)` arrays of one shape as `(..., 2, A)`."""
    return np.concatenate([female[..., None, :], male[..., None, :]], axis=-2)


def row_sums(table: Array) -> Array:
    """Return the sums over the last axis, as a product: several times quicker than `sum`."""
    return table @ _ones(table.shape[-1])


def column_sums(table: Array) -> Array:
    """Return the sums over the last axis but one."""
    return _ones(table.shape[-2]) @ table


def margins(table: Array) -> Array:
    """Return the row and column sums of a square `(..., A, A)` table as `(..., 2, A)`."""
    return by_sex(row_sums(table), column_sums(table))


@lru_cache(maxsize=64)
def _ones(size: int) -> Array:
    return np.ones(size)
