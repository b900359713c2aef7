"""Checks and bookkeeping around a plugin's `calibrate`."""

from collections.abc import Sequence
from typing import TypeGuard

import numpy as np

from twosex_core.data.assumptions import recording
from twosex_core.data.classes import CLASS_PAIR, Classes, on_classes
from twosex_core.data.labels import check_counts, infer_dims
from twosex_core.errors import DataError, PluginError
from twosex_core.models.calibration import Calibration
from twosex_core.models.formula import EstimatedFormula, Formula
from twosex_core.models.market import Observed
from twosex_core.models.poisson import estimate
from twosex_core.models.splitting import ODDS, fit_odds, is_split, table_by_age


def is_estimated(model: Formula) -> TypeGuard[EstimatedFormula]:
    """Whether the core estimates the model, which can then do without some cells."""
    return isinstance(model, EstimatedFormula)


def calibrated(
    model: Formula, data: Sequence[Observed], near: Calibration | None = None
) -> Calibration:
    """Fit `model` to tables on one grid, after checking them. An estimate starts `near` a fit."""
    first, classes = data[0], Classes.of(data[0].market)
    classes.check_size()
    for observed in data:
        check(model, observed)
        if (own := Classes.of(observed.market).types) != classes.types:
            raise DataError(
                f"One table has {classes.types[0]} by {classes.types[1]}, and another {own[0]} by "
                f"{own[1]}. Give them the same types, in the same order."
            )
    if any(observed.period != first.period for observed in data):
        raise DataError("The tables cover periods of different lengths. Fit them one by one.")
    splits = is_split(model, classes)
    seen = [table_by_age(observed) for observed in data] if splits else data
    with recording() as log:
        found = (
            estimate(model, seen, near.arrays if near else None) if is_estimated(model) else None
        )
        given = found.params if found else model.calibrate(seen)
        odds = fit_odds(model, data) if splits else None
        params = {name: np.array(values, dtype=float) for name, values in given.items()}
    for name, values in params.items():
        if np.isnan(values).any():
            raise PluginError(f"{model.name} calibrated {name!r} to NaN. It must take 0/0 as 0.")
    dims = {
        name: model.dims.get(name, infer_dims(name, values.shape, seen[0].events.shape))
        for name, values in params.items()
    }
    if odds is not None:
        params[ODDS], dims[ODDS] = odds, CLASS_PAIR
    elif classes.typed:
        dims = {name: on_classes(axes) for name, axes in dims.items()}
    return Calibration(
        model,
        params,
        dims,
        *classes.ages,
        float(first.period),
        tuple(log),
        estimate=found,
        female_types=classes.types[0],
        male_types=classes.types[1],
    )


def check(model: Formula, observed: Observed) -> None:
    """Refuse a table that is impossible, or that the model cannot take."""
    market, events, classes = observed.market, observed.events, Classes.of(observed.market)
    when = "" if market.year is None else f" in {market.year:g}"
    if missing := sorted(model.needs - set(market.extra)):
        raise DataError(
            f"{model.name} needs {missing[0]}, which these tables do not give. Name it in a "
            "projection, which has them, or pass them to its `fit`."
        )
    events = np.where(np.isnan(events), 0, events) if is_estimated(model) else events
    check_counts(f"{model.kind}s{when}", events, classes.ages, classes.types)
    for side, sex, people, margin in (
        (0, "women", market.women, events.sum(1)),
        (1, "men", market.men, events.sum(0)),
    ):
        over = margin > people * (1 + 1e-12) if model.kind == "marriage" else margin * (people == 0)
        if over.any():
            n = int(np.flatnonzero(over)[0])
            raise DataError(
                f"There are {margin[n]:,.6g} {model.kind}s{when} among {people[n]:,.6g} {sex} at "
                f"{classes.name(side, n)}. Check that both tables count persons, not thousands, "
                "and that women are on the rows."
            )
