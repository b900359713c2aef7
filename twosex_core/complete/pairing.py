"""Tables by both ages where only the margins are known."""

import numpy as np

from twosex_core.data.ages import AgeGrid
from twosex_core.numerics.arrays import Array, divide
from twosex_core.numerics.margins import fit_margins

# The mean distance, in years, of a couple's age gap from the usual one.
_SPREAD = 2.5


def mean_gap(people: Array, ages: AgeGrid) -> float:
    """Return how much older the men of a `(sex, age)` array are than its women."""
    means = divide(people @ ages.middle, people.sum(-1))
    return float(means[1] - means[0])


def usual_pattern(ages: AgeGrid, gap: float) -> Array:
    """Return a seed that is positive everywhere and peaks where the man is `gap` years older."""
    return np.asarray(np.exp(-np.abs(ages.middle - ages.middle[:, None] - gap) / _SPREAD))


def pair_up(people: Array, ages: AgeGrid, seed: Array | None = None) -> Array:
    """Return a table whose margins are these `(sex, age)` people, of equal totals."""
    if not people.any():
        return np.zeros((len(ages), len(ages)))
    seed = usual_pattern(ages, mean_gap(people, ages)) if seed is None else seed
    table = fit_margins(seed, people[0], people[1], labels=(ages.labels, ages.labels))
    return table * divide(people[0], table.sum(1))[:, None]
