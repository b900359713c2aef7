"""Fit a marriage function to a region's tables."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from twosex_core.data.assumptions import recording, replay
from twosex_core.data.selection import Data, members
from twosex_core.interfaces import registry
from twosex_core.interfaces.pair import MarriageFunction
from twosex_core.interfaces.registry import Choice
from twosex_core.models import batches, fitting
from twosex_core.models.fitted import Fitted
from twosex_core.models.observing import at_opening, history, observe
from twosex_core.models.trend import fit_with_trend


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
    Both are brought to the finest ages that they share. A trend is learnt from the years up to
    the last one fitted that have their own exposure, and starts from the last one's table alone.
    """
    function = registry.create(MarriageFunction, model)
    batch, each = members(data, region)
    fits: list[Fitted] = []
    for _, tables in each:
        with recording() as log:
            latest = tables["marriages"].nearest(None)
            years = sorted(year) if isinstance(year, Sequence) else [year or latest]
            counted = observe(tables, years, max_gap, whole=not fitting.is_estimated(function))
            observed = [at_opening(tables, o) for o in counted]
            past = partial(history, tables, observed[-1])
            fitted = fit_with_trend(function, observed, past, tables.seed)
            replay(fitted.assumptions)
        fits.append(replace(fitted, assumptions=tuple(log)))
    return batches.stack(fits, batch)
