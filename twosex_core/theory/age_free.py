"""Keyfitz's (1972) populations without age, for any homogeneous birth function g.

`F' = girls g(F, M) - female_mortality F`, and likewise for men.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from scipy.integrate import quad, solve_ivp

from twosex_core.errors import ConvergenceError, DataError
from twosex_core.interfaces import registry
from twosex_core.models.fitted import Fitted
from twosex_core.numerics.arrays import Array
from twosex_core.numerics.roots import roots_between
from twosex_core.theory.simple import Simple, value

_RATES = ("girls", "boys", "female_mortality", "male_mortality")
# Logarithms of men per woman: close together near balance, and reaching to 1e13 either way.
_LOG_RATIOS = np.sinh(np.linspace(-4.1, 4.1, 1001)) + 1e-7
_FAR = 200.0


@dataclass(frozen=True)
class Ultimate:
    """Where the sex ratio, men per woman, comes to rest, and each sex's growth there.

    It is not `balanced` if one sex vanishes beside the other; Keyfitz's formulas then fail.
    """

    sex_ratio: float
    r_female: float
    r_male: float
    attracts: bool

    @property
    def balanced(self) -> bool:
        return 0 < self.sex_ratio < np.inf

    @property
    def r(self) -> float:
        """The growth rate of the whole population."""
        return self.r_male if self.sex_ratio > 1 else self.r_female


def dates(times: Any) -> Array:
    """Return the times of a path, which must rise from 0 or later."""
    checked = np.atleast_1d(np.array(times, dtype=float))
    if not (checked.size and checked[0] >= 0 and (np.diff(checked) > 0).all()):
        raise DataError("The times must rise, from 0 or later.")
    return checked


@dataclass(frozen=True)
class AgeFree:
    """`birth` is a birth function, scaled so that `g(1, 1) = 1`, or any `g(women, men)`.

    With `birth=None` the sexes are uncoupled: each bears its own, which is the two-sex problem.
    """

    birth: Any
    girls: float
    boys: float
    female_mortality: float
    male_mortality: float

    def __post_init__(self) -> None:
        if wrong := [name for name in _RATES if not 0 <= getattr(self, name) < np.inf]:
            raise DataError(f"{wrong[0]} is {getattr(self, wrong[0])}. Give a rate of 0 or more.")

    def path(self, women: float, men: float, times: Any) -> xr.Dataset:
        """Return `women` and `men` along `time`."""
        times = dates(times)
        solved = solve_ivp(
            lambda _, people: self._change(*np.maximum(people, 0)),
            (0, max(times[-1], 1e-9)),
            self._start(women, men),
            "DOP853",
            times,
            rtol=1e-12,
            atol=1e-30 * (women + men) + 1e-300,
        )
        if not solved.success:
            raise ConvergenceError(f"The path could not be integrated: {solved.message}")
        variables = {"women": ("time", solved.y[0]), "men": ("time", solved.y[1])}
        return xr.Dataset(variables, {"time": times})

    def equilibria(self) -> list[Ultimate]:
        """Return every balanced state, by rising sex ratio. There may be none, or several."""
        if abs(self._drift(1.0)) + abs(self._drift(-1.0)) < 1e-15:
            raise DataError("Both sexes always grow alike, so every sex ratio lasts.")
        if self._g is not None and not np.isclose(value(self._g, 2, 4), 2 * value(self._g, 1, 2)):
            raise DataError("The birth function is not homogeneous, so nothing grows steadily.")
        return [self._at(root) for root in roots_between(self._drift, _LOG_RATIOS)]

    def ultimate(self, sex_ratio: float = 1.0) -> Ultimate:
        """Return what a population with this many men per woman tends to."""
        rising = self._drift(self._log(sex_ratio)) > 0
        for state in self.equilibria()[:: 1 if rising else -1]:
            if (
                np.isclose(state.sex_ratio, sex_ratio, 1e-12, 0)
                or (state.sex_ratio > sex_ratio) == rising
            ):
                return state
        far = self._at(_FAR if rising else -_FAR)
        return replace(far, sex_ratio=np.inf if rising else 0.0, attracts=True)

    def years_between(self, first: float, last: float) -> float:
        """Return how long the sex ratio takes to move, by Traxler's quadrature."""
        end = self.ultimate(first).sex_ratio
        if not (min(first, end) <= last <= max(first, end) and last != end):
            raise DataError(f"From {first:g} the sex ratio tends to {end:g}, and misses {last:g}.")
        bounds = self._log(first), self._log(last)
        return float(quad(lambda x: 1 / self._drift(x), *bounds, epsabs=0, epsrel=1e-12)[0])

    def sensitivities(self, sex_ratio: float = 1.0) -> dict[str, float]:
        """Return the derivative of the ultimate growth rate in each of the four rates."""
        found = {}
        for name in _RATES:
            moved: list[dict[str, Any]] = [{name: getattr(self, name) + n * 1e-6} for n in range(3)]
            r = [replace(self, **change).ultimate(sex_ratio).r for change in moved]
            found[name] = (4 * r[1] - 3 * r[0] - r[2]) / 2e-6
        return found

    @cached_property
    def _g(self) -> Simple | None:
        if self.birth is None or isinstance(self.birth, Fitted):
            return self.birth
        if callable(self.birth) and not isinstance(self.birth, type):
            function: Simple = self.birth
            return function
        return registry.pair_function("birth", self.birth).fit([[1]], [1], [1])

    def _change(self, women: float, men: float) -> Array:
        parents = [women, men] if self._g is None else [value(self._g, women, men)] * 2
        deaths = self.female_mortality * women, self.male_mortality * men
        return np.asarray(np.multiply((self.girls, self.boys), parents) - deaths)

    def _growth(self, log_ratio: float) -> Array:
        people = np.exp([-log_ratio / 2, log_ratio / 2])
        return np.asarray(self._change(*people) / people)

    def _drift(self, log_ratio: float) -> float:
        return float(np.diff(self._growth(log_ratio))[0])

    def _at(self, log_ratio: float) -> Ultimate:
        female, male = map(float, self._growth(log_ratio))
        return Ultimate(float(np.exp(log_ratio)), female, male, self._drift(log_ratio + 1e-6) < 0)

    @staticmethod
    def _start(women: float, men: float) -> list[float]:
        if not (women >= 0 and men >= 0):
            raise DataError("A number of women or men is negative or missing. Give 0 or more.")
        return [women, men]

    @staticmethod
    def _log(sex_ratio: float) -> float:
        if not 0 < sex_ratio < np.inf:
            raise DataError(f"The sex ratio is {sex_ratio}. Give men per woman, above 0.")
        return float(np.log(sex_ratio))
