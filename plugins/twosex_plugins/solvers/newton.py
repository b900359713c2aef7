"""Newton's method without a Jacobian. SciPy's version cannot keep to an admissible region."""

from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

import twosex_core as ts
from twosex_core.numerics import Array


class Newton(ts.Solver):
    """Solve each linear step by GMRES on differences; take a plain step where that fails."""

    name = "newton"

    def solve(
        self,
        f: Callable[[Array], Array],
        start: Array,
        *,
        admissible: Callable[[Array], bool] | None = None,
    ) -> ts.Solution:
        evaluations, allowed = 0, admissible or (lambda point: True)

        def counted(point: Array) -> Array:
            nonlocal evaluations
            evaluations += 1
            return f(point)

        point, image = start, counted(start)
        while not (solution := self.verdict(point, image, evaluations)):
            budget = min(30, len(point), self.max_evaluations - evaluations - 5)
            direction = _direction(counted, allowed, point, image, budget) if budget > 0 else None
            size = np.linalg.norm(image - point)
            for trial in () if direction is None else (point + direction, point + direction / 4):
                if allowed(trial) and np.linalg.norm((result := counted(trial)) - trial) < size:
                    point, image = trial, result
                    break
            else:
                point, image = image, counted(image)
        return solution


def _direction(
    f: Callable[[Array], Array],
    allowed: Callable[[Array], bool],
    point: Array,
    image: Array,
    budget: int,
) -> Array:
    """Solve `(I - f') d = f(x) - x`, roughly. Where no difference can be taken, f' counts as 0."""

    def product(vector: Array) -> Array:
        vector = np.ravel(vector)
        if vector.any():
            reach = 1e-7 * max(1.0, np.abs(point).max()) / np.abs(vector).max()
            for signed in (reach, -reach):
                if allowed(moved := point + signed * vector):
                    return np.asarray(vector - (f(moved) - image) / signed)
        return vector

    operator = LinearOperator((len(point),) * 2, matvec=product, dtype=float)
    return np.asarray(gmres(operator, image - point, rtol=1e-4, restart=budget, maxiter=1)[0])
