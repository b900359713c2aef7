"""The equilibrium `T(z) = c z` of the engine's own step, as a fixed point for any solver."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from twosex_core.data.assumptions import discarding
from twosex_core.engine.equilibrium.stable import Stable
from twosex_core.engine.moves.ageing import successors
from twosex_core.engine.moves.births import newborn_survival, newborn_types, sex_shares
from twosex_core.engine.plan import Plan
from twosex_core.engine.rates import Rates
from twosex_core.engine.shared_steps import take_step
from twosex_core.engine.state import State
from twosex_core.engine.step import Step
from twosex_core.engine.structure import structure_of
from twosex_core.numerics.arrays import Array, divide

Places = NDArray[np.intp]


@dataclass(frozen=True)
class Problem:
    """A plan with its rates frozen and no migration. With `stationary`, births are constant.

    A point holds each stock as a share of the stable population of its age and sex (couples: of
    the wife's), and last the log of the growth factor per step.
    """

    plan: Plan
    rates: Rates
    stationary: bool = False

    @classmethod
    def of(cls, plan: Plan, rates: Rates, *, stationary: bool = False) -> Problem:
        return cls(plan, replace(rates, migration=0 * rates.migration), stationary)

    @cached_property
    def stable(self) -> Stable:
        return Stable(self.rates, self.plan.rules)

    def for_growth(self, point: Array) -> tuple[Problem, Array]:
        """Return the smallest problem with the same growth rate, and this point in it.

        Where births do not depend on marriage, that is the one by age and sex alone.
        """
        plan = self.plan
        if plan.birth.model.needs or not self.rates.forming or self.rates.by_type:
            return self, point
        structure = structure_of("age_sex", plan.rules.structure.ages)
        rules = replace(plan.rules, structure=structure, risks=None, fertility_of={})
        opening = State.of(structure, {structure.birth_status: plan.opening.totals()})
        rates = replace(self.rates, forming=(), parting=(), converting=None)
        small = replace(self, plan=replace(plan, rules=rules, opening=opening), rates=rates)
        return small, small.start(point[-1])

    def step(self, state: State) -> Step:
        """Take one real step."""
        return take_step(state, self.rates, self.plan.rules, self.plan.birth)

    def without_births(self, state: State) -> Step:
        """Take the moves of a step up to its births."""
        return take_step(state, self.rates, self.plan.rules, None)

    def start(self, growth: float) -> Array:
        """Return the point with the opening state's shares."""
        opening, structure = self.plan.opening, self.plan.rules.structure
        totals = structure.tiled(structure.by_age(opening.totals()))
        shares = opening.times(divide(1, totals)[:, None], divide(1, totals)[0][:, None])
        shares.people[:, structure.index(structure.birth_status)] += (
            totals == 0
        ) / structure.types.size
        return np.append(shares.flat(), max(growth, self.stable.least_growth))

    def admissible(self, point: Array) -> bool:
        """Whether `improve` can take this point. It reads a slightly negative share as zero."""
        within = self.stable.least_growth - 1e-6 <= point[-1] < 10
        return bool(np.isfinite(point).all() and within and point[:-1].min() > -0.05)

    def state(self, point: Array) -> State:
        """Return the population per birth in the coming step."""
        return self.plan.opening.like(np.maximum(point[:-1], 0) * self._scale(point[-1]))

    def improve(self, point: Array) -> Array:
        """Take one step, then sweep its flows up the ages and solve Lotka's equation afresh.

        Projection would need a step for every age group to carry a change that far. The growth g
        takes a Newton step on Lotka's equation: `g + ln(births per birth) / mean lag`.
        """
        growth, state = float(point[-1]), self.state(point)
        with discarding():
            birth = None if self.stationary else self.plan.birth
            step = take_step(state, self.rates, self.plan.rules, birth, tracked=True)
        step.state = step.state.with_youngest(self.born(step) * newborn_survival(self.rates))
        swept = self._sweep(state.flat(), step, np.exp(growth))
        shares = divide(swept, self._scale(growth))
        if not self.stationary and (mothers := step.events["parents"][0]).any():
            growth += np.log(mothers.sum()) / self._generation(mothers, growth)
        return np.append(shares, max(growth, self.stable.least_growth))

    def born(self, step: Step) -> Array:
        """Return the `(sex, type)` shares of the births. With none, the opening women serve."""
        structure, sexes = self.plan.rules.structure, sex_shares(self.rates.boys_per_girl)[:, None]
        if (born := step.events.get("newborn_by_type")) is not None and born.any():
            return np.asarray(born / born.sum())
        mothers = structure.by_type(self.plan.opening.totals()[0]).sum(-1)
        return sexes * newborn_types(self.rates, mothers)

    def project(self, shares: Array) -> Array:
        """Take one step from a flat state, and scale the result to a population of one."""
        with discarding():
            closing = self.step(self.plan.opening.like(shares)).state
        return divide(closing.flat(), closing.totals().sum())

    def point_of(self, state: State, growth: float) -> Array:
        """Undo `state`, for a stable population of any size."""
        size = state.totals().sum() / self.stable.totals(growth).sum()
        return np.append(divide(state.flat(), size * self._scale(growth)), growth)

    def _generation(self, mothers: Array, growth: float) -> float:
        """Return how fast log births fall with growth, in steps; an open group is older."""
        lag = np.arange(len(mothers)) + (0.5 if self.plan.rules.timing == "midpoint" else 1)
        if self.plan.rules.structure.ages.is_open:
            lasting = min(self.rates.survival[0, -1] / np.exp(growth), 1 - 1e-8)
            lag[-1] += lasting / (1 - lasting)
        return float(mothers @ lag / mothers.sum())

    def _scale(self, growth: float) -> Array:
        return self.plan.rules.structure.tiled(self.stable.totals(growth)).take(self._scaled_by)

    @cached_property
    def _scaled_by(self) -> Places:
        """For each stock of a flat state, its place among the `(sex, class)` totals."""
        opening = self.plan.opening
        places = np.arange(2.0 * opening.structure.size).reshape(2, -1)
        ones = opening.like(np.ones(self._next.size))
        return ones.times(places[:, None], places[0][:, None]).flat().astype(np.intp)

    @cached_property
    def _next(self) -> Places:
        """The place in a flat state to which each stock ages."""
        return successors(self.plan.opening).astype(np.intp)

    @cached_property
    def _leaps(self) -> list[Places]:
        """Those places after 1, 2, 4 and more steps: enough to add up to any life."""
        structure, leaps = self.plan.rules.structure, [self._next]
        longest = len(structure.ages) + max([0, *(kind.durations for kind in structure.followed)])
        while 2 ** len(leaps) < longest:
            leaps.append(leaps[-1][leaps[-1]])
        return leaps

    def _sweep(self, opening: Array, step: Step, factor: float) -> Array:
        """Solve `factor z = K z + inflow`, where K carries those who stay in their stock.

        With the stocks that age into themselves set apart, what is left of K moves everyone up one
        age. So its inverse is the product of `1 + K`, `1 + K^2`, `1 + K^4` and so on.
        """
        size, target = opening.size, self._next
        last = np.flatnonzero(target == np.arange(size))
        kept = step.stayed[0].flat() * step.stayed[1].flat().take(target)
        kept[last] = np.minimum(kept[last], factor * (1 - 1e-8))
        inflow = np.maximum(step.state.flat() - np.bincount(target, kept * opening, size), 0)
        carried, diagonal = kept / factor, np.full(size, factor)
        carried[last], diagonal[last] = 0, factor - kept[last]
        for further in self._leaps:
            inflow += np.bincount(further, carried * inflow, size)
            carried *= carried.take(further)
        return np.asarray(inflow / diagonal)
