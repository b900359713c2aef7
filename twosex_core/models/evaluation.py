"""Checks around a plugin's `evaluate`, and the loop for one that takes no batch."""

import math
from dataclasses import replace

import numpy as np

from twosex_core.errors import PluginError
from twosex_core.models.calibration import Calibration
from twosex_core.models.market import Market
from twosex_core.numerics.arrays import Array, row_sums

# From this many cells, a total is quicker by way of the row sums.
_LARGE = 10_000


def events_in(fit: Calibration, market: Market) -> Array:
    """Return the events that the parameters give as they stand, whatever the market's year.

    The market may have a batch that the parameters lack.
    """
    model, shape = fit.model, market.women.shape[:-1]
    if model.batched or not shape:
        events = np.asarray(model.evaluate(fit.arrays, market), dtype=float)
    else:
        tables = [_of_member(fit, market, index) for index in np.ndindex(shape)]
        events = np.reshape(tables, shape + np.shape(tables[0]))
    expected = (*shape, len(fit.female_ages), len(fit.male_ages))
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


def _of_member(fit: Calibration, market: Market, index: tuple[int, ...]) -> Array:
    extra = {name: values[index] for name, values in market.extra.items()}
    one = replace(market, women=market.women[index], men=market.men[index], extra=extra)
    own = index if fit.batch.shape else ()
    return fit.model.evaluate({name: values[own] for name, values in fit.arrays.items()}, one)
