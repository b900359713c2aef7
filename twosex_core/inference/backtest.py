"""Fit one year's table, and predict another from its exposure alone."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from twosex_core.data.assumptions import record, recording, replay, to_json
from twosex_core.data.draws import poisson, stream
from twosex_core.data.selection import region_of
from twosex_core.data.sizes import MOST_DRAWS, MOST_YEARS, check_size
from twosex_core.data.table import Tables
from twosex_core.data.typed_labels import GivenTypes
from twosex_core.data.typed_tables import only_member_by_type
from twosex_core.errors import ConvergenceError, DataError, InputError, LackingData
from twosex_core.interfaces import registry
from twosex_core.interfaces.given_tables import GivenTables, as_tables
from twosex_core.interfaces.pair import PairFunction
from twosex_core.interfaces.registry import Choice
from twosex_core.models.fitted import Fitted
from twosex_core.models.market import Market, Observed
from twosex_core.models.negatives import non_negative
from twosex_core.models.observing import at_opening, counted_years, is_mid_period, observe_each
from twosex_core.models.scores import scores
from twosex_core.models.trend import Origin
from twosex_core.numerics.arrays import Array

NO_CHANGE = "no_change"
Entrant: TypeAlias = Choice[PairFunction] | Fitted
_BAND = (0.1, 0.9)


def backtest(
    data: GivenTables,
    models: Sequence[Entrant] | Mapping[str, Entrant],
    *,
    region: str | None = None,
    fit_region: str | None = None,
    kind: Literal["marriage", "birth"] = "marriage",
    horizons: Collection[int] | None = None,
    origins: Collection[int] | None = None,
    exclude_years: Collection[int] = (),
    ages: str | Sequence[int] | None = None,
    draws: int = 0,
    seed: int = 0,
    types: GivenTypes = None,
) -> pd.DataFrame:
    """Score each model, and copying the old table, on every pair of years asked for.

    `models` may map labels to models. A `Fitted` is scored as it stands. By default every earlier
    year predicts every later one, and a `fit_region` the same year too. Each year needs its own
    `eligible` or `status`, or for births its `population`. With `draws`, it also says how much of
    the table fell within the 80% bands. `types` are as for `fit`.
    """
    if kind not in ("marriage", "birth"):
        raise InputError(f"There is no kind {kind!r}. Choose marriage or birth.")
    test = Backtest(kind, horizons, origins, exclude_years, ages, draws, seed)
    data = as_tables(data, types)
    region = region_of(data, region)
    fitted = tested = only_member_by_type(data, region, types, kind)
    if fit_region not in (None, region):
        fitted = only_member_by_type(data, region_of(data, fit_region), types, kind)
    return test.run(models, (fit_region or region, fitted), (region, tested))


@dataclass(frozen=True)
class Backtest:
    """The options of `backtest`."""

    kind: str
    horizons: Collection[int] | None
    origins: Collection[int] | None
    exclude_years: Collection[int]
    ages: str | Sequence[int] | None
    draws: int
    seed: int

    def __post_init__(self) -> None:
        check_size(self.draws, MOST_DRAWS, "draws", "A few hundred are enough for the bands")
        for name, years in (("horizons", self.horizons), ("origins", self.origins)):
            if years is not None:
                check_size(len(years), MOST_YEARS, name, "Leave the option out to test them all")

    def run(
        self,
        models: Sequence[Entrant] | Mapping[str, Entrant],
        source: tuple[str | None, Tables],
        target: tuple[str | None, Tables],
    ) -> pd.DataFrame:
        """Fit to the tables of `source` and test on those of `target`, each with its region."""
        entrants, old, new = _labelled(self.kind, models), source[1], target[1]
        with recording() as log:
            known = self._years(old)
            pairs = self._pairs(known, self._years(new), new, same=old is new)
            trended = any(getattr(model, "trend", False) for model in entrants.values())
            past = [y for y in known if y in dict(pairs) or (trended and y < pairs[-1][0])]
            wanted = [*((old, year) for year in past), *((new, year) for _, year in pairs)]
            wanted = list(dict.fromkeys(wanted))
            observed = dict(zip(wanted, observe_each(wanted, 0, self.ages, self.kind), strict=True))
            history = [observed[old, year] for year in past]
            if self.kind == "marriage":
                history = [at_opening(old, each) for each in history]
            rows = [
                {"region": target[0], "kind": self.kind, "fit_region": source[0], **row}
                for origin in dict(pairs)
                for row in self._from_origin(
                    entrants,
                    history[: past.index(origin) + 1],
                    {t: observed[new, t] for o, t in pairs if o == origin},
                    new,
                )
            ]
        table = pd.DataFrame(rows)
        table.insert(1, "model", table.pop("model"))
        # No score rests on a standard error.
        table.attrs["assumptions"] = to_json(a for a in log if a.code != "no_standard_error")
        return table

    def check(self, tables: Tables) -> None:
        """Refuse a region's tables if they have no pair of years to test."""
        years = self._years(tables)
        self._pairs(years, years, tables, same=True)

    def _years(self, tables: Tables) -> list[int]:
        listed = [y for y in tables[f"{self.kind}s"].years if y not in self.exclude_years]
        counted = counted_years(tables, self.kind)
        if bare := [year for year in listed if year not in counted]:
            what = f"The back-test leaves out {', '.join(map(str, bare))}"
            record("years_skipped", what, "Each year needs its own count of those exposed")
        return [year for year in listed if year in counted]

    def _pairs(
        self, old: list[int], new: list[int], tables: Tables, same: bool
    ) -> list[tuple[int, int]]:
        pairs = [
            (origin, test)
            for origin in old
            for test in new
            if test >= origin + same
            and (self.origins is None or origin in self.origins)
            and (self.horizons is None or test - origin in self.horizons)
        ]
        if not pairs:
            cure = "Change horizons or origins"
            if len({*old, *new}) < 1 + same:
                cure = "Add both for another year, or leave the back-test out"
            raise LackingData(
                f"{tables[f'{self.kind}s'].source}: no two years suit the back-test. Those with "
                f"both {self.kind}s and exposure are: {', '.join(map(str, new)) or 'none'}. "
                f"{cure}."
            )
        for name, asked, found in (
            ("horizon", self.horizons, {0, *(test - origin for origin, test in pairs)}),
            ("origin", self.origins, {origin for origin, _ in pairs}),
        ):
            for value in sorted(set(asked or ()) - found):
                what = f"The {name} {value} was not tested"
                record("years_skipped", what, "No pair of years has it")
        return pairs

    def _from_origin(
        self,
        entrants: Mapping[str, Any],
        history: Sequence[Observed],
        tests: Mapping[int, Observed],
        tables: Tables,
    ) -> Iterator[dict[str, Any]]:
        base = history[-1]
        origin = int(base.market.year or 0)
        fits = {label: self._fits(label, model, history) for label, model in entrants.items()}
        for year, test in tests.items():
            mid = self.kind == "marriage" and is_mid_period(tables, year)
            for label, each in {NO_CHANGE: [], **fits}.items():
                if (period := each[0].period if each else base.period) != test.period:
                    what = "Predictions were scaled to the length of the period tested"
                    record("period_scaled", what, "The tables cover periods of different lengths")
                tables_ahead = [_predict(fit, test.market, mid) for fit in each] or [base.events]
                point, *drawn = np.array(tables_ahead) * test.period / period
                row = {
                    "model": label,
                    "fit_year": origin,
                    "test_year": year,
                    "horizon": year - origin,
                }
                rng = stream(self.seed, "outcome", origin, year)
                yield row | scores(point, test.events) | _covered(drawn, test.events, rng)

    def _fits(self, label: str, model: Any, history: Sequence[Observed]) -> list[Fitted]:
        """Return the fit at the origin, and then its draws."""
        base, market = history[-1], history[-1].market
        if isinstance(model, Fitted):
            replay(model.assumptions)
            if (model.female_ages, model.male_ages) != (market.female_ages, market.male_ages):
                raise DataError(
                    f"{label} has the ages {model.female_ages} (women) and {model.male_ages} "
                    "(men), which are not the back-test's. Fit it to the same groups."
                )
            return [model]
        origin = Origin.of(model, [base], lambda: history)
        fitted = origin.fitted()
        # Every origin has a trend of its own, and the results name the origins.
        replay(a for a in fitted.assumptions if a.code != "trend")
        draws = (origin.drawn(stream(self.seed, market.year, n)) for n in range(self.draws))
        return [fitted, *draws]


def _labelled(kind: str, models: Sequence[Entrant] | Mapping[str, Entrant]) -> dict[str, Any]:
    def built(model: Entrant) -> PairFunction | Fitted:
        return model if isinstance(model, Fitted) else registry.pair_function(kind, model)

    if isinstance(models, Mapping):
        named = [(label, built(model)) for label, model in models.items()]
    else:
        every = [built(model) for model in ([models] if isinstance(models, str) else models)]
        named = [((m.model if isinstance(m, Fitted) else m).name, m) for m in every]
    labels = [NO_CHANGE, *(label for label, _ in named)]
    if twice := [label for label in labels if labels.count(label) > 1]:
        raise InputError(f"Two models are called {twice[0]!r}. Give each a label of its own.")
    return dict(named)


def _covered(drawn: Sequence[Array], observed: Array, rng: np.random.Generator) -> dict[str, float]:
    """The bands are of outcomes, so each draw gets the chance of the test year's counts too."""
    if not len(drawn):
        return {}
    outcomes = poisson(rng, np.array(drawn))
    low, high = np.quantile(outcomes, _BAND, axis=0)
    least, most = np.quantile(outcomes.sum((1, 2)), _BAND)
    inside = (low <= observed) & (observed <= high)
    return {
        "cells_covered": float(inside[high > 0].mean()),
        "total_covered": float(least <= observed.sum() <= most),
    }


def _predict(fitted: Fitted, market: Market, mid_period: bool) -> Array:
    """From a mid-period count, add back half of the predicted marriages, not the observed."""
    evaluate = partial(non_negative, fitted.model, fitted.evaluate)
    events = evaluate(market)
    if not mid_period:
        return events
    for _ in range(200):
        women, men = market.women + events.sum(1) / 2, market.men + events.sum(0) / 2
        events, before = evaluate(replace(market, women=women, men=men)), events
        if np.abs(events - before).max() <= 1e-10 * events.max():
            return events
    raise ConvergenceError(f"{fitted.model.name} has no marriages that suit a mid-period count.")
