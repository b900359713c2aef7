"""Growing older by one step."""

import numpy as np

from twosex_core.engine.state import State
from twosex_core.engine.structure import Structure
from twosex_core.engine.unions import Unions
from twosex_core.numerics.arrays import Array


def grow_older(state: State) -> State:
    """Move everyone up one group, and each couple but the fresh up one duration.

    An open last group keeps its own, as the last duration does.
    """
    structure = state.structure
    people = _older(structure.by_type(state.people), structure.ages.is_open)
    unions = tuple(_older_unions(each, structure) for each in state.unions)
    return State(structure, people.reshape(state.people.shape), unions)


def successors(state: State) -> Array:
    """Return the place in a flat state to which each of its stocks moves on."""
    structure, places = state.structure, state.like(np.arange(state.flat().size, dtype=float))
    classes = structure.by_type(np.arange(structure.size, dtype=float)).astype(int)
    older = np.minimum(classes + 1, classes[:, -1:]).ravel()

    def couples(table: Array) -> Array:
        if table.ndim > 2:
            table = table[np.minimum(np.arange(len(table)) + 1, len(table) - 1)]
        return table[..., older[:, None], older]

    return places.mapped(lambda people: people[..., older], couples).flat()


def _older(stock: Array, keeps: bool) -> Array:
    older = np.zeros(stock.shape)
    older[..., 1:] = stock[..., :-1]
    if keeps:
        older[..., -1] += stock[..., -1]
    return older


def _older_couples(table: Array, structure: Structure) -> Array:
    """Return the table a step on."""
    out = np.zeros(table.shape)
    older, blocks = structure.blocks(out), structure.blocks(table)
    older[..., 1:, :, 1:] = blocks[..., :-1, :, :-1]
    if structure.ages.is_open:
        older[..., -1, :, :] += _older(blocks[..., -1, :, :], keeps=True)
        older[..., 1:, :, -1] += blocks[..., :-1, :, -1]
    return out


def _older_into(out: Array, table: Array, factors: Array, structure: Structure) -> None:
    """Write `table * factors` a step on into `out`, in one pass over these large arrays."""
    older, blocks, by = map(structure.blocks, (out, table, factors))
    older[..., 0, :, :] = older[..., 0] = 0
    np.multiply(blocks[..., :-1, :, :-1], by[..., :-1, :, :-1], out=older[..., 1:, :, 1:])
    if structure.ages.is_open:
        older[..., -1, :, :] += _older(blocks[..., -1, :, :] * by[..., -1, :, :], keeps=True)
        older[..., 1:, :, -1] += blocks[..., :-1, :, -1] * by[..., :-1, :, -1]


def _older_unions(unions: Unions, structure: Structure) -> Unions:
    count = _older_couples(unions.count, structure)
    if (table := unions.by_duration) is None:
        return Unions(unions.kind, count)
    owed = np.ones(count.shape) if unions.owed is None else unions.owed
    longer = np.empty(np.broadcast_shapes(table.shape, owed[..., None, :, :].shape))
    longer[..., 0, :, :] = 0
    _older_into(longer[..., 1:, :, :], table[..., :-1, :, :], owed[..., None, :, :], structure)
    longer[..., -1, :, :] += _older_couples(table[..., -1, :, :] * owed, structure)
    fresh = None if unions.fresh is None else _older_couples(unions.fresh, structure)
    return Unions(unions.kind, count, longer, None, fresh)
