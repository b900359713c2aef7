"""How a check says that it has failed."""

from typing import Any

import numpy as np


class Breach(Exception):
    """Its message is the counter-example."""


def expect(condition: Any, message: str) -> None:
    if not condition:
        raise Breach(message)


def same(first: Any, second: Any) -> bool:
    """Whether two arrays agree in shape, and in value to nine digits of the largest."""
    first, second = np.asarray(first), np.asarray(second)
    scale = np.abs(second).max(initial=0)
    return first.shape == second.shape and bool(np.abs(first - second).max() <= 1e-9 * scale)


def shown(values: Any) -> str:
    """Return a small array on one line."""
    if np.ndim(values):
        return f"[{', '.join(map(shown, values))}]"
    return f"{values:.7g}"
