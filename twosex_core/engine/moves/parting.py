"""Divorce, and the parting of any other kind of union."""

from collections.abc import Sequence

import numpy as np

from twosex_core.engine.state import Move, State, Turnover, add_events
from twosex_core.numerics.arrays import Array, margins, outer


def part(state: State, hazards: Sequence[Array], years: float) -> Move:
    """Part couples at the mean of the partners' hazards: `exp(-years (h_i + h_j) / 2)` last."""
    events: dict[str, Array] = {}
    tables, entering = {}, []
    for unions, hazard in zip(state.unions, hazards, strict=True):
        if not hazard.any():
            continue
        kind, halves = unions.kind, np.exp(-years * hazard / 2)
        lasting = outer(halves[..., 0, :], halves[..., 1, :])
        parted = unions.count * (1 - lasting)
        people = margins(parted)
        add_events(events, {kind.events.parted: parted, kind.events.parting: people})
        tables[kind.name] = Turnover(lasting)
        entering.append(state.only({kind.ends["parting"]: people}))
    return Move(events, Turnover(enter=sum(entering, 0.0)), tables) if tables else Move()
