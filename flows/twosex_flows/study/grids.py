"""A scenario with lists of values stands for every combination of them."""

import copy
import math
from collections.abc import Iterator
from itertools import product
from typing import Any

from twosex_flows.study import limits


def size_of(scenario: Any) -> int:
    """Return how many scenarios a grid stands for, without making them; 0 if it is refused."""
    size = 1
    for _, values in _axes(scenario) if isinstance(scenario, dict) else ():
        if (size := size * len(values)) > limits.GRID:
            return 0
    return size


def variants(scenario: Any) -> list[Any]:
    """Return the scenarios of a grid, each named after its values."""
    if not isinstance(scenario, dict) or not (axes := list(_axes(scenario))):
        return [scenario]
    if not size_of(scenario):
        size = math.prod(float(len(values)) for _, values in axes)
        raise ValueError(f"its lists make {size:.15g} scenarios; give from 1 to {limits.GRID}")
    grid = []
    for chosen in product(*(values for _, values in axes)):
        variant, words = dict(scenario), []
        for (path, _), value in zip(axes, chosen, strict=True):
            holder = variant
            for key in path[:-1]:
                holder[key] = copy.copy(holder[key])  # the rest is shared with the other variants
                holder = holder[key]
            holder[path[-1]] = value
            shown = value.get("label", value.get("name")) if isinstance(value, dict) else value
            words.append(" ".join([*(key for key in path if isinstance(key, str)), str(shown)]))
        if "name" in scenario:
            variant["name"] = f"{scenario['name']} ({', '.join(words)})"
        grid.append(variant)
    return grid


def _axes(scenario: dict[str, Any]) -> Iterator[tuple[tuple[Any, ...], list[Any]]]:
    for key, value in scenario.items():
        if key in ("birth", "marriage", "behaviour"):
            if isinstance(value, list):
                yield (key,), value
            continue
        changes = (
            {(key, n): c for n, c in enumerate(value)}
            if isinstance(value, list)
            else {(key,): value}
        )
        for path, change in changes.items():
            for verb in ("set", "scale", "add"):
                if isinstance(change, dict) and isinstance(change.get(verb), list):
                    yield (*path, verb), change[verb]
