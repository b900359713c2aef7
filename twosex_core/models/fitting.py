"""Checks and bookkeeping around a plugin's `calibrate`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np

from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import recording
from twosex_core.data.labels import (
    Batch,
    agree,
    broadcast,
    check_counts,
    infer_dims,
    join_batch,
    name_group,
    unlabel,
)
from twosex_core.data.schema import PAIR
from twosex_core.errors import DataError, InputError, PluginError
from twosex_core.models.fitted import TREND, Fitted, arguments
from twosex_core.models.market import Market, Observed
from twosex_core.models.poisson import estimate

if TYPE_CHECKING:
    from twosex_core.interfaces.pair import Ages, PairFunction
    from twosex_core.interfaces.parametric import Parametric


def known_grids(female_ages: Ages, male_ages: Ages) -> dict[str, AgeGrid]:
    """Return the grids that the caller named, by dimension."""
    given = zip(PAIR, (female_ages, male_ages), strict=True)
    return {dim: AgeGrid.parse(ages) for dim, ages in given if ages is not None}


def is_estimated(model: PairFunction) -> TypeGuard[Parametric]:
    """Whether the core estimates the model, which can then do without some cells."""
    from twosex_core.interfaces.parametric import Parametric

    return isinstance(model, Parametric)


def calibrate(model: PairFunction, data: Sequence[Observed], near: Fitted | None = None) -> Fitted:
    """Fit `model` to tables on one grid, after checking them. An estimate starts `near` a fit."""
    for observed in data:
        check(model, observed)
    first = data[0]
    if any(observed.period != first.period for observed in data):
        raise DataError("The tables cover periods of different lengths. Fit them one by one.")
    with recording() as log:
        found = (
            estimate(model, data, near._arrays if near else None) if is_estimated(model) else None
        )
        given = found.params if found else model.calibrate(data)
        params = {name: np.array(values, dtype=float) for name, values in given.items()}
    for name, values in params.items():
        if np.isnan(values).any():
            raise PluginError(f"{model.name} calibrated {name!r} to NaN. It must take 0/0 as 0.")
        values.flags.writeable = False
    dims = {
        name: model.dims.get(name, infer_dims(name, values.shape, first.events.shape))
        for name, values in params.items()
    }
    ages = first.market.female_ages, first.market.male_ages
    return Fitted(model, params, dims, *ages, float(first.period), tuple(log), _estimate=found)


def stack(members: Sequence[Fitted], batch: Batch) -> Fitted:
    """Join separate fits of one model into a batch."""
    if not batch.shape:
        return members[0]
    arrays = {
        name: np.reshape([member._arrays[name] for member in members], batch.shape + values.shape)
        for name, values in members[0]._arrays.items()
    }
    records = tuple(dict.fromkeys(a for member in members for a in member.assumptions))
    estimates = [m.estimate for m in members if m.estimate is not None]
    joined = join_batch(estimates, batch) if len(estimates) == len(members) else None
    return replace(members[0], _arrays=arrays, _batch=batch, assumptions=records, _estimate=joined)


def fit(
    model: PairFunction, given: Mapping[str, Any], period: float, known: Mapping[str, AgeGrid]
) -> Fitted:
    """Fit labelled or plain arrays: together along `year`, separately along other dimensions."""
    _check_period(period)
    plain = arguments(model, given, holes=is_estimated(model))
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
        market = Market(women, men, grids[PAIR[0]], grids[PAIR[1]], years[index[0]], arrays)
        return Observed(market, events, period)

    def one(data: list[Observed]) -> Fitted:
        if not getattr(model, "trend", False):
            return calibrate(model, data)
        from twosex_core.models import trend

        data.sort(key=lambda observed: observed.market.year or 0)
        return trend.attach(calibrate(model, data[-1:]), trend.learn(model, data), data[-1].market)

    places = np.ndindex(batch.shape)
    return stack([one([observe((n, *at)) for n in range(len(years))]) for at in places], batch)


def with_params(
    model: PairFunction,
    params: Mapping[Any, Any],
    period: float,
    known: Mapping[str, AgeGrid],
    dims: Mapping[str, tuple[str, ...]] | None = None,
) -> Fitted:
    """Wrap given parameters, checking their names and shapes against the model's `dims`."""
    _check_period(period)
    moving = {name: array.dims for name, array in params.items() if name.startswith(TREND)}
    if getattr(model, "trend", False) and not moving:
        raise InputError(f"A trend is learnt from tables. Fit {model.name}, or leave trend out.")
    dims = dims or {**(model.dims or _dims_of_given(params)), **moving}
    if set(params) != set(dims):
        raise InputError(
            f"{model.name} takes the parameters {', '.join(dims)}, "
            f"not {', '.join(params) or 'none'}. Give each of them, and no other."
        )
    try:
        plain = [unlabel(f"parameter {name}", params[name], dims[name]) for name in dims]
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The parameters of {model.name} must be numbers, in rows of equal length: {error}"
        ) from None
    if holes := [argument.name for argument in plain if np.isnan(argument.values).any()]:
        raise InputError(f"The {holes[0]} of {model.name} has a missing value. Fill it in.")
    grids = agree(known, plain)
    if not set(PAIR) <= set(grids):
        raise InputError(f"The ages of {model.name} are not known. Give female_ages and male_ages.")
    batch, values = broadcast(plain)
    arrays = {name: np.array(array) for name, array in zip(dims, values, strict=True)}
    return Fitted(model, arrays, dims, grids[PAIR[0]], grids[PAIR[1]], float(period), (), batch)


def _dims_of_given(params: Mapping[Any, Any]) -> dict[str, tuple[str, ...]]:
    table = next((np.shape(v) for v in params.values() if np.ndim(v) == 2), (-1, -1))
    return {
        name: tuple(getattr(values, "dims", infer_dims(name, np.shape(values), table)))
        for name, values in params.items()
    }


def _check_period(period: float) -> None:
    if not 0 < period < np.inf:
        raise InputError(f"The period is {period}. Give the years that the events cover, above 0.")


def check(model: PairFunction, observed: Observed) -> None:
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
