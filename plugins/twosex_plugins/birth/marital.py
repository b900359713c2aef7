"""Births that depend on who is married, as in Feeney (1972)."""

from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, model_validator

import twosex_core as ts
from twosex_core.numerics import Array, divide, falling_root
from twosex_plugins.calibration import FEMALE, PAIR, pooled, total


class Marital(ts.BirthFunction):
    """Married and unmarried women each keep their own rates, so men matter through marriage.

    With a share p married at an age and fertility f, the married bear at `f / (p + k (1 - p))`
    and the unmarried at k times that. Give k as `unmarried_ratio`, or the `share_outside`
    marriage of all births, or a table of marital fertility; with none of these, k is 0.
    """

    name = "marital"
    dims = {"married_rate": FEMALE, "unmarried_rate": FEMALE, "fathers": PAIR}
    needs = frozenset({"married_women"})
    axioms = frozenset({"non_negativity", "homogeneity"})
    batched = True

    unmarried_ratio: NonNegativeFloat | None = None
    share_outside: Annotated[float, Field(ge=0, lt=1)] | None = None

    @model_validator(mode="after")
    def _one_way_to_k(self) -> Self:
        if self.unmarried_ratio is not None and self.share_outside is not None:
            raise ValueError("give unmarried_ratio or share_outside, not both")
        return self

    def calibrate(self, data: Sequence[ts.Observed]) -> ts.Params:
        events, women, _ = pooled(data)
        births, married = events.sum(1), total(data, lambda o: o.market.extra["married_women"])
        if (married > women * (1 + 1e-9)).any():
            raise ts.DataError("There are more married women than women at some age. Check both.")
        unmarried = np.maximum(women - married, 0)
        chosen = self.unmarried_ratio is not None or self.share_outside is not None
        if "marital_births" in data[0].market.extra and not chosen:
            wanted = total(data, lambda o: o.market.extra["marital_births"])
            within = np.where(unmarried > 0, np.minimum(wanted, births), births)
            _note_moved(wanted, within, "Marital fertility and all women's fertility disagree")
        else:
            wanted = births * _share_within(self._ratio(births, married, unmarried), married, women)
            # A birth a year is beyond any population: more means that hardly anyone is married.
            within = np.where(unmarried > 0, np.minimum(wanted, married * data[0].period), births)
            meant = wanted if self.unmarried_ratio or self.share_outside else births
            _note_moved(meant, within, "At some ages too few women are married to bear them")
        unmarried_rate = divide(births - within, unmarried)
        return {
            "married_rate": np.where(married > 0, divide(within, married), unmarried_rate),
            "unmarried_rate": unmarried_rate,
            "fathers": divide(events, births[:, None]),
        }

    def evaluate(self, params: ts.Params, market: ts.Market) -> Array:
        married, rate = market.extra["married_women"], params["married_rate"]
        outside = params["unmarried_rate"] * np.maximum(market.women - married, 0)
        couples = market.extra.get("couples", np.zeros((1, 1)))
        apart = np.maximum(married - couples.sum(-1), 0)
        return np.asarray(
            rate[..., None] * couples + (outside + rate * apart)[..., None] * params["fathers"]
        )

    def _ratio(self, births: Array, married: Array, unmarried: Array) -> float:
        if self.unmarried_ratio is not None:
            return self.unmarried_ratio
        if self.share_outside is None:
            ts.record(
                "births_within_marriage",
                "All births were taken to be within marriage",
                "The marital birth function was given neither unmarried_ratio nor share_outside",
            )
        if not self.share_outside or not births.any():
            return 0.0
        target = (1 - self.share_outside) * births.sum()

        def surplus(log_k: float) -> float:
            return float(
                births @ _share_within(np.exp(log_k), married, married + unmarried) - target
            )

        if not surplus(-30) > 0 > surplus(30):
            raise ts.DataError(
                f"No fertility of the unmarried puts {self.share_outside:.1%} of births outside "
                "marriage, given who is married. Change share_outside."
            )
        return float(np.exp(falling_root(surplus, reach=1)))


def _share_within(k: float, married: Array, women: Array) -> Array:
    return divide(married, married + k * np.maximum(women - married, 0))


def _note_moved(wanted: Array, within: Array, why: str) -> None:
    moved = np.abs(wanted - within).sum()
    if moved > 1e-9 * wanted.sum():
        what = "Some base-year births were moved between married and unmarried women"
        ts.record("births_reassigned", what, why, moved)
