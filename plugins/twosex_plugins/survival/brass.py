"""Brass's relational logit model of mortality."""

import numpy as np
from pydantic import PositiveFloat
from scipy.optimize import brentq

import twosex_core as ts
from twosex_core.numerics import Array, divide
from twosex_plugins.survival.life_table import LifeTable, chances_of_dying, person_years


class Brass(LifeTable):
    """The table as a standard, moved along `logit l = alpha + beta logit l_standard`.

    With `life_expectancy` (a number, or one for each sex), alpha is solved to give it. The logit
    is Brass's, `ln((1 - l) / l) / 2`, so a positive alpha raises mortality.
    """

    name = "brass"

    life_expectancy: PositiveFloat | dict[str, PositiveFloat] | None = None
    alpha: float = 0.0
    beta: PositiveFloat = 1.0

    def rates(self, table: ts.Profile, ages: ts.AgeGrid, sex: str) -> ts.Profile:
        standard = super().rates(table, ages, sex)
        wanted = self.life_expectancy
        target = wanted.get(sex) if isinstance(wanted, dict) else wanted
        if isinstance(wanted, dict) and not set(wanted) <= {"female", "male"}:
            raise ts.InputError("The life_expectancy of brass takes the keys female and male.")
        moved = np.empty_like(standard.values)
        for index in np.ndindex(moved.shape[:-1]):
            one = ts.Profile(standard.ages, standard.values[index])
            alpha = self.alpha if target is None else self._alpha(one, sex, target)
            moved[index] = self._moved(one, sex, alpha)
        return ts.Profile(standard.ages, moved)

    def _alpha(self, standard: ts.Profile, sex: str, target: float) -> float:
        def surplus(alpha: float) -> float:
            moved = ts.Profile(standard.ages, self._moved(standard, sex, alpha))
            return float(person_years(moved, sex).sum()) - target

        if not surplus(-3) > 0 > surplus(2):
            raise ts.DataError(
                f"brass cannot move the {sex} table to a life expectancy of {target:g}. "
                f"Choose between {target + surplus(2):.0f} and {target + surplus(-3):.0f}."
            )
        return float(brentq(surplus, -3, 2, xtol=1e-12))

    def _moved(self, standard: ts.Profile, sex: str, alpha: float) -> Array:
        """Each group's death rate changes as its hazard does, so alpha = 0 changes nothing."""
        dying = np.minimum(chances_of_dying(standard, sex)[0], 1 - 1e-12)
        hazards = np.insert(np.cumsum(-np.log1p(-dying)), 0, 0)
        moved = np.log1p(
            np.exp(2 * alpha) * np.expm1(np.minimum(hazards, 300 / self.beta)) ** self.beta
        )
        factors = divide(np.diff(moved), np.diff(hazards), 1.0)
        factors[factors == 0] = self.beta
        return np.asarray(standard.values * np.append(factors, factors[-1]))
