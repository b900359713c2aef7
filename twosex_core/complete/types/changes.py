"""Scenarios on types: the share that a type has, and the odds of like marrying like."""

import numpy as np

from twosex_core.complete.scenario import Scenario
from twosex_core.data.assumptions import record
from twosex_core.data.schema import SEXES
from twosex_core.data.types import Types
from twosex_core.engine.state import State
from twosex_core.errors import DataError, InputError
from twosex_core.numerics.arrays import Array, divide

# A type is fixed for life, so a change holds for a cohort as it does in the year it is this old.
_SETTLED_AT = 20


def require_types(scenario: Scenario, types: Types) -> None:
    for quantity in ("type_share", "type_odds"):
        if getattr(scenario, quantity) and not types:
            raise InputError(
                f"The scenario {scenario.name!r} changes {quantity}, but has no types. Set them."
            )


def shifted(shares: Array, scenario: Scenario, types: Types, born: range, start: int) -> Array:
    """Return the `(sex, type)` shares of those born in these years. The other types make room."""
    years = range(born.start + _SETTLED_AT, born.stop + _SETTLED_AT)
    for change, weight in scenario.during("type_share", years, start):
        chosen = np.array([change.type in [*map(str, each.values())] for each in types.each()])
        if not chosen.any():
            raise InputError(
                f"The scenario {scenario.name!r} names {change.type!r}. Choose from {types}."
            )
        now = shares[:, chosen].sum(1, keepdims=True)
        sexes = np.array([[change.sex in (None, sex)] for sex in SEXES])
        wanted = now + sexes * weight * (change.of(now) - now)
        if wanted.min() < 0:
            raise DataError(
                f"The scenario {scenario.name!r} makes a share negative. Subtract less."
            )
        if wanted.max() > 1:
            what = f"In some cohorts, the scenario {scenario.name!r} makes everyone {change.type}"
            record("type_share_capped", what, "Its share would pass 1")
        inside, outside = (
            divide(shares * own, (shares * own).sum(1, keepdims=True), 1 / max(own.sum(), 1)) * own
            for own in (chosen, ~chosen)
        )
        shares = inside * np.minimum(wanted, 1) + outside * np.maximum(1 - wanted, 0)
    return shares


def with_young_shifted(state: State, scenario: Scenario, start: int) -> State:
    """Return the opening with the change made among those who are too young to have settled."""
    structure, people = state.structure, state.people.copy()
    totals = structure.by_type(state.totals())
    single = structure.by_type(people)[:, structure.index(structure.birth_status)]
    for n in np.flatnonzero(structure.ages.upper <= _SETTLED_AT).tolist():
        born = range(start - int(structure.ages.upper[n]), start - int(structure.ages.lower[n]))
        everyone = totals[..., n].sum(1, keepdims=True)
        usual = divide(totals[..., n], everyone)
        moving = everyone * (shifted(usual, scenario, structure.types, born, start) - usual)
        # Only the never married change their type.
        room = np.where(moving < 0, divide(single[..., n], -moving, 1.0), 1).min(1, keepdims=True)
        single[..., n] = np.maximum(single[..., n] + moving * np.minimum(room, 1), 0)
    return State(structure, people, state.unions)


def odds_factors(scenario: Scenario, types: Types, years: range, start: int) -> Array:
    """Return the `(type, type)` factors that scale the odds ratio of like with like."""
    factor = scenario.number("type_odds", 1.0, years, start)
    return np.where(np.eye(types.size), np.sqrt(max(factor, 1e-12)), 1)
