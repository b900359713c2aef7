"""A marriage or birth function together with its parameters."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import xarray as xr

from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import Assumption
from twosex_core.data.labels import Batch
from twosex_core.data.types import NO_TYPES, Types
from twosex_core.models import prediction
from twosex_core.models.calibration import Calibration
from twosex_core.models.estimate import Estimate
from twosex_core.models.evaluation import events_in
from twosex_core.models.file_format import as_stored, write_atomically
from twosex_core.models.market import Market
from twosex_core.models.model import Params
from twosex_core.models.summary import summary
from twosex_core.models.trend_years import FitByYear
from twosex_core.models.welfare import welfare
from twosex_core.numerics.arrays import Array


@dataclass(frozen=True, eq=False, repr=False)
class Fitted:
    """The result of `fit`, `with_params` or `load`. It predicts the events in `period` years."""

    model: Any  # a `PairFunction`: callers use more of it than this layer's `Formula` declares
    _arrays: Params
    _dims: Mapping[str, tuple[str, ...]]
    female_ages: AgeGrid
    male_ages: AgeGrid
    period: float = 1.0
    assumptions: tuple[Assumption, ...] = ()
    _batch: Batch = field(default_factory=lambda: Batch((), (), {}))
    _estimate: Estimate | xr.Dataset | None = None
    _stated: bool = False
    female_types: Types = NO_TYPES
    male_types: Types = NO_TYPES

    def __repr__(self) -> str:
        types = f"{self.female_types}; " if self.female_types else ""
        return (
            f"<Fitted {self.model.kind} function {self.model.name}: women {self.female_ages}; "
            f"men {self.male_ages}; {types}period {self.period:g}; "
            f"parameters {', '.join(self._arrays)}>"
        )

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def __str__(self) -> str:
        """A summary: the estimates with their errors, the measures of fit, and the assumptions."""
        return summary(calibration_of(self))

    def __getstate__(self) -> dict[str, Any]:
        """Copies and pickles leave out what is cached."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @cached_property
    def estimate(self) -> xr.Dataset | None:
        """For a `Parametric` model: values, standard errors, deviance residuals and measures."""
        return calibration_of(self).labelled_estimate()

    @property
    def params(self) -> xr.Dataset:
        """The parameters, labelled."""
        return calibration_of(self).labelled_params()

    def describe(
        self, women: Any, men: Any, *, year: float | None = None, **extra: Any
    ) -> xr.Dataset:
        """Return the model's own figures about one market, such as the prices of ELES."""
        return prediction.describe(self._by_year, {"women": women, "men": men, **extra}, year)

    def predict(self, women: Any, men: Any, *, year: float | None = None, **extra: Any) -> Any:
        """Return the events in one fitted period, as a DataArray if any argument is labelled.

        A trend is read in `year`, or else in the year that the arrays are labelled with, or else
        at its origin. Dimensions besides age and the fit's types broadcast. Assumptions go to the
        DataArray's attributes; with plain arrays they are raised as `AssumptionWarning`.
        """
        return prediction.predict(self._by_year, {"women": women, "men": men, **extra}, year)

    def welfare(
        self,
        women: Any,
        men: Any,
        *,
        counterfactual: Sequence[Any] | None = None,
        year: float | None = None,
        **extra: Any,
    ) -> xr.Dataset:
        """Return each pair's `surplus` and `marriages`, and what each class gets from the market.

        That is `expected_utility_female` and `share_single_female`, and the same with `_male`.
        A `counterfactual` is another `(women, men)`, and adds each figure's `_change` from this
        market to that one. Where the fit is estimated, every figure has a `_standard_error`.
        """
        return welfare(self._by_year, {"women": women, "men": men, **extra}, year, counterfactual)

    def evaluate(self, market: Market) -> Array:
        """Return the events in a market of plain arrays that are known to be valid."""
        return events_in(self._by_year.at(market.year), market)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model, its options and its parameters as NetCDF, for `load`."""
        stored = as_stored(calibration_of(self))
        write_atomically(Path(path), stored.to_netcdf(engine="h5netcdf"))

    @cached_property
    def _by_year(self) -> FitByYear:
        return FitByYear(Calibration(*(getattr(self, each.name) for each in fields(self))))


# `Fitted` and `Calibration` have the same fields in the same order.
def calibration_of(fitted: Fitted) -> Calibration:
    """Return what a fit consists of, for the core's own modules."""
    return fitted._by_year.fit


def fitted_from(fit: Calibration) -> Fitted:
    """Return a fit as users get it."""
    return Fitted(*(getattr(fit, each.name) for each in fields(fit)))
