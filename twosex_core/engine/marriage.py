"""Applies a marriage function to the state."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import record
from twosex_core.engine.bridge import Bridge, evaluate
from twosex_core.engine.rates import Rates
from twosex_core.engine.state import EVER, NEVER, Move, State
from twosex_core.interfaces.pair import PairFunction
from twosex_core.models.fitted import Fitted
from twosex_core.numerics.arrays import Array, divide, margins


@dataclass(frozen=True)
class Marrying:
    """A fitted marriage function, and how the projection feeds it.

    `eligibility` is the weight of each status in the market, and `level` a factor on all
    marriages. A model `from_opening` gives the marriages of a period from those eligible at its
    start, who grow fewer; otherwise it was calibrated on person-years, and gives a steady flow.
    """

    fitted: Fitted
    eligibility: Array
    from_opening: bool
    level: Array
    remarriage: Array | None = None  # (..., sex, age): the model's own weights on the once married

    def at(self, rates: Rates, ages: AgeGrid) -> Weddings:
        """Return the rule as it works under one step's rates."""
        grids = self.fitted.female_ages, self.fitted.male_ages
        weights = rates.wish[..., None, :] * self.eligibility[:, None]
        if self.remarriage is not None:
            once = (np.arange(len(self.eligibility)) != NEVER)[:, None]
            weights = weights * np.where(once, self.remarriage[..., None, :], 1)
        # A trend is read at the middle year of the step.
        year = rates.year + (ages.widths[0] - 1) / 2
        return Weddings(self, Bridge.between(ages, *grids, rates.gap_shift), weights, year)


@dataclass(frozen=True)
class Weddings:
    """Makes the marriages of one step. `weights` are by `(..., sex, status, age)`."""

    rule: Marrying
    bridge: Bridge
    weights: Array
    year: float

    def during(self, state: State, hazards: Array, years: float) -> tuple[Move, Array]:
        """Marry for a year or less, as the eligible grow fewer; also return the new hazards.

        The flow is taken at their mean number under `hazards`, which is exact if those hold.
        """
        weights = self.weights * exprel(-years * hazards[..., None, :] * self.weights)
        pool = (weights * state.people).sum(-2)
        flow, hazards = self._flow(pool, state)
        return self._move(state, weights, pool, self.bridge.spread(years * flow, pool)), hazards

    def one_period(self, state: State) -> Move:
        """Marry for the model's own period, exactly as the function says."""
        pool, fitted = (self.weights * state.people).sum(-2), self.rule.fitted
        market = self.bridge.market(pool, self.year, needed(fitted.model, state))
        events = evaluate(fitted, market) * self.rule.level[..., None, None]
        return self._move(state, self.weights, pool, self.bridge.spread(events, pool))

    def hazards(self, state: State) -> Array:
        """Return the yearly marriages per unit of weight in the market, `(..., sex, age)`."""
        return self._flow((self.weights * state.people).sum(-2), state)[1]

    def flow(self, state: State) -> Array:
        """Return the yearly marriages by both ages at this moment."""
        pool = (self.weights * state.people).sum(-2)
        return self.bridge.spread(self._flow(pool, state)[0], pool)

    def _flow(self, pool: Array, state: State) -> tuple[Array, Array]:
        """Return the yearly marriages on the model's ages, and the hazards on the projection's."""
        fitted, bridge = self.rule.fitted, self.bridge
        extra = needed(fitted.model, state)
        market = bridge.market(pool, self.year, extra)
        events = evaluate(fitted, market)
        if self.rule.from_opening:
            # Ask again with the opening number that has `pool` as its mean over the period.
            chance = bridge.per_head(events, market)
            self._note_overdrawn((np.maximum(chance - 1, 0) * pool).sum(), 0)
            chance = np.minimum(chance, 1 - 1e-9)
            opening = pool * divide(-np.log1p(-chance), chance, 1.0)
            events = evaluate(fitted, bridge.market(opening, self.year, extra))
        flow = events * (self.rule.level[..., None, None] / fitted.period)
        return flow, bridge.per_head(flow, market)

    def _move(self, state: State, weights: Array, pool: Array, table: Array) -> Move:
        """Take the marriages out of the stocks, scaling overdrawn rows and columns down."""
        spouses = margins(table)
        share = weights * divide(spouses, pool)[..., None, :]
        if share.max() > 1 or spouses[pool == 0].any():
            room, wanted = divide(pool, (weights * (state.people > 0)).max(-2)), table.sum()
            table = table * _within(room[..., 0, :], spouses[..., 0, :])[..., :, None]
            table *= _within(room[..., 1, :], table.sum(-2))[..., None, :]
            self._note_overdrawn(2 * (wanted - table.sum()), 1e-9 * wanted)
            spouses = margins(table)
            share = weights * divide(spouses, pool)[..., None, :]
            # A square root would turn what rounding leaves of an emptied pool into marriages.
            share[share > 1 - 1e-13] = 1
        events = {"marriages": table, "marrying": state.people * share}
        if state.couples is None:
            return Move(events, 1 - share, state.only(EVER, spouses))
        return Move(events, 1 - share, couples_enter=table)

    def _note_overdrawn(self, people: float, rounding: float) -> None:
        if people > rounding:
            what = "Marriages were scaled down to the number eligible at some ages"
            why = f"{self.rule.fitted.model.name} would have married more people than there were"
            record("marriages_capped", what, why, people)


def needed(model: PairFunction, state: State) -> dict[str, Array]:
    """Return the extra arrays that a marriage function asks for."""
    return {k: v for k, v in extras(state).items() if k in model.needs} if model.needs else {}


def extras(state: State) -> dict[str, Array]:
    """Return what a state can add to a market."""
    arrays = {"married_women": state.married_women(), "couples": state.couples}
    return {name: values for name, values in arrays.items() if values is not None}


def _within(room: Array, wanted: Array) -> Array:
    return divide(np.minimum(room, wanted), wanted, 1.0)
