"""Fit a model to the labelled or plain arrays of a caller."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import Assumption
from twosex_core.data.labels import Batch, agree, broadcast
from twosex_core.data.period import check_period
from twosex_core.data.schema import PAIR
from twosex_core.data.typed_labels import GivenTypes, type_names, warn_of_pairs
from twosex_core.models.arguments import arguments, types_of
from twosex_core.models.batches import stack
from twosex_core.models.calibrating import is_estimated
from twosex_core.models.fitted import Fitted
from twosex_core.models.formula import Formula
from twosex_core.models.market import Market, Observed
from twosex_core.models.trend import fit_with_trend


def fit_arrays(
    model: Formula,
    given: Mapping[str, Any],
    period: float,
    known: Mapping[str, AgeGrid],
    types: GivenTypes = None,
) -> Fitted:
    """Fit labelled or plain arrays: together along `year`, separately along other dimensions."""
    check_period(period, model.name)
    notes = warn_of_pairs(given.values(), type_names(types))
    found = types_of(types, given)
    plain = arguments(model, given, found, holes=is_estimated(model))
    grids = agree(known, plain)
    batch, values = broadcast(plain)
    years: Sequence[Any] = [None]
    if "year" in batch.dims:
        axis = batch.dims.index("year")
        years = batch.coords.get("year", [None] * batch.shape[axis])
        values = [np.moveaxis(array, axis, 0) for array in values]
        batch = Batch(
            batch.shape[:axis] + batch.shape[axis + 1 :],
            batch.dims[:axis] + batch.dims[axis + 1 :],
            {dim: labels for dim, labels in batch.coords.items() if dim != "year"},
        )
    else:
        values = [array[None] for array in values]

    def observe(index: tuple[int, ...]) -> Observed:
        arrays = {a.name: array[index] for a, array in zip(plain, values, strict=True)}
        events, women, men = arrays.pop("events"), arrays.pop("women"), arrays.pop("men")
        market = Market(women, men, grids[PAIR[0]], grids[PAIR[1]], years[index[0]], arrays, *found)
        return Observed(market, events, period)

    def one(data: list[Observed]) -> Fitted:
        return fit_with_trend(model, data, lambda: data)

    places = np.ndindex(batch.shape)
    fitted = stack([one([observe((n, *at)) for n in range(len(years))]) for at in places], batch)
    notes += _other_periods(given["events"], period)
    return replace(fitted, assumptions=(*fitted.assumptions, *notes)) if notes else fitted


def _other_periods(events: Any, period: float) -> list[Assumption]:
    """A table keeps its label `period` through arithmetic, so the argument is what counts."""
    if not isinstance(events, xr.DataArray | xr.Dataset):
        return []
    labels = np.unique(events.coords.get("period", events.attrs.get("period", period)))
    why = "The argument period decides; give it the table's if that is right"
    return [
        Assumption(
            "period_overruled",
            f"The events were taken to cover {period:g} year(s), not the {label:g} of their label",
            why,
        )
        for label in labels
        if labels.dtype.kind in "iuf" and label != period
    ]
