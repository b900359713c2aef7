"""The labelled or plain arrays of a caller, as the markets that are put to a fit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import numpy.typing as npt
import xarray as xr

from twosex_core.data.classes import Classes
from twosex_core.data.labels import Argument, Batch, agree, broadcast
from twosex_core.data.schema import PAIR
from twosex_core.data.typed_labels import warn_of_pairs
from twosex_core.errors import InputError
from twosex_core.models.arguments import arguments
from twosex_core.models.calibration import Calibration
from twosex_core.models.market import Market
from twosex_core.models.trend_years import FitByYear


@dataclass(frozen=True)
class Question:
    """A batch of markets. `members` says which member of the fit's own batch answers each."""

    market: Market
    batch: Batch
    members: npt.NDArray[np.int_]
    labelled: bool
    year_axis: int | None  # where the batch has the years in which a trend is read

    @classmethod
    def of(cls, fit: Calibration, people: Mapping[str, Any], year: float | None) -> Question:
        """Check `people`, which holds `women`, `men` and any extra arrays, against the fit."""
        warn_of_pairs(people.values(), fit.female_types.names)
        given = arguments(fit.model, people, fit.classes.types)
        grids = agree(fit.grids, given)
        # The members of the fit's own batch are numbered, and broadcast as one more argument.
        members = np.arange(np.prod(fit.batch.shape, dtype=int)).reshape(fit.batch.shape)
        named = any(argument.batch is not None for argument in given)
        labels = xr.DataArray(members, fit.batch.coords, fit.batch.dims) if named else None
        own = Argument("the parameters", members.astype(float), (), (), labels)
        batch, (*values, numbers) = broadcast([*given, own])
        extra = {argument.name: array for argument, array in zip(given, values, strict=True)}
        women, men = extra.pop("women"), extra.pop("men")
        along_years = year is None and fit.has_trend and "year" in batch.coords
        year = None if along_years else _year_meant(fit, people, year)
        market = Market(women, men, grids[PAIR[0]], grids[PAIR[1]], year, extra, *fit.classes.types)
        axis = batch.dims.index("year") if along_years else None
        return cls(market, batch, numbers.astype(int), named, axis)

    @property
    def classes(self) -> Classes:
        return Classes.of(self.market)

    def parts(self, by_year: FitByYear) -> Iterator[tuple[Calibration, Market]]:
        """Yield each year's markets with the fits that hold then; without a trend, all as one."""
        if self.year_axis is None:
            yield _members(by_year.at(self.market.year), self.members), self.market
            return
        market = self.market
        for n, year in enumerate(self.batch.coords["year"]):
            at: tuple[slice | int, ...] = (*[slice(None)] * self.year_axis, n)
            extra = {name: values[at] for name, values in market.extra.items()}
            one = replace(
                market, women=market.women[at], men=market.men[at], year=float(year), extra=extra
            )
            yield _members(by_year.at(one.year), np.asarray(self.members[at])), one

    def joined(self, answers: list[Any]) -> Any:
        """Return the answers for the `parts` as one array."""
        return answers[0] if self.year_axis is None else np.stack(answers, self.year_axis)


def _members(fit: Calibration, numbers: npt.NDArray[np.int_]) -> Calibration:
    return fit.rearranged(numbers) if fit.batch.shape else fit


def _year_meant(fit: Calibration, people: Mapping[str, Any], year: float | None) -> float | None:
    """A trend is read in the year asked for, or else in that of the arrays' labels."""
    if year is not None or not fit.has_trend:
        return year
    labelled = [given for given in people.values() if isinstance(given, xr.DataArray | xr.Dataset)]
    years = {float(y) for a in labelled if "year" in a.coords for y in np.ravel(a["year"].values)}
    if len(years) > 1:
        raise InputError(
            f"The arrays are labelled {min(years):g} and {max(years):g}. Say with year= in which "
            "year to read the trend."
        )
    return years.pop() if years else None
