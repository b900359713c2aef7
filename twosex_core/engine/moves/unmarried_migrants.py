"""The rule `migrant_status = "unmarried"`: migrants are the unmarried, as far as can be."""

import numpy as np

from twosex_core.engine.moves.dying import split
from twosex_core.engine.state import Move, State, Turnover, add_events
from twosex_core.numerics.arrays import Array, divide, margins


def unmarried_first(state: State, persons: Array, totals: Array, event: str) -> Move:
    """Couples move at the smaller of the spouses' rates, if both have one sign.

    The rest are the unmarried, then those whose spouse is absent, then spouses who go alone.
    """
    structure, rates = state.structure, divide(persons, totals)
    moving = [_together(unions.count, rates * (unions.partners > 0)) for unions in state.unions]
    rest = persons - sum(together for together, _, _ in moving)
    absent = structure.by_status({structure.alone_in(kind): 1 for kind in structure.followed})
    free, absent = 1 - absent[:, None], absent[:, None]
    remaining = [margins(u.count * m[1]) for u, m in zip(state.unions, moving, strict=True)]

    wanted, going = np.maximum(-rest, 0) * (persons < 0), []
    for stock in ((state.people * free).sum(-2), (state.people * absent).sum(-2), sum(remaining)):
        taken = np.minimum(wanted, stock)
        going.append(np.where(rates <= -1, 1.0, divide(taken, stock)))
        wanted = wanted - taken
    stay = 1 - going[0][..., None, :] * free - going[1][..., None, :] * absent
    enter = _like(state, free, np.maximum(rest, 0) * (persons > 0))

    events: dict[str, Array] = {}
    net, tables = [enter - state.people * (1 - stay)], {}
    for unions, (together, kept, arriving), left in zip(
        state.unions, moving, remaining, strict=True
    ):
        whole, bereft = split(unions.count * kept, going[2])
        alone = bereft * (1 - going[2])
        tables[unions.kind.name] = Turnover(kept * whole, arriving)
        net.append((together - left * going[2])[..., None, :])
        add_events(events, {unions.kind.events.left_behind: alone})
        enter = enter + state.only({structure.alone_in(unions.kind): alone})
    return Move({event: np.concatenate(net, axis=-2), **events}, Turnover(stay, enter), tables)


def _together(couples: Array, rates: Array) -> tuple[Array, Array, Array]:
    """Return the net partners who move as couples, the share that stays, and those arriving."""
    arriving, leaving = couples * _lesser(rates), _lesser(-rates)
    return margins(arriving - couples * leaving), 1 - leaving, arriving


def _lesser(rates: Array) -> Array:
    """Return the smaller of each couple's rates where both are positive, and else 0."""
    rates = np.maximum(rates, 0)
    return np.minimum(rates[..., 0, :, None], rates[..., 1, None, :])


def _like(state: State, among: Array, arrivals: Array) -> Array:
    """Give arrivals the statuses of these residents of their age; of birth if there is none."""
    residents = state.people * among
    present = residents.sum(-2)
    shares = divide(residents, present[..., None, :])
    shares = shares + state.only({state.structure.birth_status: 1.0 * (present == 0)})
    return shares * arrivals[..., None, :]
