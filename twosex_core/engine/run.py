"""Runs a plan, step by step."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from twosex_core.data.assumptions import record
from twosex_core.engine.plan import Plan, Target
from twosex_core.engine.rates import Rates
from twosex_core.engine.shared_steps import take_step
from twosex_core.engine.state import State
from twosex_core.engine.step import Step
from twosex_core.numerics.arrays import Array, divide


@dataclass(frozen=True)
class Correction:
    """What alignment adds: a share of each age and sex, and persons where there was nobody."""

    share: Array
    persons: Array


def run(
    plan: Plan, given: Mapping[int, Correction] | None = None
) -> Iterator[tuple[Step, Correction | None]]:
    """Yield each finished step, with any correction that kept it to the plan's targets.

    Corrections that are `given`, by year, stand in for the targets.
    """
    state = plan.opening
    for rates in plan.rates:
        step, correction = advance(plan, state, rates, given)
        state = step.state
        yield step, correction


def advance(
    plan: Plan, state: State, rates: Rates, given: Mapping[int, Correction] | None
) -> tuple[Step, Correction | None]:
    """Take one step of a plan from this state, with these rates."""
    step, year = take_step(state, rates, plan.rules, plan.birth), rates.year + state.structure.step
    if year not in plan.targets:
        return step, None
    totals = state.structure.by_age(step.state.totals())
    correction = _toward(plan.targets[year], totals) if given is None else given[year]
    persons = correction.share * totals + correction.persons
    step.migrate(persons, "aligned")
    step.events.setdefault("aligned", np.zeros(step.state.by_status().shape))
    record(
        "aligned",
        "People were added or removed, as migrants are, to keep to the population table",
        "align is set; a scenario gets the baseline's corrections, in proportion",
        np.abs(persons).sum(),
    )
    return step, correction


def _toward(target: Target, totals: Array) -> Correction:
    projected = totals @ target.groups.T
    share = divide(target.totals, projected, 1.0) @ target.groups - 1
    missing = target.totals * (projected == 0) / target.groups.sum(-1)
    return Correction(share, missing @ target.groups)
