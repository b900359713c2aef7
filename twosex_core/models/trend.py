"""Fit a model with any trend that it asks for. Every fit of marriages comes through here."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from twosex_core.data.draws import poisson
from twosex_core.errors import InputError
from twosex_core.models.calibrating import calibrated
from twosex_core.models.calibration import Calibration
from twosex_core.models.fitted import Fitted, fitted_from
from twosex_core.models.formula import Formula, wants_trend
from twosex_core.models.market import Observed
from twosex_core.models.trend_learning import Trend, attach, learn


@dataclass(frozen=True)
class Origin:
    """Where forecasts start: the `tables` that set the level, their `fit`, and any `trend`."""

    tables: Sequence[Observed]
    fit: Calibration
    trend: Trend | None

    @classmethod
    def of(
        cls, model: Formula, data: Sequence[Observed], history: Callable[[], Sequence[Observed]]
    ) -> Origin:
        """Fit `data` together or, where a trend is learnt from `history`, only the latest of them.

        A trend runs on from the latest year, so it must start at that year's level and not at
        the mean of several years.
        """
        years = Counter(table.market.year for table in data)
        if twice := [year for year, count in years.items() if count > 1 and year is not None]:
            raise InputError(f"The year {twice[0]} is fitted twice. Give each year once.")
        if not wants_trend(model):
            return cls(data, calibrated(model, data), None)
        data, past = _by_year(data), _by_year(history())
        tables = data[-1:] if len(past) > 1 else data
        return cls(tables, calibrated(model, tables), learn(model, past))

    def fitted(self, seed: int | None = None) -> Fitted:
        """Return the fit with its trend. A `seed` draws the trend's errors."""
        if self.trend is None:
            return fitted_from(self.fit)
        return fitted_from(attach(self.fit, self.trend, self.tables[-1].market, seed))

    def drawn(self, rng: np.random.Generator) -> Fitted:
        """Return the fit of Poisson draws of the tables, with a draw of the trend's errors."""
        tables = [replace(table, events=poisson(rng, table.events)) for table in self.tables]
        refitted = Origin(tables, calibrated(self.fit.model, tables, self.fit), self.trend)
        return refitted.fitted(int(rng.integers(2**31)))


def fit_with_trend(
    model: Formula,
    data: Sequence[Observed],
    history: Callable[[], Sequence[Observed]],
    seed: int | None = None,
) -> Fitted:
    """Fit the tables; if the model asks for a trend, learn it from `history`.

    `history` ends in the latest year of `data`. A `seed` draws the trend's errors.
    """
    return Origin.of(model, data, history).fitted(seed)


def _by_year(tables: Sequence[Observed]) -> list[Observed]:
    return sorted(tables, key=lambda table: table.market.year or 0)
