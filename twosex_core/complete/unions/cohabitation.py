"""Adds cohabitation to a calibrated marriage market, with no jump in the first step.

Marriage was calibrated on all the unmarried, cohabitants among them. Those now marry their own
partners, so the market is scaled, cohort by cohort, until as many marry in all as before. Where no
table gives the entries into cohabitation, they are scaled likewise, until each age keeps its share.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from twosex_core.complete.marriage.wide_steps import by_half, first_marriage_hazards
from twosex_core.complete.region import RegionData
from twosex_core.complete.unions import cohabitants
from twosex_core.complete.unions.cohabitation_ends import ending_hazards
from twosex_core.complete.unions.markets import market_for, pool_of
from twosex_core.complete.unions.opening_durations import by_history
from twosex_core.complete.wanted_unions import counts_cohabitants
from twosex_core.data.assumptions import discarding, record
from twosex_core.engine.kinds import COHABITATION, NEVER_MARRIED, ONCE_COHABITING, UnionKind
from twosex_core.engine.rates import Formation
from twosex_core.engine.state import State
from twosex_core.engine.step import Step
from twosex_core.interfaces.pair import PairFunction
from twosex_core.numerics.arrays import Array, divide, margins

# Under the usual rates, at most this part of an age's marriages are of cohabiting couples.
_MOST_CONVERTING = 0.5
_ROUNDS, _MOST_FACTOR = 16, 20.0
# A first step that misses an age's share by more than this is recorded.
_MISSED = 0.01


@dataclass(frozen=True)
class Cohabitation:
    """The state with its cohabiting couples, their market, and the factors on their conversion."""

    opening: State
    formation: Formation
    conversion_scale: Array


def opened(
    kind: UnionKind, model: PairFunction, state: State, region: RegionData, marriages: Array
) -> Cohabitation:
    """Take the cohabitants out of a state's unmarried, who make a year's `marriages`."""
    with discarding():
        separation, conversion = (h[0] for h in ending_hazards(region, kind.durations, None))
    counted, usual, scale = counts_cohabitants(region), conversion, np.ones(state.totals().shape)
    # A stock that the rates imply depends on the conversions, which are scaled to that stock.
    for _ in range(1 if counted or "conversion" in region.tables else 4):
        ending = _stationary(separation + conversion, separation + conversion, region.step)
        partners = (
            cohabitants.counted_cohabitants(region, state)
            if counted
            else cohabitants.implied_cohabitants(region, state, ending)
        )
        if "conversion" not in region.tables:
            converting = partners * _stationary(usual, separation + usual, region.step)
            scale = np.minimum(divide(_MOST_CONVERTING * margins(marriages), converting, 1.0), 1)
            conversion = usual * scale
    if scale.min() < 1:
        what = "At some ages fewer cohabitants marry than at the usual rates"
        record("conversion_scaled", what, "They would make over half of all marriages there")
    people, couples = cohabitants.with_cohabitants(state, partners)
    ending = _stationary(separation + conversion, separation + conversion, region.step)
    free = State.of(state.structure, people, state.couples())
    if "cohabitations" in region.tables:
        entries = cohabitants.entries_of(region, free)
    else:
        entries = _keeping(margins(couples), ending, free, state.totals())
    if kind.durations > 1:
        couples = couples * by_history(
            entries, state.totals(), separation + conversion, region.ages
        )
    opening = State.of(state.structure, people, state.couples() | {kind.name: couples})
    return Cohabitation(opening, market_for(kind, entries, model, opening, region), scale)


def balanced(
    opening: State,
    markets: tuple[Formation, Formation],
    step_with: Callable[[Formation, Formation], Step],
    wanted: Array,
    keeps_stocks: bool,
) -> tuple[Formation, Formation]:
    """Return the markets of marriage and cohabitation, scaled as the module says.

    `wanted` are each cohort's hazards of first marriage in the first step.
    """

    def scaled(factors: Array) -> tuple[Formation, Formation]:
        first, second = (
            replace(own, eagerness=(1 if own.eagerness is None else own.eagerness) * by_half(f))
            for own, f in zip(markets, factors, strict=True)
        )
        return first, second

    def outcome(factors: Array) -> Array:
        closing = step_with(*scaled(factors)).state
        return np.stack([first_marriage_hazards(opening, closing), _shares(closing)[:, 1:]])

    targets, factors = np.stack([wanted, _shares(opening)[:, 1:]]), np.ones((2, *wanted.shape))
    with discarding():
        closed = outcome(0 * factors)
        for n in range(_ROUNDS):
            found = outcome(factors)
            ratios = np.where(found > closed + 1e-9, divide(targets - closed, found - closed), 1)
            ratios[1] = ratios[1] if keeps_stocks else 1
            # A cell has both sexes' factors, so the sexes take turns; the last turns are half ones.
            moved = factors * ratios.clip(0.25, 4) ** (1 if n < _ROUNDS - 1 else 0.5)
            factors[:, n % 2] = moved[:, n % 2].clip(1 / _MOST_FACTOR, _MOST_FACTOR)
        misses = np.abs(outcome(factors) - targets)
    misses[0] *= divide(opening.never_married(), opening.totals())[:, :-1]
    for miss, what in zip(
        misses[: 1 + keeps_stocks], ("never married", "cohabiting"), strict=False
    ):
        if miss.max() > _MISSED:
            what = f"In the first step, a share {what} is {100 * miss.max():.1f} points off"
            why = "The rates at which cohabitation ends do not fit the two sexes' statuses"
            record("cohabitation_off", what, why)
    return scaled(factors)


def with_former_cohabitants(state: State, hazards: Array) -> State:
    """Tell apart the never married who have cohabited, by `(sex, age)` hazards of any union."""
    step, people = state.structure.step, state.stocks()
    untouched = state.totals() * np.exp(-step * (np.cumsum(hazards, -1) - hazards / 2))
    people[ONCE_COHABITING] = np.maximum(people[NEVER_MARRIED] - untouched, 0)
    people[NEVER_MARRIED] = people[NEVER_MARRIED] - people[ONCE_COHABITING]
    what = "Those who open as never in a union are as many as the first rates leave of a cohort"
    record("never_in_union", what, "No table says who has cohabited before")
    return State.of(state.structure, people, state.couples())


def _shares(state: State) -> Array:
    return divide(state.of_kind(COHABITATION.name).partners, state.totals())


def _stationary(hazards: Array, ending: Array, step: int) -> Array:
    """Return the `(sex, age)` mean of hazards by duration, over couples who enter steadily."""
    if hazards.ndim < 3:
        return hazards
    lasting = np.exp(-step * (np.cumsum(ending, 0) - ending / 2))
    lasting[-1] /= np.clip(step * ending[-1], 0.1, 1)
    return divide((hazards * lasting).sum(0), lasting.sum(0))


def _keeping(partners: Array, ending: Array, free: State, totals: Array) -> Array:
    """Return the entries that keep each age's share: its rise with age, and those who leave."""
    shares, step = divide(partners, totals), free.structure.step
    needed = np.gradient(shares, step, axis=-1) + ending * shares
    entries = np.minimum(
        totals * np.maximum(needed, 0.1 * ending * shares) * (shares > 0), pool_of(free)
    )
    what = "As many start to cohabit as keep each age's share cohabiting"
    record("cohabitations_from_status", what, "There is no table of cohabitations")
    return cohabitants.paired(entries, free)
