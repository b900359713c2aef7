"""What the models that solve for those who stay single have in common."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from pydantic import PositiveFloat, PositiveInt

import twosex_core as ts
from twosex_core.numerics import Array

# Where a model gives up, however large its option max_sweeps.
_MOST_SWEEPS = 10_000_000


def over_men(table: Array, men: Array) -> Array:
    """Return `sum_j table[i, j] * men[j]`."""
    return (table @ men[..., :, None])[..., 0] if table.ndim > 2 else men @ table.T


def over_women(table: Array, women: Array) -> Array:
    """Return `sum_i table[i, j] * women[i]`."""
    return (women[..., None, :] @ table)[..., 0, :] if table.ndim > 2 else women @ table


class Sweeping(ts.MarriageFunction):
    """A model solved by updating one sex, then the other, until neither moves."""

    tolerance: PositiveFloat = 1e-13
    max_sweeps: PositiveInt = 50_000

    def sweeps(self) -> Iterator[int]:
        """Count the sweeps, and raise if the caller is still going after the last."""
        sweeps = min(self.max_sweeps, _MOST_SWEEPS)
        yield from range(sweeps)
        option = "max_sweeps" if sweeps < _MOST_SWEEPS else "tolerance"
        raise ts.ConvergenceError(
            f"{self.name} did not converge in {sweeps} sweeps, as when nearly everyone "
            f"marries. Raise its option {option}, or fit it to a shorter period."
        )

    def moving(self, new: Array, old: Array) -> NDArray[np.bool_]:
        """Return `(..., 1)`: whether any entry of a market moved by over the relative tolerance.

        A market that has settled repeats its last sweep, so that no other changes its result.
        """
        return np.asarray(~(np.abs(new - old) <= self.tolerance * new).all(-1, keepdims=True))
