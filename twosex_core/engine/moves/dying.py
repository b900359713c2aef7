"""Death, and leaving a closed last age group."""

import numpy as np

from twosex_core.engine.state import Move, State, Turnover, add_events
from twosex_core.engine.structure import Cause
from twosex_core.errors import ConvergenceError
from twosex_core.numerics.arrays import Array, by_sex, divide, outer


def survive(state: State, ratios: Array, risks: Array | None) -> Move:
    """Remove those who die in a step. Spouses die independently, and leave widows and widowers."""
    everyone = state.by_status()
    surviving = ratios[..., None, :] if risks is None else _by_risk(everyone, ratios, risks)
    return _remove(state, np.broadcast_to(1 - surviving, everyone.shape), "deaths", "death")


def age_out(state: State) -> Move:
    """Remove a closed last group. Its spouses stay behind, married."""
    leaving = np.zeros(state.by_status().shape)
    leaving[..., -1] = 1
    return _remove(state, leaving, "aged_out", "distance")


def split(couples: Array, going: Array) -> tuple[Array, Array]:
    """Return the share of couples left whole, and those whose spouse goes, when some people go."""
    wives, husbands = going[..., 0, :], going[..., 1, :]
    bereft = by_sex(
        (couples @ husbands[..., :, None])[..., 0], (wives[..., None, :] @ couples)[..., 0, :]
    )
    return outer(1 - wives, 1 - husbands), bereft


def _remove(state: State, going: Array, event: str, cause: Cause) -> Move:
    structure = state.structure
    events, tables = {event: state.by_status() * going}, {}
    stay, enter = 1 - going[..., : len(structure.statuses), :], np.zeros(state.people.shape)
    for unions in state.unions:
        kind, own = unions.kind, going[..., structure.index(unions.kind.status), :]
        whole, bereft = split(unions.count, own)
        left = bereft * (1 - own)
        if cause == "death":
            # An absent spouse dies as do the spouses of those of one's own age and sex.
            alone = structure.index(structure.alone_in(kind))
            share = unions.per_partner(bereft, own[..., ::-1, :])
            apart = state.people[..., alone, :] * stay[..., alone, :] * share
            stay[..., alone, :] *= 1 - share
            add_events(events, {kind.events.bereaved: left, kind.events.bereaved_apart: apart})
            left = left + apart
        else:
            add_events(events, {kind.events.left_behind: left})
        tables[kind.name] = Turnover(whole)
        enter[..., structure.index(kind.ends[cause]), :] += left
    return Move(events, Turnover(stay, enter), tables)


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
