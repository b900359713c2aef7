"""One step of the projection. A timing is an order of the same moves."""

from __future__ import annotations

import math
from copy import copy

import numpy as np

from twosex_core.engine.kinds import MARRIAGE
from twosex_core.engine.market import markets_of
from twosex_core.engine.moves import dying, forming
from twosex_core.engine.moves.ageing import grow_older
from twosex_core.engine.moves.births import bear
from twosex_core.engine.moves.migration import migrate
from twosex_core.engine.moves.parting import part
from twosex_core.engine.rates import Rates, Rules
from twosex_core.engine.state import Move, State, add_events
from twosex_core.models.fitted import Fitted
from twosex_core.numerics.arrays import Array


class Step:
    """Takes a state through one step, and keeps the events.

    If it is `tracked`, `stayed` holds the share of each stock that no move took away, before
    ageing and after it.
    """

    def __init__(self, state: State, rates: Rates, rules: Rules, *, tracked: bool = False) -> None:
        self.state, self.rates, self.rules = state.settled(), rates, rules
        self.events: dict[str, Array] = {}
        self.stayed = [self._everyone()] if tracked else []

    def member(self, number: int, rates: Rates, rules: Rules) -> Step:
        """Return one member of a batch's step, which was taken with these rates and rules."""
        own = copy(self)
        own.state, own.rates, own.rules = self.state.member(number), rates, rules
        own.events = {name: counts[number] for name, counts in self.events.items()}
        own.stayed = [each.member(number) for each in self.stayed]
        return own

    def make(self, move: Move) -> None:
        """Change the state, and add up the events."""
        self.state = move.after(self.state)
        if self.stayed:
            self.stayed[-1] = move.without_entries().after(self.stayed[-1])
        add_events(self.events, move.events)

    def migrate(self, persons: Array, event: str = "migrants") -> None:
        """Add `(..., sex, age)` net persons."""
        self.make(migrate(self.state, persons, self.rules.migrant_status, event))

    def run(self, birth: Fitted) -> Step:
        """Make every move of the step."""
        exposed = self.until_births()
        self.make(bear(self.state, exposed, birth, self.rates, self.rules))
        self.migrate(self.rates.migration * self._arriving_last())
        return self

    def until_births(self) -> State:
        """Make the moves that come before births, and return the population exposed to them."""
        migration, step = self.rates.migration, self.rules.structure.step
        first = 0.5 if self.rules.migrants == "half" else 0.0
        self.migrate(migration * first)
        if self.rules.timing == "feeney":
            self._form(step, 0)
            exposed = self.state
            self._part(step)
            self._survive_and_age()
            return exposed
        opening = self.state
        # Many cohabitations end within a year or two, so forming and parting then take turns.
        turns = math.ceil(step / 2) if any(k.becomes for k in self.rules.structure.kinds) else 1
        for _ in range(turns):
            self._form(step / 2 / turns, 0)
            self._part(step / 2 / turns)
        self._survive_and_age()
        for _ in range(turns):
            self._part(step / 2 / turns)
            self._form(step / 2 / turns, 1)
        self.migrate(migration * (1 - first - self._arriving_last()))
        return opening.midway_to(self.state, MARRIAGE.name in self.rules.fertility_of)

    def _arriving_last(self) -> Array:
        """The share of each age's migrants that moves after the births."""
        halves = self.rules.migrants == "half"
        share = np.full(len(self.rules.structure.ages), 0.5 if halves else 1.0)
        if halves and self.rules.timing == "midpoint":
            share[1:] = 0  # they count in the closing population, and so bear children
        size = self.rates.migration.shape[-1]
        return share if size == len(share) else np.resize(share, size)

    def _form(self, years: float, half: int) -> None:
        if not (markets := markets_of(self.state, self.rates, half)):
            return
        if periods := self._whole_periods(years):
            for _ in range(periods):
                self.make(forming.form_for_one_period(self.state, markets))
            return
        parts, hazards = math.ceil(years), [market.hazards(self.state) for market in markets]
        for _ in range(parts):
            move, hazards = forming.form_during(self.state, markets, hazards, years / parts)
            self.make(move)

    def _whole_periods(self, years: float) -> int:
        """How often Feeney's timing applies the functions just as they stand; else 0."""
        own = self.rates.forming
        if self.rules.timing != "feeney" or not all(each.from_opening for each in own):
            return 0
        count, *others = {years / formation.fitted.period for formation in own}
        return int(count) if count.is_integer() and not others else 0

    def _part(self, years: float) -> None:
        self.make(part(self.state, self.rates, years))

    def _survive_and_age(self) -> None:
        self.events["at_risk"] = self.state.totals()
        ratios, own = self.rates.survival[..., 1:], self.rates.by_type
        if own and own.survival is not None:
            ratios = own.survival[..., 1:].reshape(*own.survival.shape[:-2], -1)
        self.make(dying.survive(self.state, ratios, self.rules.risks, own.risks if own else None))
        if not self.rules.structure.ages.is_open:
            self.make(dying.age_out(self.state))
        self.state = grow_older(self.state)
        if self.stayed:
            self.stayed.append(self._everyone())

    def _everyone(self) -> State:
        return self.state.mapped(np.ones_like, np.ones_like)
