"""Kannisto's logistic curve of old-age mortality."""

import numpy as np
from pydantic import PositiveInt, field_validator
from scipy.special import expit, logit

import twosex_core as ts
from twosex_plugins.survival.life_table import LifeTable

_HIGHEST_UNTIL = 10_000


class Kannisto(LifeTable):
    """A life table whose old ages follow `logit m = a + b age`, for data that end early.

    The line is fitted to the closed groups of the last `fit_years` years of age. It replaces
    the open group, and runs in five-year groups to the age `until`.
    """

    name = "kannisto"

    fit_years: PositiveInt = 20
    until: PositiveInt = 120

    @field_validator("until")
    @classmethod
    def _an_age(cls, until: int) -> int:
        if until > _HIGHEST_UNTIL:
            raise ValueError(f"the limit is {_HIGHEST_UNTIL:,}. Give an age, such as 120")
        return until

    def rates(self, table: ts.Profile, ages: ts.AgeGrid, sex: str) -> ts.Profile:
        closed = table.ages.part(slice(len(table.ages) - table.ages.is_open))
        end, given = closed.edges[-1], table.values[..., : len(closed)]
        used = closed.lower >= end - self.fit_years
        rates = given[..., used]
        if end < 60 or used.sum() < 2 or not ((rates > 0) & (rates < 1)).all():
            raise ts.DataError(
                f"kannisto needs two or more closed {sex} groups in the {self.fit_years} years "
                f"before age {end:g}, with rates between 0 and 1, and that age to be 60 or more. "
                "Change its option fit_years, or use life_table."
            )
        years = closed.middle[used] - closed.middle[used].mean()
        slope = logit(rates) @ years / (years @ years)
        if not (slope > 0).all():
            raise ts.DataError(
                f"The {sex} death rates do not rise before age {end:g}, so kannisto cannot extend "
                "them. Raise its option fit_years, or use life_table."
            )
        top = max(self.until, end, ages.lower[-1])
        added = ts.AgeGrid((*np.arange(end, top + 5, 5), np.inf))
        beyond = np.append(added.middle[:-1], added.lower[-1] + 1) - closed.middle[used].mean()
        tail = expit(logit(rates).mean(-1)[..., None] + slope[..., None] * beyond)
        what = f"Death rates from age {end:g} follow Kannisto's curve"
        ts.record("kannisto", what, f"It was fitted to the {self.fit_years} years before")
        whole = ts.AgeGrid((*closed.edges[:-1], *added.edges))
        return super().rates(ts.Profile(whole, np.append(given, tail, axis=-1)), ages, sex)
