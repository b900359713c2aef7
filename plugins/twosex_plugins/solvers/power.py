"""Plain iteration."""

from collections.abc import Callable
from itertools import count

from pydantic import PositiveInt

import twosex_core as ts
from twosex_core.numerics import Array


class Power(ts.Solver):
    """Project until nothing changes. Slow, but it finds only equilibria that attract."""

    name = "power"
    iterates = "state"

    max_evaluations: PositiveInt = 20_000

    def solve(
        self,
        f: Callable[[Array], Array],
        start: Array,
        *,
        admissible: Callable[[Array], bool] | None = None,
    ) -> ts.Solution:
        point, evaluations = start, count(1)
        while True:
            image = f(point)
            if solution := self.verdict(point, image, next(evaluations)):
                return solution
            point = image
