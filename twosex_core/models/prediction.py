"""Ask a fit about the labelled or plain arrays of a caller."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from twosex_core.data.assumptions import record, recording, replay, to_json
from twosex_core.data.classes import CLASS_PAIR, Classes, on_classes, type_dims
from twosex_core.data.labels import infer_dims
from twosex_core.data.schema import SEXES
from twosex_core.errors import InputError
from twosex_core.models.evaluation import events_in
from twosex_core.models.formula import Formula
from twosex_core.models.market import Market
from twosex_core.models.negatives import NEGATIVE_EVENTS
from twosex_core.models.questions import Question
from twosex_core.models.splitting import by_age, is_split
from twosex_core.models.trend_years import FitByYear
from twosex_core.numerics.arrays import Array, row_sums


def predict(by_year: FitByYear, people: Mapping[str, Any], year: float | None) -> Any:
    """Do what `Fitted.predict` does. `people` holds `women`, `men` and any extra arrays."""
    fit = by_year.fit
    asked = Question.of(fit, people, year)
    with recording() as log:
        events = events_asked(by_year, asked)
    if not asked.labelled:
        replay(log)
        return events
    dims, values = asked.classes.unfolded((*asked.batch.dims, *CLASS_PAIR), events)
    attrs = {"period": fit.period, "assumptions": to_json(log)}
    coords = asked.batch.coords | asked.classes.coords()
    return xr.DataArray(values, coords, dims, f"{fit.model.kind}s", attrs)


def events_asked(by_year: FitByYear, asked: Question) -> Array:
    """Return the events in each market, recording any that are impossible."""
    events: Array = asked.joined([events_in(*part) for part in asked.parts(by_year)])
    _note_impossible(by_year.fit.model, events, asked.market)
    return events


def describe(by_year: FitByYear, people: Mapping[str, Any], year: float | None) -> xr.Dataset:
    """Do what `Fitted.describe` does."""
    model = by_year.fit.model
    asked = Question.of(by_year.fit, people, year)
    if asked.batch.shape:
        raise InputError("describe takes one fit and one market. Select one of each.")
    market = by_age(asked.market) if is_split(model, asked.classes) else asked.market
    with recording() as log:
        figures = model.describe(by_year.at(market.year).arrays, market, by_year.fit.period)
    classes = Classes.of(market)
    variables = {name: _labelled(name, values, classes) for name, values in figures.items()}
    return xr.Dataset(variables, classes.coords(), {"assumptions": to_json(log)})


def _labelled(name: str, values: Any, classes: Classes) -> tuple[tuple[Hashable, ...], Any]:
    """A figure whose name ends in a sex is by that sex's classes, or by its types."""
    shape = np.shape(values)
    for side, types in enumerate(classes.types):
        if name.endswith(f"_{SEXES[side]}") and shape == (classes.shape[side],):
            return classes.unfolded(CLASS_PAIR[side : side + 1], values)
        if name.endswith(f"_{SEXES[side]}") and types and shape == (types.size,):
            return type_dims(side, types.names), np.reshape(values, types.shape)
    return classes.unfolded(on_classes(infer_dims(name, shape, classes.shape)), values)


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
