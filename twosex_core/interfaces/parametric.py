"""Functions with a few parameters, which the core estimates."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from pydantic import NonNegativeFloat, PositiveInt

from twosex_core.interfaces.pair import PairFunction
from twosex_core.models.market import Market, Observed
from twosex_core.models.model import Params
from twosex_core.models.poisson import estimate
from twosex_core.numerics.arrays import Array


class Parametric(PairFunction):
    """Derive from this and from `MarriageFunction` or `BirthFunction`; write `free`.

    Cells are Poisson counts, and missing ones are left out. `floor` times the mean cell is added
    to each expected count, for the couples that a smooth model all but rules out. The `people`
    likelihood of a marriage function also counts those who stay single.
    """

    starts: PositiveInt = 6
    max_iterations: PositiveInt = 200
    floor: NonNegativeFloat = 0.001
    likelihood: Literal["cells", "people"] = "cells"

    @abstractmethod
    def free(self, data: Sequence[Observed]) -> Mapping[str, Any]:
        """Return every parameter: a `Free` to estimate, or a value to hold. Cells may be NaN."""

    def derivatives(self, params: Params, market: Market, events: Array) -> Array | None:
        """Return the `(K, I, J)` derivatives of `events` in the free numbers, if known."""
        return None

    def calibrate(self, data: Sequence[Observed]) -> Params:
        return estimate(self, data).params
