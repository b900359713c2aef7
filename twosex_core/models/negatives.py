"""Refuses a prediction of fewer than no events, where it would be scored or built upon."""

from collections.abc import Callable

import numpy as np

from twosex_core.data.assumptions import recording, replay
from twosex_core.data.classes import Classes
from twosex_core.errors import PluginError
from twosex_core.models.formula import Formula
from twosex_core.models.market import Market
from twosex_core.numerics.arrays import Array

# The code of the record by which a model says that its formula does go below zero.
NEGATIVE_EVENTS = "negative_events"
_ROUNDING = 1e-12


def non_negative(model: Formula, evaluate: Callable[[Market], Array], market: Market) -> Array:
    """Return `evaluate(market)`, refusing a negative cell unless the model itself records it."""
    with recording() as log:
        events = evaluate(market)
    replay(log)
    if events.min() >= -_ROUNDING * events.max() or any(a.code == NEGATIVE_EVENTS for a in log):
        return events
    *_, row, column = map(int, np.unravel_index(events.argmin(), events.shape))
    when = "" if market.year is None else f" in {market.year:g}"
    raise PluginError(
        f"{model.name} gave a negative number of {model.kind}s{when}: {events.min():.6g} for "
        f"women at {Classes.of(market).name(0, row)} and men at "
        f"{Classes.of(market).name(1, column)}. Its `evaluate` must return 0 or more."
    )
