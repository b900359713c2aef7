"""Mitra's characteristic equation, `u0 / psi_M(r) + v0 / psi_F(r) = 1`, and what follows."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import twosex_core as ts
from twosex_core.numerics import Array, falling_root


@dataclass(frozen=True)
class Limit:
    """The stable state. `u` scales the rates; it is not the stable population's female share.

    The mean ages are those of parents in each one-sex stable population. The last three fields
    are Mitra's approximations to `r` (his equations 13, 15 and 26).
    """

    r: float
    r_female: float
    r_male: float
    u0: float
    u: float
    nrr_female: float
    nrr_male: float
    generation_female: float
    generation_male: float
    mean_age_female: float
    mean_age_male: float
    r_exponential: float
    r_linear: float
    r_symmetric_linear: float


class _Schedule:
    def __init__(self, ages: Array, net: Array) -> None:
        if net.shape != ages.shape or not (net.min() >= 0 and net.any() and ages.min() > 0):
            raise ts.DataError(
                "Mitra's equation needs, for each sex, one net rate for each age above 0, "
                "none negative and some positive."
            )
        self.ages, self.net = ages, net
        self.r = falling_root(lambda r: self.psi(r) - 1)
        self.mean_age = float((ages * net) @ np.exp(-self.r * ages))

    def psi(self, r: float) -> float:
        return float(self.net @ np.exp(-r * self.ages))

    def nrr(self, r: float) -> float:
        return self.psi(0) / self.psi(r)

    def generation(self, r: float) -> float:
        if abs(r) < 1e-9:
            return float(self.ages @ self.net) / self.psi(0)
        return float(np.log(self.nrr(r)) / r)


def _numbers(given: Any) -> Array:
    """A masked value is missing, and is refused as NaN is."""
    return np.asarray(np.ma.array(given, dtype=float).filled(np.nan))


def solve(ages: Any, net_female: Any, net_male: Any, given_u0: float | None) -> Limit:
    """Solve for a given female share, or with `None` for the one whose limit is a half."""
    f, m = (_Schedule(_numbers(ages), _numbers(n)) for n in (net_female, net_male))
    if given_u0 is None:
        r = falling_root(lambda r: f.psi(r) + m.psi(r) - 2, f.r)
        u0 = m.psi(r) / 2
    else:
        u0 = given_u0
        r = falling_root(lambda r: 1 - u0 / m.psi(r) - (1 - u0) / f.psi(r), f.r)

    def exponential(r: float) -> float:
        male, female = (np.exp((r - s.r) * s.mean_age) for s in (m, f))
        return float(1 - u0 * male - (1 - u0) * female)

    def linear(share: float) -> float:
        weights = share * m.mean_age, (1 - share) * f.mean_age
        return float(np.average([m.r, f.r], weights=weights))

    return Limit(
        r=r,
        r_female=f.r,
        r_male=m.r,
        u0=u0,
        u=u0 / m.psi(r),
        nrr_female=f.nrr(r),
        nrr_male=m.nrr(r),
        generation_female=f.generation(r),
        generation_male=m.generation(r),
        mean_age_female=f.mean_age,
        mean_age_male=m.mean_age,
        r_exponential=falling_root(exponential, r),
        r_linear=linear(u0),
        r_symmetric_linear=linear(0.5),
    )
