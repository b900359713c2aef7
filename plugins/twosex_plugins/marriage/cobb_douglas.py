"""Marriages as a product of powers of those who stay single.

Choo and Siow (2006), J. Political Economy 114(1); Dagsvik (2000), International Economic Review
41; Mourifie and Siow (2021), J. Labor Economics 39(S1).
"""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np
from pydantic import PositiveFloat

import twosex_core as ts
from twosex_core.numerics import Array, divide, outer
from twosex_plugins.calibration import PAIR, left_single, total
from twosex_plugins.marriage.sweeps import Sweeping, over_men, over_women

# Markets with a K each are solved in blocks of this many cells, which fit the processor's cache.
_CACHED = 200_000


class Matching(Sweeping):
    """`X_ij = K_ij U_i^p V_j^q`, where U and V are the women and the men who stay single."""

    dims: ClassVar[Mapping[str, tuple[str, ...]]] = {"K": PAIR}
    batched = True
    takes_classes = True

    @abstractmethod
    def powers(self) -> tuple[float, float]:
        """Return p and q."""

    def claims(self) -> frozenset[str]:
        p, q = self.powers()
        kept = {"non_negativity", "availability", "monotonicity", "monogamy", "continuity"}
        holds = {"homogeneity": abs(p + q - 1) < 1e-12, "symmetry": p == q}
        return frozenset({*kept, "competition", "substitution", *filter(holds.get, holds)})

    def calibrate(self, data: Sequence[ts.Observed]) -> ts.Params:
        p, q = self.powers()

        def singles(observed: ts.Observed) -> Array:
            women, men = left_single(self.name, observed)
            return outer(women**p, men**q)

        return {"K": divide(total(data, lambda o: o.events), total(data, singles))}

    def evaluate(self, params: ts.Params, market: ts.Market) -> Array:
        k, women, men = params["K"], market.women, market.men
        size = max(_CACHED // (k.shape[-2] * k.shape[-1]), 1)
        if k.ndim != 3 or len(k) < 2 * size or women.shape != k.shape[:-1]:
            return self._solve(k, women, men)
        events = np.empty(k.shape)
        for start in range(0, len(women), size):
            block = slice(start, start + size)
            self._solve(k[block], women[block], men[block], events[block])
        return events

    def _solve(self, k: Array, women: Array, men: Array, out: Array | None = None) -> Array:
        p, q = self.powers()
        brides, grooms, v = _Singles(women, p), _Singles(men, q), men**q
        for sweep in self.sweeps():
            u = brides.solve(over_men(k, v))
            v, before = grooms.solve(over_women(k, u)), v
            if sweep > 2:
                if not (moving := self.moving(v, before)).any():
                    break
                v = v if moving.all() else np.where(moving, v, before)
        events: Array = np.einsum("...i,...j->...ij", u, v, out=out)
        events *= k
        return events


class ChooSiow(Matching):
    """A market with transferable utility: both powers are a half (Choo and Siow 2006).

    The joint surplus is `2 ln K`; a pair that never marries has `K = 0`.
    """

    name = "choo_siow"

    def powers(self) -> tuple[float, float]:
        return 0.5, 0.5

    def joint_surplus(self, params: ts.Params) -> Array:
        with np.errstate(divide="ignore"):
            return np.asarray(2 * np.log(params["K"]))

    def describe(self, params: ts.Params, market: ts.Market, period: float) -> Mapping[str, Array]:
        """Return the surplus, and each class's share single and expected utility."""
        events, figures = self.evaluate(params, market), {"surplus": self.joint_surplus(params)}
        for sex, people, axis in (("female", market.women, 1), ("male", market.men, 0)):
            single = figures[f"share_single_{sex}"] = 1 - divide(events.sum(axis), people, np.nan)
            with np.errstate(divide="ignore"):
                figures[f"expected_utility_{sex}"] = -np.log(np.maximum(single, 0))
        return figures


class Dagsvik(Matching):
    """A market without transfers: both powers are 1, so returns to scale rise (Dagsvik 2000)."""

    name = "dagsvik"

    def powers(self) -> tuple[float, float]:
        return 1, 1


class CobbDouglas(Matching):
    """Any powers of the women and the men who stay single (Mourifie and Siow 2021).

    One table fits any powers exactly, so they are options: compare them in a back-test.
    """

    name = "cobb_douglas"

    female_power: PositiveFloat = 0.5
    male_power: PositiveFloat = 0.5

    def powers(self) -> tuple[float, float]:
        return self.female_power, self.male_power


class _Singles:
    def __init__(self, eligible: Array, power: float) -> None:
        self._eligible, self._never_zero = eligible, eligible + (eligible == 0)
        self._power = power

    def solve(self, demand: Array) -> Array:
        """Return `U^power`, where `U + demand U^power = eligible`."""
        if self._power == 0.5:  # the root of the quadratic, in the form that loses no digits
            half = demand / 2
            return np.asarray(self._eligible / (half + np.sqrt(half * half + self._never_zero)))
        if self._power == 1:
            return self._eligible / (1 + demand)
        target, pull = np.log(self._never_zero), np.log(np.maximum(demand, 1e-300))
        log = np.minimum(target, (target - pull) / self._power)
        for _ in range(100):  # Newton's method on a convex function, from above its root
            both = np.logaddexp(log, pull + self._power * log)
            step = (both - target) / (self._power + (1 - self._power) * np.exp(log - both))
            log = log - step
            if np.abs(step).max() < 1e-10:
                return np.asarray(np.exp(self._power * log) * (self._eligible > 0))
        raise ts.ConvergenceError("cobb_douglas did not converge. Use powers nearer to a half.")
