"""All that a projection needs, with nothing left to look up or assume."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from twosex_core.data.labels import Batch
from twosex_core.engine.rates import Rates
from twosex_core.engine.state import State
from twosex_core.engine.step import Rules
from twosex_core.models import batches
from twosex_core.models.fitted import Fitted
from twosex_core.numerics.arrays import Array


@dataclass(frozen=True)
class Parenthood:
    """The base year's births by both ages, and the `(sex, age)` people who had them."""

    births: Array
    people: Array


@dataclass(frozen=True)
class Target:
    """An office's `(..., sex, group)` totals, and the `(group, age)` parts that make them up."""

    totals: Array
    groups: Array


@dataclass(frozen=True)
class Plan:
    """The opening state, the rates of each step, and the totals to keep to, by year."""

    rules: Rules
    birth: Fitted
    opening: State
    rates: Sequence[Rates]
    base: Parenthood
    targets: Mapping[int, Target]


def stack(plans: Sequence[Plan], batch: Batch) -> Plan:
    """Join plans that differ only in their numbers, so that they run as one."""
    if not batch.shape:
        return plans[0]

    def join(parts: Sequence[Any]) -> Any:
        first = parts[0]
        if isinstance(first, np.ndarray):
            return np.reshape(parts, batch.shape + first.shape)
        if isinstance(first, Fitted):
            return batches.stack(parts, batch)
        if isinstance(first, State | Rates | Parenthood):
            names = [entry.name for entry in fields(first)]
            return replace(first, **{n: join([getattr(part, n) for part in parts]) for n in names})
        return first

    rules = plans[0].rules
    if rules.marrying is not None:
        each = [plan.rules.marrying for plan in plans]
        names = ("fitted", "level", "remarriage")
        joined = {name: join([getattr(rule, name) for rule in each]) for name in names}
        rules = replace(rules, marrying=replace(rules.marrying, **joined))
    return Plan(
        rules,
        join([plan.birth for plan in plans]),
        join([plan.opening for plan in plans]),
        [join(rates) for rates in zip(*(plan.rates for plan in plans), strict=True)],
        join([plan.base for plan in plans]),
        {
            year: replace(target, totals=join([plan.targets[year].totals for plan in plans]))
            for year, target in plans[0].targets.items()
        },
    )
