"""Checks and bookkeeping around a plugin's `calibrate`."""

from collections.abc import Sequence
from typing import TypeGuard

import numpy as np

from twosex_core.data.assumptions import recording
from twosex_core.data.labels import check_counts, infer_dims, name_group
from twosex_core.errors import DataError, PluginError
from twosex_core.models.calibration import Calibration
from twosex_core.models.formula import EstimatedFormula, Formula
from twosex_core.models.market import Observed
from twosex_core.models.poisson import estimate


def is_estimated(model: Formula) -> TypeGuard[EstimatedFormula]:
    """Whether the core estimates the model, which can then do without some cells."""
    return isinstance(model, EstimatedFormula)


def calibrated(
    model: Formula, data: Sequence[Observed], near: Calibration | None = None
) -> Calibration:
    """Fit `model` to tables on one grid, after checking them. An estimate starts `near` a fit."""
    for observed in data:
        check(model, observed)
    first = data[0]
    if any(observed.period != first.period for observed in data):
        raise DataError("The tables cover periods of different lengths. Fit them one by one.")
    with recording() as log:
        found = (
            estimate(model, data, near.arrays if near else None) if is_estimated(model) else None
        )
        given = found.params if found else model.calibrate(data)
        params = {name: np.array(values, dtype=float) for name, values in given.items()}
    for name, values in params.items():
        if np.isnan(values).any():
            raise PluginError(f"{model.name} calibrated {name!r} to NaN. It must take 0/0 as 0.")
    dims = {
        name: model.dims.get(name, infer_dims(name, values.shape, first.events.shape))
        for name, values in params.items()
    }
    ages = first.market.female_ages, first.market.male_ages
    return Calibration(model, params, dims, *ages, float(first.period), tuple(log), estimate=found)


def check(model: Formula, observed: Observed) -> None:
    """Refuse a table that is impossible, or that the model cannot take."""
    market, events = observed.market, observed.events
    when = "" if market.year is None else f" in {market.year:g}"
    if missing := sorted(model.needs - set(market.extra)):
        raise DataError(
            f"{model.name} needs {missing[0]}, which these tables do not give. Name it in a "
            "projection, which has them, or pass them to its `fit`."
        )
    events = np.where(np.isnan(events), 0, events) if is_estimated(model) else events
    check_counts(f"{model.kind}s{when}", events, (market.female_ages, market.male_ages))
    for sex, ages, people, margin in (
        ("women", market.female_ages, market.women, events.sum(1)),
        ("men", market.male_ages, market.men, events.sum(0)),
    ):
        over = margin > people * (1 + 1e-12) if model.kind == "marriage" else margin * (people == 0)
        if over.any():
            n = int(np.flatnonzero(over)[0])
            raise DataError(
                f"There are {margin[n]:,.6g} {model.kind}s{when} among {people[n]:,.6g} {sex} at "
                f"{name_group(ages, n)}. Check that both tables count persons, not thousands, "
                "and that women are on the rows."
            )
