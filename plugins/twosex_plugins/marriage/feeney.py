"""Feeney's (1972) general class with any inner function. The formula is in `pools`."""

from functools import lru_cache
from typing import Annotated

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

import twosex_core as ts
from twosex_core.numerics import Array
from twosex_plugins.pools import Pools

Weights = PositiveFloat | tuple[NonNegativeFloat, ...] | None


class Feeney(Pools, ts.MarriageFunction):
    """Weighted pools meet at random, and a meeting of two ages may end in marriage (Feeney 1972).

    The `inner` function f is any marriage function, fitted to one cell in which the share
    `inner_rate` of equal pools meet: by default all for the minimum, and otherwise half. One
    table cannot identify the weights `a` and `b`: unless given, they are each age's marriage
    rate, so that neither sex is scarce in the base year.
    """

    name = "feeney"

    inner: ts.InnerFunction = Field("minimum")  # type: ignore[assignment]
    inner_rate: Annotated[float, Field(gt=0, le=1)] | None = None
    a: Weights = None
    b: Weights = None

    def claims(self) -> frozenset[str]:
        inner = self.inner.claims()
        kept = {"availability", *inner & {"non_negativity", "homogeneity", "continuity"}}
        kept |= inner & {"monotonicity", *["symmetry"] * (self.a == self.b)}
        if {"homogeneity", "monotonicity", "availability"} <= inner:
            kept.add("competition")
        return frozenset(kept)

    def weights(self, female_rates: Array, male_rates: Array) -> tuple[Array, Array]:
        return _weights("a", self.a, female_rates), _weights("b", self.b, male_rates)

    def meet(self, women: Array, men: Array, market: ts.Market) -> Array:
        rate = self.inner_rate or (1.0 if self.inner.name == "minimum" else 0.5)
        cell = _one_cell(type(self.inner), self.inner.model_dump_json(), rate)
        return cell.evaluate(ts.Market(women, men, cell.female_ages, cell.male_ages))[..., 0]


@lru_cache(maxsize=64)
def _one_cell(model: type[ts.MarriageFunction], options: str, rate: float) -> ts.Fitted:
    return model.model_validate_json(options).fit([[rate]], [1], [1])


def _weights(name: str, given: Weights, rates: Array) -> Array:
    if not isinstance(given, tuple):
        return rates if given is None else np.full_like(rates, given)
    if len(given) != len(rates) or ((np.array(given) == 0) & (rates > 0)).any():
        raise ts.DataError(
            f"The option {name} of feeney does not suit the table. Give {len(rates)} weights, "
            "one for each age group, and above 0 wherever people marry."
        )
    return np.array(given)
