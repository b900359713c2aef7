"""Who marries whom, when how many marry is given. Women are on rows."""

from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr
from scipy.integrate import solve_ivp

from twosex_core.data.ages import AgeGrid
from twosex_core.data.labels import as_numbers, check_counts
from twosex_core.data.sexes import has_men_on_rows
from twosex_core.errors import ConvergenceError, DataError, InputError
from twosex_core.numerics.arrays import Array, divide, outer
from twosex_core.numerics.margins import fit_margins
from twosex_core.theory.simple import people


def romney_table(
    odds: Any, women: Any, men: Any, method: Literal["scaling", "urn"] = "scaling"
) -> Array:
    """Return who marries whom in Romney's (1971) urn, where everyone marries.

    A woman and a man drawn at random marry with a chance in proportion to `odds`, or go back.
    `scaling` is his approximation, and `urn` the exact limit for large numbers.
    """
    odds = _table("odds", odds)
    women, men = people(women, men)
    if odds.shape != women.shape + men.shape or method not in ("scaling", "urn"):
        raise InputError("Give odds with women on rows and men on columns, and scaling or urn.")
    for name, counts in (("women", women), ("men", men)):
        check_counts(name, counts, [AgeGrid.numbered(len(counts))])
    scaled = fit_margins(odds, women, men)
    if method == "scaling" or not scaled.any():
        return scaled

    def draws(_: float, flat: Array) -> Array:
        table = flat.reshape(odds.shape)
        left = np.maximum(women - table.sum(1), 0), np.maximum(men - table.sum(0), 0)
        chances = odds * outer(*left)
        return divide(chances, chances.sum()).ravel()

    size = women.sum()
    path = solve_ivp(draws, (0, size), np.zeros(odds.size), rtol=1e-10, atol=1e-12 * size)
    table: Array = path.y[:, -1].reshape(odds.shape)
    if table.sum() < size * (1 - 1e-6):
        raise ConvergenceError("The urn is left with people who cannot marry. Give odds above 0.")
    return table


def romney_odds(marriages: Any) -> Array:
    """Return the odds behind a table: it is scaled to equal margins, and its largest cell to 1."""
    table = _table("marriages", marriages)
    rows, columns = table.shape
    even = fit_margins(table, np.full(rows, 1 / rows), np.full(columns, 1 / columns))
    return np.asarray(even / even.max())


def panmictic_circles(marriages: Any) -> Array:
    """Split a square table into Henry's (1972) circles, within which age plays no part.

    The result is `(circle, I, J)`. A table that leaves a negative remainder has no such circles.
    """
    rest, circles = _table("marriages", marriages), []
    for n in range(min(rest.shape)):
        circles.append(divide(outer(rest[:, n], rest[n]), rest[n, n]))
        rest = rest - circles[-1]
        if rest.min() < -1e-9 * circles[0].max():
            raise DataError(f"Circle {n + 1} leaves {rest.min():g} marriages. Use wider ages.")
    if rest.max() > 1e-9 * np.max(circles):
        raise DataError(f"The circles leave {rest.sum():g} marriages over. Use wider ages.")
    return np.array(circles)


def _table(name: str, given: Any) -> Array:
    table = as_numbers(given)
    if table.ndim != 2:
        raise InputError(f"{name} has the shape {table.shape}. Give a table with women on rows.")
    if isinstance(given, xr.DataArray | pd.DataFrame):
        axes = given.dims if isinstance(given, xr.DataArray) else [a.name for a in given.axes]
        table = table.T if has_men_on_rows(name, (axes[0], axes[1])) else table
    check_counts(name, table, [AgeGrid.numbered(size) for size in table.shape])
    return table
