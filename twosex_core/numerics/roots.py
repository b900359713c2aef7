"""Roots of functions of one number, as in Lotka's equation."""

from collections.abc import Callable, Iterable
from itertools import pairwise

from scipy.optimize import brentq

from twosex_core.errors import ConvergenceError


def falling_root(f: Callable[[float], float], near: float = 0.0, reach: float = 0.01) -> float:
    """Return where the falling function `f` is zero, searching outward from `near`."""
    direction = 1.0 if f(near) > 0 else -1.0
    for _ in range(40):
        far = near + direction * reach
        if (f(far) > 0) != (direction > 0):
            return float(brentq(f, min(near, far), max(near, far), xtol=1e-17, maxiter=200))
        near, reach = far, 2 * reach
    raise ConvergenceError(f"The equation has no root: its sign was still unchanged at {near:g}.")


def roots_between(f: Callable[[float], float], grid: Iterable[float]) -> list[float]:
    """Return a root wherever `f` changes sign between neighbours on a rising grid."""
    signs = [(float(x), f(float(x)) > 0) for x in grid]
    return [
        float(brentq(f, low, high, xtol=1e-17, maxiter=200))
        for (low, before), (high, after) in pairwise(signs)
        if before != after
    ]
