"""Fixed-point solvers."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from pydantic import PositiveFloat, PositiveInt

from twosex_core.models.model import Model
from twosex_core.numerics.arrays import Array

# Where an iteration stops, however large the option max_evaluations.
_MOST_EVALUATIONS = 1_000_000


@dataclass(frozen=True)
class Solution:
    """Where a solver stopped. `residual` is the largest entry of `|f(point) - point|`."""

    point: Array
    residual: float
    evaluations: int
    status: Literal["converged", "not_converged"]

    @property
    def converged(self) -> bool:
        return self.status == "converged"


class Solver(Model):
    """Finds `x = f(x)` for a vector `x` whose largest entries are about 1.

    For an equilibrium, `iterates = "rates"` asks for the quick map, which rebuilds the stable
    population from one step's rates, and `"state"` for the projection itself.
    """

    kind: ClassVar[str] = "solver"
    iterates: ClassVar[Literal["rates", "state"]] = "rates"
    _guarded: ClassVar[tuple[str, ...]] = ("solve",)

    tolerance: PositiveFloat = 1e-12
    max_evaluations: PositiveInt = 2000

    @abstractmethod
    def solve(
        self,
        f: Callable[[Array], Array],
        start: Array,
        *,
        admissible: Callable[[Array], bool] | None = None,
    ) -> Solution:
        """Iterate from `start`, and never call `f` on a point that is not `admissible`.

        `f` maps admissible points to admissible points. Failure is a status, not an error.
        """

    def verdict(self, point: Array, image: Array, evaluations: int) -> Solution | None:
        """Return the `Solution` if the iteration should stop, given that `image = f(point)`."""
        residual = float(np.abs(image - point).max())
        if residual <= self.tolerance:
            return Solution(point, residual, evaluations, "converged")
        most = min(self.max_evaluations, _MOST_EVALUATIONS)
        if evaluations >= most or not np.isfinite(residual):
            return Solution(point, residual, evaluations, "not_converged")
        return None
