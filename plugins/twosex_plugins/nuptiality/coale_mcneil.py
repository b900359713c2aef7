"""Coale and McNeil (1972), as given by Sanderson (1981, IIASA WP-81-130, equations 1 to 4)."""

from collections.abc import Mapping
from typing import Annotated, Self

import numpy as np
from pydantic import Field, PositiveFloat
from scipy.special import digamma, gamma, gammaincc, gammainccinv, polygamma

import twosex_core as ts
from twosex_core.numerics import Array

_ALPHA, _LAMBDA, _MU = 0.174, 0.2881, 6.06
_SHAPE = _ALPHA / _LAMBDA
_MEAN = _MU - float(digamma(_SHAPE)) / _LAMBDA
_SD = float(np.sqrt(polygamma(1, _SHAPE))) / _LAMBDA


class CoaleMcNeil(ts.NuptialitySchedule):
    """One standard curve, which starts near `a`, is stretched by `k` and ends at the share `c`.

    Its density is a gamma density in `w = exp(-lambda (z - mu))`, where `z = (age - a) / k`.
    """

    name = "coale_mcneil"

    a: float = 15.0
    k: PositiveFloat = 0.6
    c: Annotated[float, Field(gt=0, le=1)] = 0.9

    @classmethod
    def from_moments(cls, mean: float, sd: float, c: float) -> Self:
        """Return the curve with this mean and standard deviation of the age at marriage."""
        return cls(a=mean - _MEAN * sd / _SD, k=sd / _SD, c=c)

    def ever_married(self, ages: Array) -> Array:
        return np.asarray(self.c * gammaincc(_SHAPE, self._w(ages)))

    def free(self) -> Mapping[str, ts.Free]:
        return {"a": ts.Free(14, 0, 40), "k": ts.Free(0.6, 0.02, 5), "c": ts.Free(0.9, 0, 1)}

    def describe(self) -> Mapping[str, float]:
        return {
            "mean": self.mean,
            "sd": self.sd,
            "median": self.quantile(0.5),
            "ever_marrying": self.c,
        }

    def density(self, ages: Array) -> Array:
        """Return first marriages a year per member of the cohort, at exact ages."""
        w = self._w(ages)
        return np.asarray(self.c / self.k * _LAMBDA / gamma(_SHAPE) * w**_SHAPE * np.exp(-w))

    def quantile(self, share: float) -> float:
        """Return the age by which this share of those who ever marry have done so."""
        return self.a + self.k * (_MU - float(np.log(gammainccinv(_SHAPE, share))) / _LAMBDA)

    @property
    def mean(self) -> float:
        return self.a + self.k * _MEAN

    @property
    def sd(self) -> float:
        return self.k * _SD

    @property
    def mode(self) -> float:
        return self.a + self.k * (_MU - float(np.log(_SHAPE)) / _LAMBDA)

    def _w(self, ages: Array) -> Array:
        z = (np.asarray(ages, dtype=float) - self.a) / self.k
        return np.asarray(np.exp(np.minimum(-_LAMBDA * (z - _MU), 700)))
