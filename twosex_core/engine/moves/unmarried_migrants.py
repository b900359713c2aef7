"""The rule `migrant_status = "unmarried"`: migrants are the unmarried, as far as can be."""

import numpy as np

from twosex_core.engine.moves.dying import split
from twosex_core.engine.state import Draft, Move, State, add_events
from twosex_core.engine.unions import Turnover, Unions
from twosex_core.numerics.arrays import Array, divide


def unmarried_first(state: State, persons: Array, totals: Array, event: str) -> Move:
    """Couples move at the smaller of the partners' rates, if both have one sign.

    The rest are those in no union, then those whose spouse is absent, then partners who go alone.
    """
    structure, rates = state.structure, divide(persons, totals)
    moving = [_together(unions, rates * (unions.partners > 0)) for unions in state.unions]
    rest = persons - sum(together for together, _, _ in moving)
    absent = structure.by_status({structure.alone_in(kind): 1 for kind in structure.followed})
    within = structure.by_status({s: 1 for kind in structure.followed for s in kind.resumes})
    free, absent = (1 - absent - within)[:, None], absent[:, None]
    remaining = [u.kind.partners(u.count * m[1]) for u, m in zip(state.unions, moving, strict=True)]

    wanted, going = np.maximum(-rest, 0) * (persons < 0), []
    for stock in ((state.people * free).sum(-2), (state.people * absent).sum(-2), sum(remaining)):
        taken = np.minimum(wanted, stock)
        going.append(np.where(rates <= -1, 1.0, divide(taken, stock)))
        wanted = wanted - taken
    people = Draft.of(state, 1 - going[0][..., None, :] * free - going[1][..., None, :] * absent)
    people.enter += _like(state, free, np.maximum(rest, 0) * (persons > 0))

    events: dict[str, Array] = {}
    net, tables, left_behind = np.zeros(state.by_status().shape), {}, []
    for unions, (together, kept, arriving), left in zip(
        state.unions, moving, remaining, strict=True
    ):
        kind, moved = unions.kind, together - left * going[2]
        whole, bereft = split(kind, unions.count * kept, going[2])
        tables[kind.name] = Turnover(kept * whole, arriving)
        left_behind.append(bereft * (1 - going[2]))
        for status in kind.resumes:
            share = divide(moved, unions.partners)
            people.add(status, people.now(status) * np.maximum(share, 0))
            people.take(status, np.clip(-share, 0, 1))
        if not kind.resumes:
            net[..., structure.index(kind.status), :] = moved
    net[..., : len(structure.statuses), :] = people.enter - state.people * (1 - people.stay)
    for unions, alone in zip(state.unions, left_behind, strict=True):
        add_events(events, {unions.kind.events.left_behind: alone})
        people.release(unions.kind, "distance", alone)
    return Move({event: net, **events}, people.turnover(), tables)


def _together(unions: Unions, rates: Array) -> tuple[Array, Array, Array]:
    """Return the net partners who move as couples, the share that stays, and those arriving."""

    def lesser(signed: Array) -> Array:
        rows, columns = unions.kind.sides(np.maximum(signed, 0))
        return np.minimum(rows[..., :, None], columns[..., None, :])

    arriving, leaving = unions.count * lesser(rates), lesser(-rates)
    return unions.kind.partners(arriving - unions.count * leaving), 1 - leaving, arriving


def _like(state: State, among: Array, arrivals: Array) -> Array:
    """Give arrivals the statuses of these residents of their age; of birth if there is none."""
    residents = state.people * among
    present = residents.sum(-2)
    shares = divide(residents, present[..., None, :])
    shares = shares + state.only({state.structure.birth_status: 1.0 * (present == 0)})
    return shares * arrivals[..., None, :]
