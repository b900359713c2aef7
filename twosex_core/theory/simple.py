"""Functions of one number of women and one of men: Feeney's (1972) chapter 2.

Each takes `f(women, men)` as a Python function of arrays, or as a model fitted to one cell.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from scipy.optimize import minimize_scalar

from twosex_core.data.labels import as_numbers, check_counts
from twosex_core.data.sexes import refuse_other_sex
from twosex_core.data.sizes import MOST_PERIODS, check_size
from twosex_core.errors import DataError, InputError
from twosex_core.models.fitted import Fitted
from twosex_core.models.market import Market
from twosex_core.numerics.arrays import Array

Simple: TypeAlias = Callable[[Any, Any], Any] | Fitted


def people(women: Any, men: Any) -> tuple[Array, Array]:
    """Return the women and the men as numbers, unless their labels say that they are swapped."""
    refuse_other_sex("women", women, "female")
    refuse_other_sex("men", men, "male")
    return as_numbers(women), as_numbers(men)


def value(f: Simple, women: Any, men: Any) -> Array:
    """Return `f(women, men)`, for numbers or arrays."""
    women, men = np.broadcast_arrays(*people(women, men))
    if not ((women >= 0).all() and (men >= 0).all()):
        raise DataError("A number of women or men is negative or missing. Give 0 or more.")
    if not isinstance(f, Fitted):
        return np.asarray(f(women, men), dtype=float)
    if (len(f.female_ages), len(f.male_ages)) != (1, 1):
        raise InputError(f"{f.model.name} was fitted with ages. Fit it to one cell.")
    market = Market(women[..., None], men[..., None], f.female_ages, f.male_ages)
    return f.evaluate(market)[..., 0, 0]


def kernel(f: Simple, female_share: Any) -> Array:
    """Return `g(u) = f(u, 1 - u)`, which determines a homogeneous f (theorem B)."""
    return value(f, female_share, 1 - as_numbers(female_share))


def lower_bound(f: Simple, women: Any, men: Any, female_share: float) -> Array:
    """Return the least that a simple function can be, given its kernel at one share (theorem A)."""
    if not 0 < female_share < 1:
        raise InputError(f"The female share is {female_share}. Give one between 0 and 1.")
    women, men = people(women, men)
    scarcer = np.minimum(np.divide(women, female_share), np.divide(men, 1 - female_share))
    return np.asarray(kernel(f, female_share) * scarcer)


def kernel_bounds(f: Simple, female_share: Any) -> tuple[Array, Array]:
    """Return the lower and upper bounds that the kernel's peak sets on it (theorem B)."""
    grid, u = np.linspace(0, 1, 1001), as_numbers(female_share)
    near = grid[1 + kernel(f, grid[1:-1]).argmax()]
    peak = minimize_scalar(
        lambda z: -float(kernel(f, z)), bounds=(near - 1e-3, near + 1e-3), options={"xatol": 1e-12}
    )
    best = max(float(peak.x), float(near), key=lambda z: float(kernel(f, z)))
    return lower_bound(f, u, 1 - u, best), np.minimum(np.minimum(u, 1 - u), kernel(f, best))


def over_periods(f: Simple, women: Any, men: Any, periods: int, *, ageing: bool = False) -> Array:
    """Return the marriages in several periods, among those whom the earlier ones leave single.

    f may be a model with ages. With `ageing`, everyone moves up one group a period, and the
    table is by age at marriage.
    """
    if periods < 1:
        raise InputError(f"There cannot be {periods} periods. Give 1 or more.")
    check_size(periods, MOST_PERIODS, "periods", "Give fewer and longer ones")
    with_ages = isinstance(f, Fitted) and len(f.female_ages) * len(f.male_ages) > 1
    left, tables = list(people(women, men)), []
    for _ in range(periods):
        table = (
            np.asarray(f.predict(*left)) if isinstance(f, Fitted) and with_ages else value(f, *left)
        )
        tables.append(table)
        for n, married in enumerate(
            (table.sum(-1), table.sum(-2)) if with_ages else (table, table)
        ):
            if (married > left[n] * (1 + 1e-9)).any():
                raise DataError("The function marries more people than exist. Choose another.")
            left[n] = np.maximum(left[n] - married, 0)
            if ageing and with_ages:
                left[n] = np.insert(left[n][..., :-1], 0, 0, axis=-1)
    return np.asarray(np.sum(tables, axis=0))


def oscillation_loss(f: Simple, amplitude: float, period: float, age_gap: float) -> float:
    """Return the share of marriages lost when births swing and grooms are `age_gap` years older.

    Cohorts number `1 + amplitude sin(2 pi t / period)`; the loss is against equal cohorts.
    """
    if not (0 <= amplitude <= 1 and period > 0):
        raise InputError("Give an amplitude from 0 to 1, and a period above 0.")
    turn = np.linspace(0, 2 * np.pi, 20_000, endpoint=False)
    women, men = (1 + amplitude * np.sin(turn - 2 * np.pi * lag / period) for lag in (0, age_gap))
    return float(1 - value(f, women, men).mean() / value(f, 1, 1))


def fit_elasticities(marriages: Any, women: Any, men: Any) -> tuple[float, float]:
    """Return the elasticities in women and in men that fit three or more markets, in logarithms."""
    counts = np.array([as_numbers(marriages), *people(women, men)])
    check_counts("The markets", counts, ())
    if counts.ndim == 2 and counts.all():
        logs = np.log(counts)
        solution, _, rank, _ = np.linalg.lstsq(np.c_[logs[1:].T, np.ones(logs.shape[1])], logs[0])
        if rank == 3:
            return float(solution[0]), float(solution[1])
    raise DataError("Give three or more markets, with no zero, that differ in size and sex ratio.")
