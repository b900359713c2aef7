"""Death, and leaving a closed last age group."""

import numpy as np

from twosex_core.engine.kinds import Cause, UnionKind
from twosex_core.engine.state import Draft, Move, State, add_events
from twosex_core.engine.unions import Turnover, Unions, partners_by_duration
from twosex_core.errors import ConvergenceError
from twosex_core.numerics.arrays import Array, divide, outer


def survive(state: State, ratios: Array, risks: Array | None, type_risks: Array | None) -> Move:
    """Remove those who die in a step. Spouses die independently, and leave widows and widowers.

    Relative `risks` by status, and `type_risks` by class, keep the totals that the `ratios` give.
    """
    structure, everyone = state.structure, state.by_status()
    if type_risks is not None:
        by_type = structure.by_type(state.totals()), ratios, structure.by_type(type_risks)
        ratios = _by_risk(*by_type).reshape(*everyone.shape[:-2], -1)
    ratios = structure.tiled(ratios)
    surviving = (
        ratios[..., None, :] if risks is None else _by_risk(everyone, ratios, risks[..., None])
    )
    return _remove(state, np.broadcast_to(1 - surviving, everyone.shape), "deaths", "death")


def age_out(state: State) -> Move:
    """Remove a closed last group. Its spouses stay behind, married."""
    leaving = np.zeros(state.by_status().shape)
    state.structure.by_type(leaving)[..., -1] = 1
    return _remove(state, leaving, "aged_out", "distance")


def split(kind: UnionKind, couples: Array, going: Array) -> tuple[Array, Array]:
    """Return the share of couples left whole, and those whose partner goes, when some people go."""
    rows, columns = kind.sides(going)
    bereft = kind.by_sex(
        (couples @ columns[..., :, None])[..., 0], (rows[..., None, :] @ couples)[..., 0, :]
    )
    return outer(1 - rows, 1 - columns), bereft


def _remove(state: State, going: Array, event: str, cause: Cause) -> Move:
    structure = state.structure
    events, tables = {event: state.by_status() * going}, {}
    people = Draft.of(state, 1 - going[..., : len(structure.statuses), :])
    for unions in state.unions:
        kind = unions.kind
        own = going[..., structure.index(next(iter(kind.resumes), kind.status)), :]
        whole, bereft = split(kind, unions.count, own)
        left, names = bereft * (1 - own), kind.events
        add_events(events, {names.bereaved if cause == "death" else names.left_behind: left})
        if cause == "death" and unions.by_duration is not None and names.bereaved_by_duration:
            add_events(events, _bereaved_in_detail(unions, own))
        if cause == "death" and kind.keeps_absent:
            # An absent spouse dies as do the spouses of those of one's own age and sex.
            share = unions.per_partner(bereft, own[..., ::-1, :])
            apart = people.take(structure.alone_in(kind), share)
            add_events(events, {names.bereaved_apart: apart})
            left = left + apart
        tables[kind.name] = Turnover(whole)
        people.release(kind, cause, left)
    return Move(events, people.turnover(), tables)


def _bereaved_in_detail(unions: Unions, dying: Array) -> dict[str, Array]:
    """Return the survivors by duration, and by their sex and both partners' classes."""
    names, (wives, husbands) = unions.kind.events, unions.kind.sides(dying)
    alone = np.stack([outer(1 - wives, husbands), outer(wives, 1 - husbands)], -3)
    by_duration = partners_by_duration(unions, dying) * (1 - dying)[..., None, :, :]
    return {
        names.bereaved_by_duration: by_duration,
        names.bereaved_by_ages: unions.count[..., None, :, :] * alone,
    }


def _by_risk(everyone: Array, ratios: Array, risks: Array) -> Array:
    """Return `exp(-k risk)` along the last axis but one, with k such that the total is kept."""
    shares = divide(everyone, everyone.sum(-2, keepdims=True), 1 / everyone.shape[-2])
    target = np.log(np.maximum(ratios, 1e-30))[..., None, :]
    k = np.zeros_like(target)
    for _ in range(100):  # Newton's method on a convex function: it rises to the root
        each = np.exp(-k * risks)
        total = (shares * each).sum(-2, keepdims=True)
        gap = np.log(total) - target
        if np.abs(gap).max() < 1e-13:
            return np.asarray(np.minimum(each, 1) * (ratios > 0)[..., None, :])
        k = k + gap * total / (shares * each * risks).sum(-2, keepdims=True)
    raise ConvergenceError("Mortality by status could not be solved. Use less extreme risks.")
