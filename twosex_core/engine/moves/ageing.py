"""Growing older by one step."""

import numpy as np

from twosex_core.engine.state import State
from twosex_core.numerics.arrays import Array


def grow_older(state: State) -> State:
    """Move everyone up one group. An open last group keeps its own."""
    keeps = state.structure.ages.is_open

    def people(stock: Array) -> Array:
        older = np.zeros(stock.shape)
        older[..., 1:] = stock[..., :-1]
        if keeps:
            older[..., -1] += stock[..., -1]
        return older

    def couples(table: Array) -> Array:
        older = np.zeros(table.shape)
        older[..., 1:, 1:] = table[..., :-1, :-1]
        if keeps:
            older[..., -1, :] += people(table[..., -1, :])
            older[..., 1:, -1] += table[..., :-1, -1]
        return older

    return state.mapped(people, couples)
