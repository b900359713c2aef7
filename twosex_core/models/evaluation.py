"""Checks around a plugin's `evaluate`, and what it is spared: a batch, and types."""

import math
from dataclasses import replace

import numpy as np

from twosex_core.data.schema import PAIR
from twosex_core.errors import PluginError
from twosex_core.models.calibration import Calibration
from twosex_core.models.market import EXTRA_DIMS, Market
from twosex_core.models.model import Params
from twosex_core.models.splitting import ODDS, by_age, is_split, split
from twosex_core.numerics.arrays import Array, row_sums

# From this many cells, a total is quicker by way of the row sums.
_LARGE = 10_000


def events_in(fit: Calibration, market: Market) -> Array:
    """Return the events that the parameters give as they stand, whatever the market's year.

    The market may have a batch that the parameters lack.
    """
    if not (fit.classes.typed or market.female_types.names or market.male_types.names):
        return _of_model(fit, fit.arrays, market, (len(fit.female_ages), len(fit.male_ages)))
    if (market.female_types, market.male_types) != fit.classes.types:
        return _in_other_order(fit, market)
    if not is_split(fit.model, fit.classes):
        return _of_model(fit, fit.arrays, market, fit.classes.shape)
    own = {name: values for name, values in fit.arrays.items() if name != ODDS}
    events = _of_model(fit, own, by_age(market), (len(fit.female_ages), len(fit.male_ages)))
    return split(fit.model, events, fit.arrays[ODDS], market)


def _in_other_order(fit: Calibration, market: Market) -> Array:
    """Put the market's types in the order of the fit's, and the result back in the market's."""
    places = {}
    for dim, ages, own, theirs in zip(
        PAIR,
        fit.classes.ages,
        fit.classes.types,
        (market.female_types, market.male_types),
        strict=True,
    ):
        types = own.places_in(theirs, f"The market put to {fit.model.name}")
        places[dim] = (types[:, None] * len(ages) + np.arange(len(ages))).ravel()

    def ordered(values: Array, dims: tuple[str, ...]) -> Array:
        for axis, dim in enumerate(dims, -len(dims)):
            values = values.take(places[dim], axis)
        return values

    same = replace(
        market,
        women=ordered(market.women, PAIR[:1]),
        men=ordered(market.men, PAIR[1:]),
        extra={name: ordered(values, EXTRA_DIMS[name]) for name, values in market.extra.items()},
        female_types=fit.female_types,
        male_types=fit.male_types,
    )
    rows, columns = (order.argsort() for order in places.values())
    return events_in(fit, same)[..., rows[:, None], columns]


def _of_model(fit: Calibration, params: Params, market: Market, table: tuple[int, int]) -> Array:
    model, shape = fit.model, market.women.shape[:-1]
    if model.batched or not shape:
        events = np.asarray(model.evaluate(params, market), dtype=float)
    else:
        tables = [_of_member(fit, params, market, index) for index in np.ndindex(shape)]
        events = np.reshape(tables, shape + np.shape(tables[0]))
    expected = (*shape, *table)
    if events.shape != expected:
        raise PluginError(
            f"{model.name} returned the shape {events.shape}, not {expected}. "
            "Its `evaluate` must put women on rows and men on columns."
        )
    if not math.isfinite((events if events.size < _LARGE else row_sums(events)).sum()):
        raise PluginError(
            f"{model.name} returned a value that is not finite. "
            "Its `evaluate` must take 0/0 as 0: see twosex_core.numerics.divide."
        )
    # A model may return a view of its arguments, and the caller owns the result.
    return events if events.flags.writeable else events.copy()


def _of_member(fit: Calibration, params: Params, market: Market, index: tuple[int, ...]) -> Array:
    extra = {name: values[index] for name, values in market.extra.items()}
    one = replace(market, women=market.women[index], men=market.men[index], extra=extra)
    own = index if fit.batch.shape else ()
    return fit.model.evaluate({name: values[own] for name, values in params.items()}, one)
