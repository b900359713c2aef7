"""Ask a fit about the labelled or plain arrays of a caller."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import record, recording, replay, to_json
from twosex_core.data.labels import Argument, age_coords, agree, broadcast, infer_dims
from twosex_core.data.schema import PAIR
from twosex_core.errors import InputError
from twosex_core.models.arguments import arguments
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
    with recording() as log:
        market = _market(arrays, grids, year)
        in_year = by_year.at(year)
        in_year = in_year.rearranged(numbers.astype(int)) if fit.batch.shape else in_year
        events = events_in(in_year, market)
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
    market = _market({argument.name: argument.values for argument in given}, fit.grids, year)
    with recording() as log:
        figures = fit.model.describe(by_year.at(year).arrays, market, fit.period)
    table = len(fit.female_ages), len(fit.male_ages)
    variables = {k: (infer_dims(k, np.shape(v), table), v) for k, v in figures.items()}
    return xr.Dataset(variables, fit.age_coords(), {"assumptions": to_json(log)})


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
