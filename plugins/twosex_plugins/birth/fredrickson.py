"""Fredrickson (1971), as given by Keyfitz (1972, equations 7.6, 7.14 and 7.15)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

import twosex_core as ts
from twosex_core.numerics import Array, roots_between
from twosex_plugins.pools import AtRandom

_RATES = (-1.0, 1.0)


@dataclass(frozen=True)
class Stable:
    """The largest root, which projection follows. `sex_ratio` is men per woman, of all ages."""

    r: float
    sex_ratio: float
    dr_dlog_rate: float


@dataclass(frozen=True)
class Equation:
    """The characteristic equation `psi(r) = 1`, which has two real roots or none as a rule."""

    girls: Array
    female_ages: Array
    male_ages: Array
    female_years: Array
    male_years: Array  # per girl born

    def psi(self, r: float) -> float:
        women, men = self._stable(r)
        return float(women @ self.girls @ men / (women.sum() + men.sum()))

    def peak(self) -> tuple[float, float]:
        """Return the growth rate at which psi is largest, and its value there."""
        grid = np.linspace(*_RATES, 201)
        near = grid[np.argmax([self.psi(r) for r in grid])]
        best = minimize_scalar(lambda r: -self.psi(r), bounds=(near - 0.01, near + 0.01))
        return float(best.x), -float(best.fun)

    def roots(self) -> list[float]:
        """Return the real roots from -1 to 1 a year, rising."""
        grid = np.sort(np.append(np.linspace(*_RATES, 201), self.peak()[0]))
        return roots_between(lambda r: self.psi(r) - 1, grid)

    def solve(self) -> Stable:
        """Return the stable state, or raise `DataError` if there is no exponential solution."""
        if not (roots := self.roots()):
            raise ts.DataError(
                f"Fredrickson's equation has no root: psi is at most {self.peak()[1]:.6g}, so the "
                "population dies out faster than exponentially. Raise the birth rates."
            )
        women, men = self._stable(roots[-1])
        births = women[:, None] * self.girls * men
        parents = (births.sum(1) @ self.female_ages + births.sum(0) @ self.male_ages) / births.sum()
        everyone = (women @ self.female_ages + men @ self.male_ages) / (women.sum() + men.sum())
        return Stable(roots[-1], float(men.sum() / women.sum()), float(1 / (parents - everyone)))

    def _stable(self, r: float) -> tuple[Array, Array]:
        return (
            self.female_years * np.exp(-r * self.female_ages),
            self.male_years * np.exp(-r * self.male_ages),
        )


class Fredrickson(AtRandom, ts.BirthFunction):
    """Births are `c_ij F_i M_j` over the whole population, of all ages (Fredrickson 1971).

    More children or old people therefore lower the births.
    """

    name = "fredrickson"

    def equation(
        self,
        girls: Any,
        female_ages: Any,
        male_ages: Any,
        female_years: Any,
        male_years: Any,
        boys_per_girl: float = 1.05,
    ) -> Equation:
        """Return the equation for the rates c of `girls`, and the years lived per birth by age."""
        arrays: list[Array] = [
            np.ma.array(a, dtype=float, copy=True).filled(np.nan)
            for a in (girls, female_ages, male_ages, female_years, male_years)
        ]
        rows, columns = arrays[1].shape, arrays[2].shape
        if [a.shape for a in arrays] != [rows + columns, rows, columns, rows, columns] or not all(
            (a >= 0).all() for a in arrays
        ):
            raise ts.DataError(
                "Fredrickson's equation needs a rate for each pair of ages, with mothers on rows, "
                "and the years lived at each age. None may be negative or missing."
            )
        return Equation(arrays[0], arrays[1], arrays[2], arrays[3], boys_per_girl * arrays[4])
