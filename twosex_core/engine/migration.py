"""Net migration, given by age and sex only, spread over statuses and couples."""

import numpy as np

from twosex_core.data.assumptions import record
from twosex_core.engine.moves import split
from twosex_core.engine.state import ABSENT, NEVER, Move, State
from twosex_core.numerics.arrays import Array, divide, margins


def migrate(state: State, persons: Array, event: str = "migrants") -> Move:
    """Add `(..., sex, age)` net persons. No more leave than there are."""
    if not persons.any():
        return Move()
    totals = state.totals()
    if (excess := np.maximum(-persons - totals * (1 + 1e-12), 0).sum()) > 0:
        what = "Emigration was capped at the number of people of that age and sex"
        record("emigration_capped", what, "More were to leave than there were", excess)
    persons = np.maximum(persons, -totals)
    if state.couples is not None:
        return _with_couples(state, state.couples, persons, totals, event)
    stay = 1 - divide(np.maximum(-persons, 0), totals)[..., None, :]
    enter = _like(state.people, np.maximum(persons, 0))
    return Move({event: enter - state.people * (1 - stay)}, stay, enter)


def _with_couples(state: State, couples: Array, persons: Array, totals: Array, event: str) -> Move:
    """Couples move at the smaller of the spouses' rates, if both have one sign.

    The rest are the unmarried, then those whose spouse is absent, then spouses who go alone.
    """
    rates = divide(persons, totals)
    remaining = state.by_status()[..., -1, :]
    together, wed = np.zeros_like(rates), rates * (remaining > 0)
    couples_stay: Array | float = 1.0
    arriving: Array | float = 0.0
    if (arrive := _lesser(wed)) is not None:
        arriving = couples * arrive
        together = together + margins(arriving)
    if (leave := _lesser(-wed)) is not None:
        together, couples_stay = together - margins(couples * leave), 1 - leave
        couples = couples * couples_stay
        remaining = margins(couples)
    rest = persons - together

    wanted, going = np.maximum(-rest, 0) * (persons < 0), []
    unmarried = state.people[..., :ABSENT, :]
    for stock in (unmarried.sum(-2), state.people[..., ABSENT, :], remaining):
        taken = np.minimum(wanted, stock)
        going.append(np.where(rates <= -1, 1.0, divide(taken, stock)))
        wanted = wanted - taken
    stay = 1 - np.stack([*[going[0]] * ABSENT, going[1]], axis=-2)
    alone = np.zeros_like(together)
    if (going[2] * remaining).any():
        whole, alone = split(couples, going[2])
        couples_stay = couples_stay * whole

    enter = np.zeros_like(state.people)
    enter[..., :ABSENT, :] = _like(unmarried, np.maximum(rest, 0) * (persons > 0))
    spouses = together - remaining * going[2]
    net = np.concatenate([enter - state.people * (1 - stay), spouses[..., None, :]], axis=-2)
    events = {event: net, "left_behind": alone}
    return Move(events, stay, enter + state.only(ABSENT, alone), couples_stay, arriving)


def _lesser(rates: Array) -> Array | None:
    """Return the smaller of each couple's rates where both are positive; `None` if none is."""
    rates = np.maximum(rates, 0)
    if not rates.any(-1).all(-1).any():
        return None
    return np.minimum(rates[..., 0, :, None], rates[..., 1, None, :])


def _like(residents: Array, arrivals: Array) -> Array:
    """Give arrivals the statuses of the residents of their age; never married if there is none."""
    present = residents.sum(-2, keepdims=True)
    shares = divide(residents, present)
    shares[..., NEVER, :] += present[..., 0, :] == 0
    return shares * arrivals[..., None, :]
