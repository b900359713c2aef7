"""Scenarios in demographers' units. Each step's factors on marriage are solved for, in turn.

The reference is the same scenario without these changes. Three levers act on any function's table:

| Lever | Factor | Meets |
|---|---|---|
| level | `exp(x)` | `total_marriages`, or else `ever_marrying` |
| each sex's timing | `exp(x (age - 27) / 20)` from 15 to 42, fading out by 60 | `marriage_age` |

A factor leaves an empty cell empty, so nobody marries younger than in the data.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from twosex_core.complete.scenario import STEERED, Scenario
from twosex_core.curves.measures import never_married_at_50, singulate_mean
from twosex_core.data.assumptions import discarding, record
from twosex_core.data.schema import SEXES
from twosex_core.engine.plan import Plan
from twosex_core.engine.rates import Rates
from twosex_core.engine.run import Correction, advance
from twosex_core.engine.state import State
from twosex_core.engine.step import Step
from twosex_core.errors import DataError
from twosex_core.numerics.arrays import Array, divide
from twosex_core.numerics.bounded_newton import solve_within

# Along the last axis of levers, and of the measures that they meet.
_LEVEL, _TIMING = 0, slice(1, 3)
_BOUNDS, _STRIDES = np.array([9.0, 8, 8]), np.array([1.0, 0.7, 0.7])
_TILT_AGES, _TILTS = (15, 42, 60), (-0.6, 0.75, 0)
# A miss that is worth recording: of a logarithm, and of years.
_MISSED = np.array([1e-3, 0.01, 0.01])


@dataclass(frozen=True)
class _Measures:
    """What a step's marriages come to. Ages and shares are those of a cohort under its rates."""

    marriages: Array
    ever_marrying: Array  # (sex,)
    marriage_age: Array  # (sex,)

    @classmethod
    def of(cls, opening: State, step: Step) -> _Measures:
        ages, events = opening.structure.ages, opening.structure.kinds[0].events
        by_age = opening.structure.by_age
        before, after = (
            divide(by_age(s.never_married()), by_age(s.totals())) for s in (opening, step.state)
        )
        known = by_age(step.state.totals())[..., 1:] > 0
        staying = np.where(known, divide(after[..., 1:], before[..., :-1], 1.0), 1).clip(0, 1)
        single = np.cumprod(np.insert(staying, 0, 1, axis=-1), axis=-1)
        brides = step.events[events.formed].sum((-2, -1))
        if (apart := step.events.get(events.entering_apart)) is not None:
            brides = brides + apart[..., 0, :].sum(-1)
        return cls(
            brides / opening.structure.step,
            1 - never_married_at_50(single, ages),
            singulate_mean(single, ages),
        )


def steered(plan: Plan, scenario: Scenario, given: Mapping[int, Correction] | None) -> Plan:
    """Return the plan with each step's marriages brought to the scenario's targets."""
    if not any(getattr(scenario, quantity) for quantity in STEERED):
        return plan
    reference = state = plan.opening
    levers, rates = np.zeros((*state.people.shape[:-3], 3)), []
    missed: dict[str, list[int]] = {}
    with discarding():
        for usual in plan.rates:
            step = advance(plan, reference, usual, given)[0]
            aim = _Aim(plan, scenario, usual, _measured(plan, reference, usual))
            if aim.is_set:
                levers, misses = aim.solve(state, levers)
                for n in np.flatnonzero((np.abs(misses) > _MISSED).reshape(-1, 3).any(0)):
                    missed.setdefault(aim.quantity(int(n)), []).append(usual.year)
            rates.append(aim.rates(levers) if aim.is_set else usual)
            reference, state = step.state, advance(plan, state, rates[-1], given)[0].state
    for quantity, years in missed.items():
        what = (
            f"The scenario {scenario.name!r} does not reach its {quantity} in {len(set(years))} "
            f"steps, from {years[0]}"
        )
        record("scenario_missed", what, "There are too few to marry at the ages that it needs")
    return replace(plan, rates=rates)


def _measured(plan: Plan, state: State, rates: Rates) -> _Measures:
    step = Step(state, rates, plan.rules)
    step.until_births()
    return _Measures.of(state, step)


class _Aim:
    """One step's targets, and the levers that are free to meet them."""

    def __init__(self, plan: Plan, scenario: Scenario, usual: Rates, reference: _Measures) -> None:
        self._plan, self._scenario, self._usual, self._reference = plan, scenario, usual, reference
        self._years = range(usual.year, usual.year + plan.rules.structure.step)
        self._start = plan.rates[0].year
        on = {q: any(scenario.during(q, self._years, self._start)) for q in STEERED}
        self.is_set, self._counts = any(on.values()), on["total_marriages"]
        timing, level = on["marriage_age"], on["total_marriages"] or on["ever_marrying"]
        self._free = np.array([level or timing, timing, timing])
        named = {change.sex for change in scenario.ever_marrying} or {None}
        self._sexes = [n for n, sex in enumerate(SEXES) if named & {sex, None}]

    def quantity(self, lever: int) -> str:
        level = "total_marriages" if self._counts else "ever_marrying"
        return level if lever == _LEVEL else "marriage_age"

    def solve(self, state: State, start: Array) -> tuple[Array, Array]:
        """Return the levers, and how far each one's measure is from its target."""
        wanted = self._vector(self._targets())
        if np.isnan(wanted[..., self._free]).any():
            raise DataError(
                f"The scenario {self._scenario.name!r} changes marriage in {self._years[0]}, when "
                "nobody marries or the ages do not reach 50. Use wish_to_marry."
            )

        def misses(levers: Array) -> Array:
            found = self._vector(_measured(self._plan, state, self.rates(levers)))
            return np.where(self._free, np.nan_to_num(found - wanted), 0)

        return solve_within(misses, start * self._free, _BOUNDS * self._free, _STRIDES)

    def rates(self, levers: Array) -> Rates:
        """Return the step's rates with the levers pulled so far."""
        ages, (usual, *others) = self._plan.rules.structure.ages, self._usual.forming
        level = np.asarray(usual.level * np.exp(levers[..., _LEVEL]))
        tilts = levers[..., None, _TIMING, None] * np.interp(ages.middle, _TILT_AGES, _TILTS)
        before = np.ones((2, 1, 1)) if usual.eagerness is None else usual.eagerness
        moved = replace(usual, level=level, eagerness=before * np.exp(tilts))
        return replace(self._usual, forming=(moved, *others))

    def _targets(self) -> _Measures:
        def changed(quantity: str, values: Array, sex: str = "") -> Array:
            return self._scenario.number(quantity, values, self._years, self._start, sex)

        def each_sex(quantity: str, values: Array) -> Array:
            return np.stack([changed(quantity, values[..., n], s) for n, s in enumerate(SEXES)], -1)

        usual = self._reference
        targets = replace(
            usual,
            marriages=changed("total_marriages", usual.marriages),
            ever_marrying=each_sex("ever_marrying", usual.ever_marrying),
            marriage_age=each_sex("marriage_age", usual.marriage_age),
        )
        self._scenario.not_negative("total_marriages", np.asarray(targets.marriages), self._years)
        self._scenario.not_negative("ever_marrying", targets.ever_marrying, self._years)
        return targets

    def _vector(self, measures: _Measures) -> Array:
        """Return the measures in the order of the levers, on scales on which they move evenly."""
        ever = measures.ever_marrying[..., self._sexes].mean(-1).clip(1e-9, 1 - 1e-9)
        level = np.maximum(measures.marriages, 1e-9) if self._counts else -np.log1p(-ever)
        return np.concatenate([np.log(level)[..., None], measures.marriage_age], -1)
