"""Divorce, death and ageing."""

import numpy as np

from twosex_core.data.ages import AgeGrid
from twosex_core.engine.state import ABSENT, DIVORCED, WIDOWED, Move, State
from twosex_core.errors import ConvergenceError
from twosex_core.numerics.arrays import Array, by_sex, divide, margins, outer


def divorce(state: State, rates: Array, years: float) -> Move:
    """Part couples at the mean of the wife's and the husband's rate."""
    if state.couples is None or not rates.any():
        return Move()
    share = -np.expm1(-years * (rates[..., 0, :, None] + rates[..., 1, None, :]) / 2)
    parting = state.couples * share
    people = margins(parting)
    events = {"divorces": parting, "divorcing": people}
    return Move(events, enter=state.only(DIVORCED, people), couples_stay=1 - share)


def survive(state: State, ratios: Array, risks: Array | None) -> Move:
    """Remove those who die in a step. Spouses die independently, and leave widows and widowers."""
    everyone = state.by_status()
    surviving = ratios[..., None, :] if risks is None else _by_risk(everyone, ratios, risks)
    dying = np.broadcast_to(1 - surviving, everyone.shape)
    return _remove(state, dying, ("deaths", "widowhoods"), WIDOWED)


def age_out(state: State) -> Move:
    """Remove a closed last group. Its spouses stay behind, married."""
    leaving = np.zeros_like(state.by_status())
    leaving[..., -1] = 1
    return _remove(state, leaving, ("aged_out", "left_behind"), ABSENT)


def grow_older(state: State, ages: AgeGrid) -> State:
    """Move everyone up one group. An open last group keeps its own."""

    def shift(stock: Array) -> Array:
        older = np.zeros_like(stock)
        older[..., 1:] = stock[..., :-1]
        if ages.is_open:
            older[..., -1] += stock[..., -1]
        return older

    couples = None if state.couples is None else shift(shift(state.couples.mT).mT)
    return State(shift(state.people), couples)


def split(couples: Array, going: Array) -> tuple[Array, Array]:
    """Return the share of couples left whole, and the spouses left alone, when some people go."""
    wives, husbands = going[..., 0, :], going[..., 1, :]
    bereft = by_sex(
        (couples @ husbands[..., :, None])[..., 0], (wives[..., None, :] @ couples)[..., 0, :]
    )
    return outer(1 - wives, 1 - husbands), bereft * (1 - going)


def _remove(state: State, going: Array, names: tuple[str, str], spouses_become: int) -> Move:
    events = {names[0]: state.by_status() * going}
    if state.couples is None:
        return Move(events, 1 - going)
    whole, alone = split(state.couples, going[..., -1, :])
    events[names[1]] = alone
    return Move(events, 1 - going[..., :-1, :], state.only(spouses_become, alone), whole)


def _by_risk(everyone: Array, ratios: Array, risks: Array) -> Array:
    """Return `exp(-k risk)` by status, with k such that each age and sex keeps its total."""
    shares = divide(everyone, everyone.sum(-2, keepdims=True), 1 / everyone.shape[-2])
    target = np.log(np.maximum(ratios, 1e-30))[..., None, :]
    k = np.zeros_like(target)
    for _ in range(100):  # Newton's method on a convex function: it rises to the root
        each = np.exp(-k * risks[..., None])
        total = (shares * each).sum(-2, keepdims=True)
        gap = np.log(total) - target
        if np.abs(gap).max() < 1e-13:
            return np.asarray(np.minimum(each, 1) * (ratios > 0)[..., None, :])
        k = k + gap * total / (shares * each * risks[..., None]).sum(-2, keepdims=True)
    raise ConvergenceError("Mortality by status could not be solved. Use less extreme risks.")
