"""Anderson (1965) acceleration. SciPy's version cannot keep to an admissible region."""

from collections.abc import Callable
from itertools import count

import numpy as np
from pydantic import PositiveInt

import twosex_core as ts
from twosex_core.numerics import Array


class Anderson(ts.Solver):
    """Mix the last few iterates so that their residuals cancel. The default."""

    name = "anderson"

    depth: PositiveInt = 8

    def solve(
        self,
        f: Callable[[Array], Array],
        start: Array,
        *,
        admissible: Callable[[Array], bool] | None = None,
    ) -> ts.Solution:
        depth = min(self.depth, self.max_evaluations)  # room for more would never be used
        # The last changes of the image and of the residual, each per unit of the latter.
        moves, changes = np.zeros((2, depth, *start.shape))
        products = np.zeros((depth, depth))
        point, before, evaluations = start, None, count(1)
        while True:
            image, number = f(point), next(evaluations)
            if solution := self.verdict(point, image, number):
                return solution
            point, residual = image, image - point
            if before is not None:
                slot, known = (number - 2) % depth, slice(min(number - 1, depth))
                change = residual - before[1]
                size = max(float(np.linalg.norm(change)), 1e-300)
                moves[slot], changes[slot] = (image - before[0]) / size, change / size
                products[slot, known] = products[known, slot] = changes[known] @ changes[slot]
                weights = _least_squares(changes[known], products[known, known], residual)
                mixed = image - weights @ moves[known]
                if admissible is None or admissible(mixed):
                    point = mixed
            before = image, residual


def _least_squares(changes: Array, products: Array, residual: Array) -> Array:
    """Solve the small normal equations, unless the changes are too nearly parallel for that."""
    sizes, axes = np.linalg.eigh(products)
    if sizes[0] > 1e-10 * sizes[-1]:
        return np.asarray(axes @ (changes @ residual @ axes / sizes))
    return np.asarray(np.linalg.lstsq(changes.T, residual, rcond=1e-10)[0])
