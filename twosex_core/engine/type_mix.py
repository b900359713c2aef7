"""Keeps a type's own size from changing how fast it marries, and changes the odds between types.

A function on classes gives a type that grows rare ever higher hazards: under Choo and Siow, a level
of education that shrinks tenfold marries across levels three times as fast. So the function is
asked about a market in which each type is as common, in both sexes together, as at the opening.
What is left of the change is the balance of the sexes within each type, which is the squeeze.
"""

import numpy as np

from twosex_core.engine.state import State
from twosex_core.engine.structure import Structure
from twosex_core.numerics.arrays import Array, column_sums, divide, outer, row_sums

# Stands for the share of a type that is absent, so that it may come or go.
TRACE = 1e-14
_SWEEPS = 12


def shares_of(state: State, intermarry: Array) -> Array:
    """Return each class's share, in both sexes, of its age's people of the types it may marry."""
    people = state.structure.by_type(state.totals().sum(-2))
    shares = divide(people, intermarry @ people, np.nan) + TRACE
    return np.asarray(shares.reshape(*shares.shape[:-2], -1))


def at_opening_sizes(pool: Array, state: State, opening_shares: Array, intermarry: Array) -> Array:
    """Return the `(..., sex, class)` pool as it would be had no type grown or shrunk."""
    structure = state.structure
    around = (intermarry[..., None, :, :] @ structure.by_type(pool)).reshape(pool.shape)
    growth = np.nan_to_num(shares_of(state, intermarry) / opening_shares, nan=1.0)
    return np.asarray((pool + TRACE * around) / growth[..., None, :])


def resorted(table: Array, sizes: Array | None, odds: Array | None, structure: Structure) -> Array:
    """Return a table with each class's spouses times its `(..., sex, class)` factor in `sizes`.

    The odds of each pair of types stay, but for the factors in `odds`. Where the brides so wanted
    differ from the grooms, the marriages are their geometric mean.
    """
    brides, grooms = row_sums(table), column_sums(table)
    if sizes is not None:
        brides, grooms = brides * sizes[..., 0, :], grooms * sizes[..., 1, :]
    if odds is not None:
        table = (structure.blocks(table) * odds[..., :, None, :, None]).reshape(table.shape)
    columns = np.ones(grooms.shape) if sizes is None else sizes[..., 1, :]
    for _ in range(_SWEEPS):
        rows = divide(brides, (table @ columns[..., None])[..., 0])
        columns = divide(grooms, (rows[..., None, :] @ table)[..., 0, :])
    rows = np.sqrt(rows * divide(brides, (table @ columns[..., None])[..., 0]))
    return table * outer(rows, columns)
