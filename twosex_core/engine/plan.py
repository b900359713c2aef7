"""All that a projection needs, with nothing left to look up or assume."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from twosex_core.engine.rates import Rates, Rules
from twosex_core.engine.state import State
from twosex_core.models.fitted import Fitted
from twosex_core.numerics.arrays import Array


@dataclass(frozen=True)
class BaseBirths:
    """The base year's births by both ages, and the `(sex, age)` people who had them."""

    births: Array
    people: Array


@dataclass(frozen=True)
class Target:
    """An office's `(..., sex, group)` totals, and the `(group, age)` parts that make them up."""

    totals: Array
    groups: Array = field(metadata={"shared": True})


@dataclass(frozen=True)
class Plan:
    """The opening state, the rates of each step, and the totals to keep to, by year."""

    rules: Rules
    birth: Fitted
    opening: State
    rates: Sequence[Rates]
    base: BaseBirths
    targets: Mapping[int, Target]
