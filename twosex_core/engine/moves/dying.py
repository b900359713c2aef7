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
    """Return the share of couples left whole, and the spouses left alone, when some people go."""
    wives, husbands = going[..., 0, :], going[..., 1, :]
    bereft = by_sex(
        (couples @ husbands[..., :, None])[..., 0], (wives[..., None, :] @ couples)[..., 0, :]
    )
    return outer(1 - wives, 1 - husbands), bereft * (1 - going)


def _remove(state: State, going: Array, event: str, cause: Cause) -> Move:
    structure = state.structure
    events, tables, entering = {event: state.by_status() * going}, {}, []
    for unions in state.unions:
        kind = unions.kind
        whole, alone = split(unions.count, going[..., structure.index(kind.status), :])
        name = kind.events.bereaved if cause == "death" else kind.events.left_behind
        add_events(events, {name: alone})
        tables[kind.name] = Turnover(whole)
        entering.append(state.only({kind.ends[cause]: alone}))
    stay = 1 - going[..., : len(structure.statuses), :]
    return Move(events, Turnover(stay, sum(entering, 0.0)), tables)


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
