"""Fit a marriage function to a region's tables."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from twosex_core.data.assumptions import discarding, recording, replay
from twosex_core.data.sizes import MOST_YEARS, check_size
from twosex_core.data.typed_labels import GivenTypes
from twosex_core.data.typed_tables import members_by_type
from twosex_core.errors import ConvergenceError, InputError
from twosex_core.interfaces import registry
from twosex_core.interfaces.given_tables import GivenTables, as_tables
from twosex_core.interfaces.pair import MarriageFunction
from twosex_core.interfaces.registry import Choice
from twosex_core.models import batches, fitting
from twosex_core.models.fitted import Fitted
from twosex_core.models.market import Observed
from twosex_core.models.negatives import non_negative
from twosex_core.models.observing import at_opening, history, observe
from twosex_core.models.trend import fit_with_trend


def fit(
    data: GivenTables,
    model: Choice[MarriageFunction],
    *,
    region: str | None = None,
    year: int | Sequence[int] | None = None,
    max_gap: int = 5,
    types: GivenTypes = None,
) -> Fitted:
    """Fit to the `marriages` of one year or several; by default the latest.

    The exposure is the `eligible` or `status` nearest in time, at most `max_gap` years away.
    Both are brought to the finest ages that they share. A trend is learnt from the years up to
    the last one fitted that have their own exposure, and starts from the last one's table alone.

    With `types=["education"]`, people marry across its labels: `marriages` then has
    `female_education` and `male_education`, the exposure has `education`, and neither needs ages.
    """
    function = registry.create(MarriageFunction, model)
    if isinstance(year, Collection):
        check_size(len(year), MOST_YEARS, "years", "List those of the table")
        if not len(year):
            raise InputError("year is empty. List some years, or leave it out for the latest.")
    batch, each = members_by_type(as_tables(data, types), region, types)
    fits: list[Fitted] = []
    for _, tables in each:
        with recording() as log:
            latest = tables["marriages"].nearest(None)
            years = sorted(year) if isinstance(year, Collection) else [year or latest]
            counted = observe(tables, years, max_gap, whole=not fitting.is_estimated(function))
            observed = [at_opening(tables, o) for o in counted]
            past = partial(history, tables, observed[-1])
            fitted = fit_with_trend(function, observed, past, tables.seed)
            replay(fitted.assumptions)
        _refuse_negative(fitted, observed)
        fits.append(replace(fitted, assumptions=tuple(log)))
    return batches.stack(fits, batch)


def _refuse_negative(fitted: Fitted, observed: Sequence[Observed]) -> None:
    """Parameters are of use even where a model cannot solve for the table that they give."""
    with discarding(), suppress(ConvergenceError):
        for table in observed:
            non_negative(fitted.model, fitted.evaluate, table.market)
