"""What fitting needs of a marriage or birth function. `interfaces` adds the user's methods."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Literal

from pydantic import NonNegativeFloat, PositiveInt, field_validator

from twosex_core.data.sizes import MOST_STARTS
from twosex_core.models.market import Market, Observed
from twosex_core.models.model import Model, Params
from twosex_core.numerics.arrays import Array


class Formula(Model):
    """Events by both ages, as array code. `PairFunction` describes the traits."""

    dims: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    needs: ClassVar[frozenset[str]] = frozenset()
    axioms: ClassVar[frozenset[str]] = frozenset()
    batched: ClassVar[bool] = False
    takes_classes: ClassVar[bool] = False
    _guarded: ClassVar[tuple[str, ...]] = ("calibrate", "evaluate", "describe", "joint_surplus")

    @abstractmethod
    def calibrate(self, data: Sequence[Observed]) -> Params:
        """Return the parameters that fit one or several tables of the same ages and period."""

    @abstractmethod
    def evaluate(self, params: Params, market: Market) -> Array:
        """Return the `(..., I, J)` events in one period."""

    def claims(self) -> frozenset[str]:
        """Return the axioms that it keeps with these options."""
        return frozenset(self.axioms)

    def describe(self, params: Params, market: Market, period: float) -> Mapping[str, Any]:
        """Return figures that help to read a fit in one market: numbers, or arrays by age."""
        return {}

    def joint_surplus(self, params: Params) -> Array | None:
        """Return each pair's `(..., I, J)` surplus, if the model is Choo and Siow's market."""
        return None


class EstimatedFormula(Formula):
    """A formula whose parameters the core estimates. `Parametric` describes the options."""

    _guarded: ClassVar[tuple[str, ...]] = ("free", "derivatives")

    starts: PositiveInt = 6
    max_iterations: PositiveInt = 200
    floor: NonNegativeFloat = 0.001
    likelihood: Literal["cells", "people"] = "cells"

    @field_validator("starts")
    @classmethod
    def _few_enough_starts(cls, starts: int) -> int:
        if starts > MOST_STARTS:
            raise ValueError(f"the limit is {MOST_STARTS:,}. A few dozen are usually enough")
        return starts

    @abstractmethod
    def free(self, data: Sequence[Observed]) -> Mapping[str, Any]:
        """Return every parameter: a `Free` to estimate, or a value to hold. Cells may be NaN."""

    def derivatives(self, params: Params, market: Market, events: Array) -> Array | None:
        """Return the `(K, I, J)` derivatives of `events` in the free numbers, if known."""
        return None


def wants_trend(model: Formula) -> bool:
    """Whether the option `trend` is on. Only marriage functions have it."""
    return bool(getattr(model, "trend", False))
