"""Draws of marriage behaviour, with the spread that the hindcast's errors show.

Each draw has an error in its last source, and errors in the level, the timing and the drift of the
hazards after it and in the excess of brides. All but the last are in logarithms of L or of hazards.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from twosex_core.censuses.drift import damped
from twosex_core.censuses.excess import PERSISTENCE
from twosex_core.complete.marriage.behaviour import Behaviour
from twosex_core.engine.kinds import NEVER_MARRIED
from twosex_core.engine.plan import Plan
from twosex_core.engine.rates import Rates
from twosex_core.engine.state import State
from twosex_core.engine.unions import Turnover
from twosex_core.numerics.arrays import Array, divide, margins, outer

_AGES = (17.5, 22.5, 27.5, 32.5, 40.0, 50.0)
# Standard deviations at `_AGES`: of the source's ln L, shared by the sexes and of each alone,
_SOURCE = (0.48, 0.19, 0.13, 0.13, 0.12, 0.12)
_SOURCE_OF_ONE_SEX = (0.42, 0.14, 0.07, 0.06, 0.06, 0.06)
# and of the log hazards: their level, their timing, and their yearly drift.
_LEVEL = (0.2,) * 6
_TIMING = (0.3, 0.15, 0.0, -0.15, -0.25, -0.25)
_DRIFT = (0.045, 0.036, 0.032, 0.03, 0.028, 0.028)
# That of the lasting log of brides per groom.
_EXCESS = 0.04
_SCALED = ("ever_married", "widowed", "divorced", "spouse_absent")


def drawn(plan: Plan, behaviour: Behaviour, seeds: Array) -> Plan:
    """Return the plan with each member's behaviour drawn from its own one of the `seeds`."""
    normals = [np.random.default_rng([int(seed), 1]).standard_normal(7) for seed in seeds.flat]
    errors = np.moveaxis(np.reshape(normals, (*seeds.shape, 7)), -1, 0)
    ages, since = plan.rules.structure.ages, float(behaviour.since)
    womens_ages = ages.middle - np.array([[0], [float(behaviour.gap)]])

    def by_age(error: Array, spread: tuple[float, ...]) -> Array:
        return np.asarray(error[..., None, None] * np.interp(womens_ages, _AGES, spread))

    fixed = by_age(errors[0], _LEVEL) + by_age(errors[1], _TIMING)
    drift, source = by_age(errors[2], _DRIFT), by_age(errors[3], _SOURCE)
    own = np.moveaxis(errors[4:6], 0, -1)[..., None] * np.interp(
        womens_ages, _AGES, _SOURCE_OF_ONE_SEX
    )

    def in_step(rates: Rates) -> Rates:
        years = rates.year + ages.widths[0] / 2 - since
        usual, *others = rates.forming
        factors = np.exp((source + fixed + drift * damped(np.array(years))) / 2)[..., None, :, :]
        before = np.ones((2, 1, 1)) if usual.eagerness is None else usual.eagerness
        moved = replace(usual, eagerness=before * factors)
        if not (usual.excess is None or usual.per_head is None or usual.hazards is None):
            error = _EXCESS * errors[6] * (1 - PERSISTENCE ** max(years, 0))
            tilt = np.exp(error[..., None, None] * np.array([[0.5], [-0.5]]))
            moved = replace(moved, per_head=usual.per_head * tilt, hazards=usual.hazards * tilt)
            moved = replace(moved, excess=np.asarray(usual.excess + error))
        return replace(rates, forming=(moved, *others))

    years = max(plan.rates[0].year - since, 0)
    since_source = fixed + drift * damped(np.array(years / 2))
    opening = _opening(plan.opening, source + own, since_source, years)
    return replace(plan, opening=opening, rates=[in_step(rates) for rates in plan.rates])


def _opening(state: State, source: Array, since_source: Array, years: float) -> State:
    """Scale L by the source's error, and by the hazards' for the part of it that came later."""
    structure, ages = state.structure, state.structure.ages
    single = divide(structure.by_age(state.never_married()), structure.by_age(state.totals()), 1.0)
    cumulative = -np.log(np.maximum(single, 1e-9))
    then = np.array([np.interp(ages.middle - years, ages.middle, row) for row in np.eye(len(ages))])
    later = (1 - divide(cumulative @ then, cumulative, 1.0)).clip(0, 1)
    moved = np.exp(-cumulative * np.exp(source) * (1 + later * np.expm1(since_source)))
    return _with_ever_married(state, structure.tiled(divide(1 - moved, 1 - single, 1.0)))


def _with_ever_married(state: State, factors: Array) -> State:
    """Scale the married, widowed and divorced. The never married make up the totals."""
    structure, unions = state.structure, list(state.unions)
    scaled = structure.by_status(dict.fromkeys(_SCALED, 1))[:, None]
    spouses = unions[0].partners if unions else 0
    ever, never = (scaled * state.people).sum(-2) + spouses, structure.index(NEVER_MARRIED)
    factors = np.minimum(factors, 1 + divide(state.people[..., never, :], ever))
    people = state.people * (1 + scaled * (factors[..., None, :] - 1))
    people[..., never, :] = np.maximum(people[..., never, :] + ever * (1 - factors), 0)
    if unions:
        alone, table = structure.index(structure.alone_in(unions[0].kind)), unions[0].count
        wanted, married = spouses * factors, spouses * factors + people[..., alone, :]
        for _ in range(4):
            halfway = np.sqrt(divide(wanted, margins(table), 1.0))
            table = table * outer(halfway[..., 0, :], halfway[..., 1, :])
        room = np.minimum(divide(married, margins(table), 1.0), 1)
        table = table * np.minimum(room[..., 0, :, None], room[..., 1, None, :])
        unions[0] = Turnover(divide(table, unions[0].count)).after(unions[0])
        people[..., alone, :] = np.maximum(married - unions[0].partners, 0)
    return State(structure, people, tuple(unions))
