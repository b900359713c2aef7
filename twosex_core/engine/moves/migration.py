"""Net migration, given by age and sex only, spread over statuses and couples."""

import numpy as np
from numpy.typing import NDArray

from twosex_core.data.assumptions import record_by_member
from twosex_core.engine.moves.unmarried_migrants import unmarried_first
from twosex_core.engine.rates import MigrantStatus
from twosex_core.engine.state import Draft, Move, State, add_events
from twosex_core.engine.unions import Turnover, Unions
from twosex_core.numerics.arrays import Array, divide

# Newcomers to an empty group below this age take no status from older people.
_CHILDHOOD = 15


def migrate(state: State, persons: Array, rule: MigrantStatus, event: str) -> Move:
    """Add net persons by sex and age, or by sex and class. No more leave than there are."""
    if not persons.any():
        return Move()
    totals, structure = state.totals(), state.structure
    if persons.shape[-1] != structure.size:  # they have the types of their age and sex
        residents = structure.tiled(structure.by_age(totals))
        persons = structure.tiled(persons) * divide(totals, residents, 1 / structure.types.size)
    what = "Emigration was capped at the number of people of that age and sex"
    excess = np.maximum(-persons - totals * (1 + 1e-12), 0).sum((-2, -1))
    record_by_member("emigration_capped", what, "More were to leave than there were", excess)
    persons = np.maximum(persons, -totals)
    if rule == "unmarried":
        return unmarried_first(state, persons, totals, event)
    return _like_residents(state, persons, totals, event)


def _like_residents(state: State, persons: Array, totals: Array, event: str) -> Move:
    """Migrants have the statuses of their age and sex, so that migration moves no share.

    Spouses leave together at the smaller of their rates; beyond it, one is left behind.
    """
    structure, size = state.structure, len(state.structure.statuses)
    leaving = divide(np.maximum(-persons, 0), totals)
    arriving = _statuses(state, totals, persons > 0) * np.maximum(persons, 0)[..., None, :]
    net = arriving - state.by_status() * leaving[..., None, :]
    people = Draft.of(state, 1 - leaving[..., None, :])
    people.enter += arriving[..., :size, :]
    events, tables = {event: net}, {}
    # Whoever another kind leaves behind is not rejoined by the kind that keeps the absent.
    for unions in sorted(state.unions, key=lambda each: not each.kind.keeps_absent):
        kind = unions.kind
        kept, left = _whole(unions, leaving)
        own = [structure.index(status) for status in kind.resumes or [kind.status]]
        coming = arriving[..., own, :].sum(-2)
        if kind.keeps_absent:
            alone = structure.alone_in(kind)
            people.add(alone, left + coming)
            newcomers = coming + arriving[..., structure.index(alone), :]
            joining, joined = _joined(unions, people.now(alone), newcomers)
            people.take(alone, np.minimum(divide(joined, people.now(alone)), 1))
        else:
            joining, joined = _joined(unions, left + coming, coming)
            people.release(kind, "distance", np.maximum(left + coming - joined, 0))
        if not kind.resumes:
            net[..., structure.index(structure.alone_in(kind)), :] += coming - joined
            net[..., own[0], :] += joined - coming
        if np.ndim(kept) or np.ndim(joining):
            tables[kind.name] = Turnover(kept, joining)
        add_events(events, {kind.events.left_behind: left})
    return Move(events, people.turnover(), tables)


def _whole(unions: Unions, leaving: Array) -> tuple[Array | float, Array]:
    """Return the share of couples that stays, `1 - max(e_i, e_j)`, and the partners left."""
    if not (leaving * unions.partners).any():
        return 1.0, np.zeros(leaving.shape)
    rows, columns = unions.kind.sides(staying := 1 - leaving)
    kept = np.minimum(rows[..., :, None], columns[..., None, :])
    together = unions.kind.partners(unions.count * kept)
    return kept, np.maximum(unions.partners * staying - together, 0)


def _joined(unions: Unions, lone: Array, newcomers: Array) -> tuple[Array | float, Array]:
    """Return the couples that newcomers form with each other or with the lone, and their partners.

    They have the ages of the couples C: `C_ij min(l_i, l_j, max(n_i, n_j))`, where l are the lone
    and n the newcomers among them, each over the partners of their age and sex.
    """
    if not newcomers.any():
        return 0.0, np.zeros(lone.shape)
    floor = 1e-100 * lone  # keeps the ratios finite
    free, new = (
        unions.kind.sides(divide(x, np.maximum(unions.partners, floor))) for x in (lone, newcomers)
    )
    joining = np.maximum(new[0][..., :, None], new[1][..., None, :])
    np.minimum(joining, free[0][..., :, None], out=joining)
    np.minimum(joining, free[1][..., None, :], out=joining)
    joining *= unions.count
    return joining, unions.kind.partners(joining)


def _statuses(state: State, totals: Array, wanted: NDArray[np.bool_]) -> Array:
    """Return each status's share. An empty age, if `wanted`, lies between its neighbours."""
    structure = state.structure
    shares = divide(state.by_status(), totals[..., None, :])
    if not (wanted & (totals == 0)).any():
        return shares
    born = np.array(structure.all_statuses) == structure.birth_status
    ages, by_type, totals = (
        structure.ages.lower,
        structure.by_type(shares),
        structure.by_type(totals),
    )
    for *row, n in map(tuple, np.argwhere(~totals.all(-1))):
        own, known = by_type[tuple(row)][:, n], totals[tuple(row)][n] > 0
        children = ~known & (ages < _CHILDHOOD)
        own[:, children], known = born[:, None], known | children
        own[:] = [np.interp(ages, ages[known], each[known]) for each in own]
    return by_type.reshape(shares.shape)
