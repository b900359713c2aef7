"""Runs a calibrated market on several histories of the population, in one batch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from twosex_core.data.labels import Batch
from twosex_core.engine.plan import Plan
from twosex_core.engine.rates import Rates
from twosex_core.engine.stacking import stack
from twosex_core.engine.state import State
from twosex_core.engine.step import Step
from twosex_core.numerics.arrays import Array, divide

# Rounding must not put anyone in an empty group, where a trace would decide newcomers' statuses.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Histories:
    """The `(date, history, sex, age)` people from the start on. The last history is the actual one.

    `aligned` has the `(sex, age)` persons that alignment added to it in each step, if any.
    """

    people: Array
    aligned: Sequence[Array | None]

    def never_married(self, plan: Plan, opening: State) -> Array:
        """Return the never married of each date and history, under a plan's marriages."""
        batched = _repeated(plan, self.people.shape[1])
        scale = divide(self.people, self.people[:, -1:], 1.0)
        states = [_resized(opening, self.people[0], batched.rates[0], plan)]
        for n, (rates, aligned) in enumerate(zip(batched.rates, self.aligned, strict=True)):
            own = replace(rates, migration=rates.migration * (scale[n] + scale[n + 1]) / 2)
            step = Step(states[-1], own, batched.rules).run(batched.birth)
            if aligned is not None:
                step.migrate(aligned * scale[n + 1])
            states.append(_resized(step.state, self.people[n + 1], rates, plan))
        return np.array([state.never_married() for state in states])


def rolled(census: State, plan: Plan, people: Array) -> State:
    """Return each history's state after a plan's steps, all from the shares of one census.

    The plan has the steps before the start, for which `people` are known and births are not: so
    the youngest enter as newcomers do.
    """
    batched = _repeated(replace(plan, opening=census), people.shape[1])
    state = _resized(batched.opening, people[0], batched.rates[0], plan)
    for rates, totals in zip(batched.rates, people[1:], strict=True):
        step = Step(state, replace(rates, migration=0 * rates.migration), batched.rules)
        step.until_births()
        state = _resized(step.state, totals, rates, plan)
    return state


def differing_as(opening: State, others: State, actual: State) -> State:
    """Return an opening for each history, which is to `opening` as `others` are to `actual`.

    So the actual history opens exactly as the projection does, though that was taken to the start
    in single years. `actual` is a batch whose last member counts.
    """
    unions = tuple(
        replace(own, count=own.count * divide(other.count, real.count[-1], 1.0))
        for own, other, real in zip(opening.unions, others.unions, actual.unions, strict=True)
    )
    people = opening.people * divide(others.people, actual.people[-1], 1.0)
    return replace(opening, people=people, unions=unions)


def copies(state: State, count: int) -> State:
    """Return a batch of one state."""
    return stack([state] * count, _batch(count))


def _repeated(plan: Plan, count: int) -> Plan:
    return stack([replace(plan, targets={})] * count, _batch(count))


def _batch(count: int) -> Batch:
    return Batch((count,), ("history",), {})


def _resized(state: State, totals: Array, rates: Rates, plan: Plan) -> State:
    """Bring a state to these totals, with the share in each status kept."""
    step = Step(state, rates, replace(plan.rules, migrant_status="same"))
    lacking = totals - state.totals()
    step.migrate(np.where(np.abs(lacking) > _ROUNDING * totals.mean(), lacking, 0))
    return step.state
