"""Tables by both ages where only the margins are known."""

import numpy as np

from twosex_core.data.ages import AgeGrid
from twosex_core.data.table import Pairs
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


def pattern_of_gaps(pairs: Pairs, ages: AgeGrid) -> Array | None:
    """Return a seed whose gaps are those of a table's closed groups, with a trace of any gap."""
    women, men = (np.isfinite(grid.upper) & (grid.lower > 0) for grid in pairs.grids)
    counts = np.nan_to_num(pairs.values)[np.ix_(women, men)].clip(0)
    if min(counts.shape) < 3 or not counts.any():
        return None
    gaps = pairs.male_ages.middle[men] - pairs.female_ages.middle[women, None]
    widths = (pairs.male_ages.widths[men] + pairs.female_ages.widths[women, None]) / 2
    cells, place = np.unique([gaps.ravel(), widths.ravel()], axis=1, return_inverse=True)
    weights = np.bincount(place.ravel(), counts.ravel()) / counts.sum()
    distinct, at = np.unique(ages.middle - ages.middle[:, None], return_inverse=True)
    # Two even groups have gaps spread as a triangle.
    reach = np.maximum(cells[1], ages.widths[0])
    density = (np.maximum(1 - np.abs(distinct[:, None] - cells[0]) / reach, 0) / reach) @ weights
    trace = 1e-3 * usual_pattern(ages, float(weights @ cells[0]))
    return np.asarray(density[at].reshape(trace.shape) + trace)


def pair_up(people: Array, ages: AgeGrid, seed: Array | None = None) -> Array:
    """Return a table whose margins are these `(sex, age)` people, of equal totals."""
    if not people.any():
        return np.zeros((len(ages), len(ages)))
    seed = usual_pattern(ages, mean_gap(people, ages)) if seed is None else seed
    table = fit_margins(seed, people[0], people[1], labels=(ages.labels, ages.labels))
    return table * divide(people[0], table.sum(1))[:, None]
