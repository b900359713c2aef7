"""Anderson (1965) acceleration. SciPy's version cannot keep to an admissible region."""

from collections import deque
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
        images: deque[Array] = deque(maxlen=self.depth + 1)
        residuals: deque[Array] = deque(maxlen=self.depth + 1)
        point, evaluations = start, count(1)
        while True:
            image = f(point)
            if solution := self.verdict(point, image, next(evaluations)):
                return solution
            images.append(image)
            residuals.append(image - point)
            point = image
            if len(images) > 1:
                changes = np.diff(residuals, axis=0)
                sizes = np.maximum(np.linalg.norm(changes, axis=1), 1e-300)
                weights = np.linalg.lstsq(changes.T / sizes, residuals[-1], rcond=1e-10)[0] / sizes
                mixed = image - weights @ np.diff(images, axis=0)
                if admissible is None or admissible(mixed):
                    point = mixed
