"""How a function's wide age groups are shared out among the projection's narrower ones."""

from dataclasses import replace

import numpy as np

from twosex_core.complete.pairing import mean_gap, usual_pattern
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import record
from twosex_core.data.regrid import overlap
from twosex_core.engine.rates import Formation
from twosex_core.numerics.arrays import Array, divide, outer
from twosex_core.numerics.graduation import graduate

# In an open group, the rate of marriage falls by at least this much with each year of age.
_LEAST_FALL = 0.07
_SWEEPS = 40


def graduated(formation: Formation, table: Array, pool: Array, ages: AgeGrid) -> Formation:
    """Return the formation with smooth rates inside each group, and likely gaps inside each cell.

    `table` has the function's groups, and comes from the `(sex, age)` `pool`. That pool still adds
    up to the same in each group, and so gives the same table.
    """
    grids = formation.fitted.female_ages, formation.fitted.male_ages
    parts = [overlap(ages, grid) for grid in grids]
    whole = all(np.isin(each, (0, 1)).all() and each.any(1).all() for each in parts)
    if not whole or all(each.sum(1).max() == 1 for each in parts) or not table.any():
        return formation
    pool = np.maximum(pool, 1e-12 * pool.max())
    shapes = np.stack(
        [_shape(table.sum(1 - n), pool[n], parts[n], grids[n], ages) for n in range(2)]
    )
    weighted = pool * shapes
    spouses = np.stack(
        [weighted[n] * (divide(table.sum(1 - n), parts[n] @ pool[n]) @ parts[n]) for n in range(2)]
    )
    what = (
        "Marriages were graduated within the table's age groups, and fall with age in an open one"
    )
    record("marriages_graduated", what, "Its groups are wider than the step; each keeps its sum")
    within = _within_cells(table, spouses, weighted, parts, ages)
    return replace(formation, in_group=shapes, in_cell=within)


def _shape(events: Array, pool: Array, parts: Array, grid: AgeGrid, ages: AgeGrid) -> Array:
    """Return each age's rate over that of its group; 1 where the group has none."""
    fall = -_LEAST_FALL if grid.is_open else np.inf
    rates = graduate(events, pool, parts, ages.middle, grid.middle, fall)
    return divide(rates, divide(events, parts @ pool) @ parts, 1.0)


def _within_cells(
    table: Array, spouses: Array, pool: Array, parts: list[Array], ages: AgeGrid
) -> Array:
    """Return Q, such that sharing each cell out by `Q_ij pool_i pool_j` gives these `spouses`.

    It is the usual pattern of gaps, with its rows and columns fitted by iteration.
    """
    within = usual_pattern(ages, mean_gap(spouses, ages))
    pairs = outer(pool[0], pool[1])
    for sex in (0, 1) * _SWEEPS:
        shares = within * pairs
        fine = shares * (parts[0].T @ divide(table, parts[0] @ shares @ parts[1].T) @ parts[1])
        factors = divide(spouses[sex], fine.sum(1 - sex), 1.0).clip(0.2, 5)
        within = within * np.expand_dims(factors, 1 - sex)
    return np.asarray(within / within.max())
