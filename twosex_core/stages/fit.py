"""Fit a marriage function to a region's tables."""

from collections.abc import Sequence
from dataclasses import replace

from twosex_core.complete.markets import at_opening, observe
from twosex_core.data.assumptions import recording, replay
from twosex_core.data.table import Data, members
from twosex_core.interfaces import fitting, registry
from twosex_core.interfaces.fitted import Fitted
from twosex_core.interfaces.pair import MarriageFunction
from twosex_core.interfaces.registry import Choice


def fit(
    data: Data,
    model: Choice[MarriageFunction],
    *,
    region: str | None = None,
    year: int | Sequence[int] | None = None,
    max_gap: int = 5,
) -> Fitted:
    """Fit to the `marriages` of one year or several; by default the latest.

    The exposure is the `eligible` or `status` nearest in time, at most `max_gap` years away.
    Both are brought to the finest ages that they share.
    """
    function = registry.create(MarriageFunction, model)
    batch, each = members(data, region)
    fits = []
    for _, tables in each:
        with recording() as log:
            years = (
                year if isinstance(year, Sequence) else [year or tables["marriages"].nearest(None)]
            )
            observed = [at_opening(tables, o) for o in observe(tables, years, max_gap)]
            fitted = fitting.calibrate(function, observed)
            replay(fitted.assumptions)
        fits.append(replace(fitted, assumptions=tuple(log)))
    return fitting.stack(fits, batch)
