"""Hernes (1972), "The process of entry into first marriage", American Sociological Review 37."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PositiveFloat
from scipy.special import expit, exprel, logit

import twosex_core as ts
from twosex_core.numerics import Array


class Hernes(ts.NuptialitySchedule):
    """Pressure to marry grows with the share married, while marriageability decays (Hernes 1972).

    `dP/dt = A b^t P (1 - P)`, where t is the years since the age `origin`, at which P is `P0`.
    Compare A between cohorts only at one origin.
    """

    name = "hernes"
    shortcuts = ("three_sums",)

    origin: float = 15.0
    P0: Annotated[float, Field(gt=0, lt=1)] = 0.02
    A: PositiveFloat = 1.0
    b: Annotated[float, Field(gt=0, le=1)] = 0.85

    def ever_married(self, ages: Array) -> Array:
        t = np.asarray(ages, dtype=float) - self.origin
        return np.asarray(
            expit(logit(self.P0) + self.A * t * exprel(np.minimum(t * np.log(self.b), 600)))
        )

    def free(self) -> Mapping[str, ts.Free]:
        return {"P0": ts.Free(0.02, 0, 1), "A": ts.Free(0.8, 0, 20), "b": ts.Free(0.85, 0.3, 1)}

    def describe(self) -> Mapping[str, float]:
        decay = -float(np.log(self.b))
        ever = float(expit(logit(self.P0) + self.A / decay)) if decay else 1.0
        return {"decay": decay, "ever_marrying": ever}

    def through(self, age: float, share: float) -> Self:
        moved = {"origin": age, "P0": share, "A": self.A * self.b ** (age - self.origin)}
        return self.model_copy(update=moved)

    def three_sums(self, ages: Any, shares: Any) -> Self:
        """Return the curve that meets the sums of the logits over three equal runs of ages.

        Leading zeros are dropped, and then the youngest one or two ages if need be.
        """
        ages, shares = (np.ma.array(x, dtype=float).filled(np.nan) for x in (ages, shares))
        first = int((shares > 0).argmax())
        first += (len(shares) - first) % 3
        if first:
            what = f"The method of three sums left out the {first} youngest ages"
            ts.record("ages_dropped", what, "It needs three equal runs of shares above 0")
        ages, shares = ages[first:], shares[first:]
        if len(ages) < 3 or np.ptp(np.diff(ages)) > 1e-9 or not ((shares > 0) & (shares < 1)).all():
            raise ts.DataError(
                "Three sums need three or more evenly spaced ages, with shares between 0 and 1. "
                "Choose other ages, or the method likelihood."
            )
        run, spacing = len(ages) // 3, ages[1] - ages[0]
        low, middle, high = logit(shares).reshape(3, run).sum(1)
        if not 0 < high - middle < middle - low:
            raise ts.DataError(
                "Three sums need logits that rise ever more slowly, but the ratio of sums is not "
                "below 1 and above 0. Use later ages, or the method likelihood."
            )
        q = (high - middle) / (middle - low)
        b = q ** (1 / run)
        log_a = (middle - low) * (b - 1) / (q - 1) ** 2
        log_k = (low - log_a * (q - 1) / (b - 1)) / run
        rate = log_a * np.log(b) / spacing
        return type(self)(origin=ages[0], P0=expit(log_k + log_a), A=rate, b=b ** (1 / spacing))
