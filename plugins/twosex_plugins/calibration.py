"""Steps that several models share when they fit one table or several."""

from collections.abc import Callable, Sequence

import numpy as np

import twosex_core as ts
from twosex_core.numerics import Array, divide

FEMALE, MALE = ("female_age",), ("male_age",)
PAIR = FEMALE + MALE


def total(data: Sequence[ts.Observed], of: Callable[[ts.Observed], Array]) -> Array:
    """Add something up over the tables."""
    return np.asarray(sum(of(observed) for observed in data), dtype=float)


def pooled(data: Sequence[ts.Observed]) -> tuple[Array, Array, Array]:
    """Return the events, the women and the men, each added up over the tables."""
    return (
        total(data, lambda o: o.events),
        total(data, lambda o: o.market.women),
        total(data, lambda o: o.market.men),
    )


def cell_rates(data: Sequence[ts.Observed], exposure: Callable[[ts.Market], Array]) -> Array:
    """Return the Poisson estimate of `rate` in `events = rate * exposure(market)`."""
    return divide(total(data, lambda o: o.events), total(data, lambda o: exposure(o.market)))


def match_cells(
    name: str,
    data: Sequence[ts.Observed],
    start: Array,
    predict: Callable[[Array, ts.Market], Array],
) -> Array:
    """Scale each cell of a parameter until that cell's events, over all tables, are met."""
    events, cells = total(data, lambda o: o.events), start
    for _ in range(5000):
        ratio = divide(events, sum(predict(cells, observed.market) for observed in data), 1.0)
        if np.abs(ratio - 1).max() < 1e-12:
            return cells
        cells = cells * ratio
    raise ts.ConvergenceError(
        f"{name} could not be calibrated: a cell is still {np.abs(ratio - 1).max():.2g} off. "
        "Merge the sparsest ages, or choose another model."
    )


def left_single(name: str, observed: ts.Observed) -> tuple[Array, Array]:
    """Return the women and the men who did not marry, for models that need some at each age."""
    market, left = observed.market, []
    for sex, ages, types, eligible, married in (
        ("women", market.female_ages, market.female_types, market.women, observed.events.sum(1)),
        ("men", market.male_ages, market.male_types, market.men, observed.events.sum(0)),
    ):
        left.append(np.maximum(eligible - married, 0))
        if (emptied := (left[-1] == 0) & (married > 0)).any():
            number, age = divmod(int(emptied.argmax()), len(ages))
            group = [ages.labels[age]] * (ages.labelled or len(ages) > 1 or not types)
            group += [types.name_of(number)] * bool(types)
            raise ts.DataError(
                f"All eligible {sex} of the group {', '.join(group)} marry, "
                f"and {name} needs some to stay single. Merge that group with the next."
            )
    return left[0], left[1]
