"""Ask a fit about the labelled or plain arrays of a caller."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import record, recording, replay, to_json
from twosex_core.data.labels import Argument, Batch, age_coords, agree, broadcast, infer_dims
from twosex_core.data.schema import PAIR
from twosex_core.errors import InputError
from twosex_core.models.arguments import arguments
from twosex_core.models.calibration import Calibration
from twosex_core.models.evaluation import events_in
from twosex_core.models.formula import Formula
from twosex_core.models.market import Market
from twosex_core.models.negatives import NEGATIVE_EVENTS
from twosex_core.models.trend_years import FitByYear
from twosex_core.numerics.arrays import Array, row_sums


def predict(by_year: FitByYear, people: Mapping[str, Any], year: float | None) -> Any:
    """Do what `Fitted.predict` does. `people` holds `women`, `men` and any extra arrays."""
    fit = by_year.fit
    given = arguments(fit.model, people)
    grids = agree(fit.grids, given)
    # The members of the fit's own batch are numbered, and broadcast as one more argument.
    members = np.arange(np.prod(fit.batch.shape, dtype=int)).reshape(fit.batch.shape)
    named = any(argument.batch is not None for argument in given)
    labels = xr.DataArray(members, fit.batch.coords, fit.batch.dims) if named else None
    own = Argument("the parameters", members.astype(float), (), (), labels)
    batch, (*values, numbers) = broadcast([*given, own])
    arrays = {argument.name: array for argument, array in zip(given, values, strict=True)}
    market = _market(arrays, grids, year)
    with recording() as log:
        if year is None and fit.has_trend and "year" in batch.coords:
            events = _along_years(by_year, numbers, market, batch)
        else:
            in_year = replace(market, year=_year_meant(fit, people, year))
            events = _of_members(by_year, numbers, in_year)
        _note_impossible(fit.model, events, market)
    if not named:
        replay(log)
        return events
    coords = (
        batch.coords | age_coords(PAIR[0], grids[PAIR[0]]) | age_coords(PAIR[1], grids[PAIR[1]])
    )
    attrs = {"period": fit.period, "assumptions": to_json(log)}
    return xr.DataArray(events, coords, (*batch.dims, *PAIR), f"{fit.model.kind}s", attrs)


def describe(by_year: FitByYear, people: Mapping[str, Any], year: float | None) -> xr.Dataset:
    """Do what `Fitted.describe` does."""
    fit = by_year.fit
    given = arguments(fit.model, people)
    agree(fit.grids, given)
    if fit.batch.shape or broadcast(given)[0].shape:
        raise InputError("describe takes one fit and one market. Select one of each.")
    year = _year_meant(fit, people, year)
    market = _market({argument.name: argument.values for argument in given}, fit.grids, year)
    with recording() as log:
        figures = fit.model.describe(by_year.at(year).arrays, market, fit.period)
    table = len(fit.female_ages), len(fit.male_ages)
    variables = {k: (infer_dims(k, np.shape(v), table), v) for k, v in figures.items()}
    return xr.Dataset(variables, fit.age_coords(), {"assumptions": to_json(log)})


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


def _of_members(by_year: FitByYear, numbers: Array, market: Market) -> Array:
    """`numbers` says which member of the fit's batch each of the markets is put to."""
    fit = by_year.at(market.year)
    return events_in(fit.rearranged(numbers.astype(int)) if fit.batch.shape else fit, market)


def _along_years(by_year: FitByYear, numbers: Array, market: Market, batch: Batch) -> Array:
    """Read the trend in each year of the batch."""
    axis, tables = batch.dims.index("year"), []
    grids = market.female_ages, market.male_ages
    for n, year in enumerate(batch.coords["year"]):
        at: tuple[slice | int, ...] = (*[slice(None)] * axis, n)
        extra = {name: values[at] for name, values in market.extra.items()}
        one = Market(market.women[at], market.men[at], *grids, float(year), extra)
        tables.append(_of_members(by_year, np.asarray(numbers[at]), one))
    return np.stack(tables, axis)


def _market(
    arrays: Mapping[str, Array], grids: Mapping[str, AgeGrid], year: float | None
) -> Market:
    extra = {name: values for name, values in arrays.items() if name not in ("women", "men")}
    return Market(arrays["women"], arrays["men"], grids[PAIR[0]], grids[PAIR[1]], year, extra)


def _note_impossible(model: Formula, events: Array, market: Market) -> None:
    why = f"The formula of {model.name} allows it; its values are returned unchanged"
    if events.size and events.min() < 0:
        record(NEGATIVE_EVENTS, f"Some predicted {model.kind}s are negative", why)
    if model.kind == "marriage":
        excess = sum(
            np.maximum(married - eligible * (1 + 1e-9), 0).sum()
            for married, eligible in (
                (row_sums(events), market.women),
                (np.ones(events.shape[-2]) @ events, market.men),
            )
        )
        if excess > 0:
            record("overdrawn", "At some ages more marry than are eligible", why, excess)
