"""Marriage without age: Kendall (1949) and Goodman (1953), in Keyfitz (1972, section 6)."""

from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy.linalg import expm

from twosex_core.data.assumptions import Assumption, to_json
from twosex_core.errors import DataError
from twosex_core.theory.age_free import dates


@dataclass(frozen=True)
class KendallGoodman:
    """Single women marry at a fixed rate, and only couples bear `girls` and `boys`.

    The equation for single men is ours. Marriage ignores their number, so it can turn negative.
    """

    marriage: float
    girls: float
    boys: float
    female_mortality: float
    male_mortality: float

    def __post_init__(self) -> None:
        if not (all(0 <= rate < np.inf for rate in astuple(self)) and self.marriage * self.girls):
            raise DataError("Give rates of 0 or more, with marriage and girls above 0.")

    @property
    def r(self) -> float:
        """The ultimate growth rate of women and couples."""
        return (self._root - self.marriage - self.male_mortality) / 2 - self.female_mortality

    @property
    def married_to_single(self) -> float:
        """The ultimate number of couples per single woman."""
        leaving = self.girls + self.male_mortality
        return (self.marriage - self.male_mortality + self._root) / (2 * leaving)

    @property
    def sex_ratio(self) -> float:
        """The ultimate number of men per woman; infinite if men die slower than couples decline."""
        if self.r + self.male_mortality <= 0:
            return np.inf
        lasting = (self.r + self.female_mortality) / (self.r + self.male_mortality)
        return self.boys / self.girls * lasting

    @property
    def enough_men(self) -> bool:
        """Whether, in the end, there are men for all the marriages: the model's condition."""
        return self.sex_ratio >= self.married_to_single / (1 + self.married_to_single)

    def path(self, women: float, men: float, couples: float, times: Any) -> xr.Dataset:
        """Return the single `women` and `men` and the `couples` along `time`."""
        if not min(women, men, couples) >= 0:
            raise DataError("A number of people is negative or missing. Give 0 or more.")
        v, female, male = self.marriage, self.female_mortality, self.male_mortality
        rates = np.array(
            [
                [-female - v, 0, self.girls + male],
                [-v, -male, self.boys + female],
                [v, 0, -female - male],
            ]
        )
        times = dates(times)
        stocks = np.array([expm(t * rates) @ [women, men, couples] for t in times]).T
        notes = []
        if stocks[1].min() < 0:
            what = f"Single men are negative at time {times[(stocks[1] < 0).argmax()]:g}"
            notes.append(Assumption("negative_men", what, "Marriage ignores their number"))
        variables = {
            n: ("time", s) for n, s in zip(("women", "men", "couples"), stocks, strict=True)
        }
        return xr.Dataset(variables, {"time": times}, {"assumptions": to_json(notes)})

    @property
    def _root(self) -> float:
        v, male = self.marriage, self.male_mortality
        return float(np.sqrt((v - male) ** 2 + 4 * v * (self.girls + male)))
