"""Fit one year's table, and predict a later one from its eligible alone."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from twosex_core.complete.markets import at_opening, exposure_table, is_mid_period, observe
from twosex_core.data.assumptions import record, recording, replay, to_json
from twosex_core.data.table import Data, Tables, only_member, region_of
from twosex_core.errors import ConvergenceError, DataError, InputError, LackingData
from twosex_core.inference.scores import scores
from twosex_core.interfaces import fitting, registry
from twosex_core.interfaces.fitted import Fitted
from twosex_core.interfaces.market import Market, Observed
from twosex_core.interfaces.pair import MarriageFunction
from twosex_core.interfaces.registry import Choice
from twosex_core.numerics.arrays import Array

NO_CHANGE = "no_change"
Entrant: TypeAlias = Choice[MarriageFunction] | Fitted


def backtest(
    data: Data,
    models: Sequence[Entrant] | Mapping[str, Entrant],
    *,
    region: str | None = None,
    horizons: Collection[int] | None = None,
    origins: Collection[int] | None = None,
    exclude_years: Collection[int] = (),
    ages: str | Sequence[int] | None = None,
) -> pd.DataFrame:
    """Score each model, and copying the old table, on every pair of years asked for.

    `models` may map labels to models. A `Fitted` is scored as it stands. By default every
    earlier year predicts every later one. Each year needs its own `eligible` or `status`.
    """
    region = region_of(data, region)
    entrants, tables = _labelled(models), only_member(data, region)
    with recording() as log:
        pairs = _pairs(tables, horizons, origins, exclude_years)
        years = sorted({year for pair in pairs for year in pair})
        observed = dict(zip(years, observe(tables, years, 0, ages), strict=True))
        rows = [
            {"region": region, "fit_region": region, **row}
            for origin in sorted({origin for origin, _ in pairs})
            for row in _from_origin(
                tables, entrants, observed[origin], [observed[t] for o, t in pairs if o == origin]
            )
        ]
    table = pd.DataFrame(rows)
    table.insert(1, "model", table.pop("model"))
    table.attrs["assumptions"] = to_json(log)
    return table


def ranking(results: pd.DataFrame) -> pd.DataFrame:
    """Rank the models of a back-test by their mean `misallocated`, by region and horizon."""
    market = ["region", "fit_region", "horizon"]
    means = {score: (score, "mean") for score in ("misallocated", "rmse", "total_error")}
    groups = results.groupby([*market, "model"], dropna=False, as_index=False)
    table = groups.agg(tests=("misallocated", "count"), **means)
    places = table.groupby(market, dropna=False)["misallocated"].rank(method="min")
    table.insert(4, "rank", places.astype("Int64"))
    return table.sort_values([*market, "rank"], ignore_index=True)


def _labelled(models: Sequence[Entrant] | Mapping[str, Entrant]) -> dict[str, Any]:
    def built(model: Entrant) -> MarriageFunction | Fitted:
        return model if isinstance(model, Fitted) else registry.create(MarriageFunction, model)

    if isinstance(models, Mapping):
        named = [(label, built(model)) for label, model in models.items()]
    else:
        every = [built(model) for model in ([models] if isinstance(models, str) else models)]
        named = [((m.model if isinstance(m, Fitted) else m).name, m) for m in every]
    labels = [NO_CHANGE, *(label for label, _ in named)]
    if twice := [label for label in labels if labels.count(label) > 1]:
        raise InputError(f"Two models are called {twice[0]!r}. Give each a label of its own.")
    return dict(named)


def _pairs(
    tables: Tables,
    horizons: Collection[int] | None,
    origins: Collection[int] | None,
    excluded: Collection[int],
) -> list[tuple[int, int]]:
    marriages, counted = tables["marriages"], exposure_table(tables).years
    years = [year for year in marriages.years if year not in excluded]
    if bare := [year for year in years if year not in counted]:
        what = f"The back-test leaves out {', '.join(map(str, bare))}"
        record("years_skipped", what, "Each year needs its own count of the eligible")
    years = [year for year in years if year in counted]
    pairs = [
        (origin, test)
        for origin in years
        for test in years
        if test > origin
        and (origins is None or origin in origins)
        and (horizons is None or test - origin in horizons)
    ]
    if not pairs:
        raise LackingData(
            f"{marriages.source}: no two years suit the back-test. Those with both marriages and "
            f"eligible are: {', '.join(map(str, years)) or 'none'}. Change horizons or origins."
        )
    for name, asked, found in (
        ("horizon", horizons, {test - origin for origin, test in pairs}),
        ("origin", origins, {origin for origin, _ in pairs}),
    ):
        for value in sorted(set(asked or ()) - found):
            record("years_skipped", f"The {name} {value} was not tested", "No pair of years has it")
    return pairs


def _from_origin(
    tables: Tables, entrants: Mapping[str, Any], base: Observed, tests: Sequence[Observed]
) -> Iterator[dict[str, Any]]:
    opening = at_opening(tables, base)
    fits: dict[str, Fitted | None] = {NO_CHANGE: None}
    for label, model in entrants.items():
        fits[label] = fitted = (
            model if isinstance(model, Fitted) else fitting.calibrate(model, [opening])
        )
        replay(fitted.assumptions)
        if (fitted.female_ages, fitted.male_ages) != (
            base.market.female_ages,
            base.market.male_ages,
        ):
            raise DataError(
                f"{label} has the ages {fitted.female_ages} (women) and {fitted.male_ages} (men), "
                "which are not the back-test's. Fit it to the same groups."
            )
    for test in tests:
        origin, year = int(base.market.year or 0), int(test.market.year or 0)
        for label, fit in fits.items():
            predicted = (
                base.events
                if fit is None
                else _predict(fit, test.market, is_mid_period(tables, year))
            )
            if (period := base.period if fit is None else fit.period) != test.period:
                what = "Predictions were scaled to the length of the period that they are tested on"
                record("period_scaled", what, "The tables cover periods of different lengths")
            yield {
                "model": label,
                "fit_year": origin,
                "test_year": year,
                "horizon": year - origin,
                **scores(predicted * test.period / period, test.events),
            }


def _predict(fitted: Fitted, market: Market, mid_period: bool) -> Array:
    """From a mid-period count, add back half of the predicted marriages, not the observed."""
    events = fitted.evaluate(market)
    if not mid_period:
        return events
    for _ in range(200):
        women, men = market.women + events.sum(1) / 2, market.men + events.sum(0) / 2
        events, before = fitted.evaluate(replace(market, women=women, men=men)), events
        if np.abs(events - before).max() <= 1e-10 * events.max():
            return events
    raise ConvergenceError(f"{fitted.model.name} has no marriages that suit a mid-period count.")
