"""Divorce, and the parting of any other kind of union."""

from collections.abc import Sequence

import numpy as np

from twosex_core.engine.state import Move, State, Turnover, add_events
from twosex_core.numerics.arrays import Array, margins, outer


def part(state: State, hazards: Sequence[Array], years: float) -> Move:
    """Part couples at the mean of the partners' hazards: `exp(-years (h_i + h_j) / 2)` last.

    Those whose partner is absent part as the couples of their own age and sex do.
    """
    events: dict[str, Array] = {}
    structure, tables = state.structure, {}
    stay, enter = np.ones(state.people.shape), np.zeros(state.people.shape)
    for unions, hazard in zip(state.unions, hazards, strict=True):
        if not hazard.any():
            continue
        kind, halves = unions.kind, np.exp(-years * hazard / 2)
        lasting = outer(halves[..., 0, :], halves[..., 1, :])
        parted = unions.count * (1 - lasting)
        people, alone = margins(parted), structure.index(structure.alone_in(kind))
        share = unions.per_partner(people, 1 - halves * halves[..., ::-1, :])
        apart = share * state.people[..., alone, :]
        stay[..., alone, :] *= 1 - share
        enter[..., structure.index(kind.ends["parting"]), :] += people + apart
        names = kind.events
        add_events(
            events, {names.parted: parted, names.parting: people, names.parting_apart: apart}
        )
        tables[kind.name] = Turnover(lasting)
    return Move(events, Turnover(stay, enter), tables) if tables else Move()
