"""Fit a two-way table to its margins."""

from collections.abc import Sequence

import numpy as np

from twosex_core.errors import ConvergenceError, DataError
from twosex_core.numerics.arrays import Array, column_sums, divide, outer, row_sums


def fit_margins(
    seed: Array,
    women: Array,
    men: Array,
    *,
    labels: tuple[Sequence[str], Sequence[str]] | None = None,
    tolerance: float = 1e-12,
    max_sweeps: int = 50_000,
) -> Array:
    """Scale the rows and columns of `seed` until they add up to `women` and to `men`.

    Success is judged on both margins, relative to the total. `labels` name the ages in errors.
    """
    seed, women, men = (np.asarray(x, dtype=float) for x in (seed, women, men))
    total = women.sum()
    if not np.isclose(total, men.sum(), rtol=1e-10, atol=0):
        raise DataError(
            f"The margins disagree: women add up to {total:.12g} and men to {men.sum():.12g}. "
            "Scale one of them to the other's total."
        )
    men = men * divide(total, men.sum())
    table, brides, grooms = seed, np.sign(women), np.sign(men)
    for _ in range(0, max_sweeps, 10):
        # A row or a column with nothing to scale is divided by infinity, and so stays empty.
        no_row = np.where(brides * table.dot(grooms), 0, np.inf)
        no_column = np.where(grooms * brides.dot(table), 0, np.inf)
        columns = np.ones_like(men)
        for _ in range(10):
            rows = women / (table.dot(columns) + no_row)
            columns = men / (rows.dot(table) + no_column)
        # Folding the factors into the table keeps them from overflowing when no table fits.
        table = table * outer(rows, columns)
        gaps = np.abs(row_sums(table) - women), np.abs(column_sums(table) - men)
        if max(gap.max() for gap in gaps) <= tolerance * total:
            return table
    sex = int(gaps[1].max() > gaps[0].max())
    worst = int(gaps[sex].argmax())
    age = f"aged {labels[sex][worst]}" if labels else f"of age group {worst + 1}"
    raise ConvergenceError(
        f"No table with this seed has these margins: {('women', 'men')[sex]} {age} add up to "
        f"{table.sum(1 - sex)[worst]:.6g}, not {(women, men)[sex][worst]:.6g}. "
        "Use a seed with fewer empty cells."
    )
