"""Birth functions made from a marriage function."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Self

from pydantic import Field, model_validator

import twosex_core as ts
from twosex_core.numerics import Array, divide
from twosex_plugins.calibration import cell_rates
from twosex_plugins.pools import rates_by_age

_MATING_RULE = frozenset({"non_negativity", "monogamy", "continuity", "homogeneity"})
_BIRTHS = "births_per_union"


class BirthMatrix(ts.BirthFunction):
    """Any marriage function, fitted to births among all women and men (Feeney 1972)."""

    name = "birth_matrix"

    inner: ts.InnerFunction = Field("pollard")  # type: ignore[assignment]

    def claims(self) -> frozenset[str]:
        return self.inner.claims() - {"monogamy"}

    def calibrate(self, data: Sequence[ts.Observed]) -> ts.Params:
        return self.inner.calibrate(data)

    def evaluate(self, params: ts.Params, market: ts.Market) -> Array:
        return self.inner.evaluate(params, market)


class Pollak(ts.BirthFunction):
    """A mating rule forms unions for one period, and each pair of ages has its rate (Pollak 1986).

    Give the base year's `unions` to `fit`. Without them we take unions to be in proportion to
    births, with the share `in_unions` of the most fertile age in one.
    """

    name = "pollak"

    rule: ts.InnerFunction = Field("choo_siow")  # type: ignore[assignment]
    in_unions: Annotated[float, Field(gt=0, lt=1)] = 0.8

    @model_validator(mode="after")
    def _a_mating_rule(self) -> Self:
        if lacking := sorted(_MATING_RULE - self.rule.claims()):
            raise ValueError(f"a mating rule must claim {lacking[0]}; {self.rule.name} does not")
        return self

    def claims(self) -> frozenset[str]:
        return self.rule.claims() - {"monogamy", "competition"}

    def calibrate(self, data: Sequence[ts.Observed]) -> ts.Params:
        params = self.rule.calibrate([self._unions(observed) for observed in data])
        return {**params, _BIRTHS: cell_rates(data, lambda m: self.rule.evaluate(params, m))}

    def evaluate(self, params: ts.Params, market: ts.Market) -> Array:
        rule = {name: values for name, values in params.items() if name != _BIRTHS}
        return params[_BIRTHS] * self.rule.evaluate(rule, market)

    def _unions(self, observed: ts.Observed) -> ts.Observed:
        if (unions := observed.market.extra.get("unions")) is not None:
            if observed.events[unions == 0].any():
                raise ts.DataError("Some pair of ages has births but no unions. Merge those ages.")
            return replace(observed, events=unions)
        what = f"Unions follow births, with {self.in_unions:.0%} of the most fertile age in one"
        ts.record("unions_assumed", what, "pollak was given no table of unions")
        highest = max(rates.max() for rates in rates_by_age([observed]))
        return replace(observed, events=observed.events * divide(self.in_unions, highest))
