"""One step of the projection. A timing is an order of the same moves."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from twosex_core.data.ages import AgeGrid
from twosex_core.engine import moves
from twosex_core.engine.births import bear
from twosex_core.engine.marriage import Marrying
from twosex_core.engine.migration import migrate
from twosex_core.engine.rates import Rates
from twosex_core.engine.state import Detail, Move, State
from twosex_core.models.fitted import Fitted
from twosex_core.numerics.arrays import Array

Timing = Literal["midpoint", "feeney"]
Migrants = Literal["half", "end"]


@dataclass(frozen=True)
class Rules:
    """What stays the same from step to step, apart from the birth function."""

    ages: AgeGrid
    detail: Detail
    timing: Timing
    migrants: Migrants
    marrying: Marrying | None = None
    risks: Array | None = None  # (sex, status): relative risks of dying

    @property
    def step(self) -> int:
        return int(self.ages.widths[0])


class Step:
    """Takes a state through one step, and keeps the events.

    If it is `tracked`, `stayed` holds the share of each stock that no move took away, before
    ageing and after it.
    """

    def __init__(self, state: State, rates: Rates, rules: Rules, *, tracked: bool = False) -> None:
        self.state, self.rates, self.rules = state, rates, rules
        self.events: dict[str, Array] = {}
        self.stayed = [self._everyone()] if tracked else []

    def make(self, move: Move) -> None:
        """Change the state, and add up the events."""
        self.state = move.after(self.state)
        if self.stayed:
            self.stayed[-1] = self.stayed[-1].times(move.stay, move.couples_stay)
        for name, counts in move.events.items():
            self.events[name] = self.events[name] + counts if name in self.events else counts

    def run(self, birth: Fitted) -> Step:
        """Make every move of the step."""
        exposed = self.until_births()
        self.make(bear(self.state, exposed, birth, self.rates, self.rules.ages))
        self.make(migrate(self.state, self.rates.migration * self._arriving_last()))
        return self

    def until_births(self) -> State:
        """Make the moves that come before births, and return the population exposed to them."""
        migration, step = self.rates.migration, self.rules.step
        first = 0.5 if self.rules.migrants == "half" else 0.0
        self.make(migrate(self.state, migration * first))
        if self.rules.timing == "feeney":
            self._marry(step)
            exposed = self.state
            self.make(moves.divorce(self.state, self.rates.divorce, step))
            self._survive_and_age()
            return exposed
        opening = self.state
        self._marry(step / 2)
        self.make(moves.divorce(self.state, self.rates.divorce, step / 2))
        self._survive_and_age()
        self.make(moves.divorce(self.state, self.rates.divorce, step / 2))
        self._marry(step / 2)
        self.make(migrate(self.state, migration * (1 - first - self._arriving_last())))
        people, couples = (opening.people + self.state.people) / 2, None
        if opening.couples is not None and self.state.couples is not None:
            couples = (opening.couples + self.state.couples) / 2
        return State(people, couples)

    def _arriving_last(self) -> Array:
        """The share of each age's migrants that moves after the births."""
        share = np.full(len(self.rules.ages), 0.5 if self.rules.migrants == "half" else 1.0)
        if self.rules.migrants == "half" and self.rules.timing == "midpoint":
            share[1:] = 0  # they count in the closing population, and so bear children
        return share

    def _marry(self, years: float) -> None:
        if (rule := self.rules.marrying) is None:
            return
        weddings, periods = rule.at(self.rates, self.rules.ages), years / rule.fitted.period
        if self.rules.timing == "feeney" and rule.from_opening and periods.is_integer():
            for _ in range(int(periods)):
                self.make(weddings.one_period(self.state))
            return
        parts, hazards = math.ceil(years), weddings.hazards(self.state)
        for _ in range(parts):
            move, hazards = weddings.during(self.state, hazards, years / parts)
            self.make(move)

    def _survive_and_age(self) -> None:
        self.events["at_risk"] = self.state.totals()
        self.make(moves.survive(self.state, self.rates.survival[..., 1:], self.rules.risks))
        if not self.rules.ages.is_open:
            self.make(moves.age_out(self.state))
        self.state = moves.grow_older(self.state, self.rules.ages)
        if self.stayed:
            self.stayed.append(self._everyone())

    def _everyone(self) -> State:
        couples = self.state.couples
        return State(
            np.ones_like(self.state.people), None if couples is None else np.ones_like(couples)
        )
