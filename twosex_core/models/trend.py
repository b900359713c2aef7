"""A damped trend in the preferences of any marriage function.

Each year's fit is asked about the last year's market, which leaves only the change in behaviour.
That series of tables is extrapolated, and the function is fitted afresh to the table of the year
wanted. So it keeps its own competition and its own limits.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import Assumption, discarding, record, replay
from twosex_core.data.regrid import overlap
from twosex_core.data.schema import PAIR
from twosex_core.errors import InputError
from twosex_core.interfaces.pair import PairFunction
from twosex_core.models import fitting
from twosex_core.models.extrapolation import CURVES, HORIZONS, extrapolate
from twosex_core.models.fitted import TREND, Fitted
from twosex_core.models.market import EXTRA_DIMS, Market, Observed
from twosex_core.numerics.arrays import Array, divide

# A cell with this many marriages follows its own course and that of its two ages equally.
_SPARSE = 50
_MOST_MARRYING = 0.95
_DIMS = {
    "year": (),
    "events": PAIR,
    "women": PAIR[:1],
    "men": PAIR[1:],
    "terms": ("term", *PAIR),
    "curves": ("term", "horizon"),
    **EXTRA_DIMS,
}


@dataclass(frozen=True)
class Trend:
    """The change in log marriages after h years is `curves[:, h] @ terms`."""

    year: float
    ages: tuple[AgeGrid, AgeGrid]
    terms: Array
    curves: Array
    misses: Array
    assumptions: tuple[Assumption, ...] = ()

    def drawn(self, rng: np.random.Generator) -> Trend:
        """Add past errors, drawn with random signs: one for each year ahead, and one of slope."""
        count = len(self.misses)
        if not count:
            why = "Fewer than four years of tables leave no errors to draw from"
            note = Assumption("no_trend_error", "The draws take the trend as certain", why)
            return replace(self, assumptions=(*self.assumptions, note))
        years = np.eye(count)[rng.integers(count, size=len(HORIZONS))]
        walks = np.cumsum(years * rng.choice([-1, 1], (len(HORIZONS), 1)) * CURVES[0, :, None], 0)
        slopes = rng.choice([-1, 1], (count, 1)) / count * CURVES[-2]
        terms, curves = (
            np.vstack([self.terms, self.misses]),
            np.vstack([self.curves, walks.T + slopes]),
        )
        return replace(self, terms=terms, curves=curves)


def learn(model: PairFunction, history: Sequence[Observed]) -> Trend:
    """Learn from tables on one grid, in order of year. The last is the origin."""
    last = history[-1]
    ages, shape = (last.market.female_ages, last.market.male_ages), last.events.shape
    if len(history) < 2:
        origin = "" if last.market.year is None else f" from {last.market.year:g}"
        what = f"{model.name} has no trend{origin}"
        note = Assumption("no_trend", what, "No earlier table is there to learn it from")
        flat = np.zeros((len(CURVES), *shape))
        return Trend(last.market.year or 0, ages, flat, CURVES, flat[:0], (note,))
    years = np.array([observed.market.year for observed in history], dtype=float)
    if not (np.diff(years) > 0).all():
        raise InputError("A trend needs the year of each table. Give `year` rising labels.")
    with discarding():
        fits = [fitting.calibrate(model, [last])]
        fits[:0] = [fitting.calibrate(model, [each], fits[-1]) for each in history[:-1]]
        tables = np.array([fit.evaluate(last.market) / fit.period for fit in fits]).clip(0)
    totals = np.log(tables.sum((1, 2)) + 1e-9)
    shares = divide(tables[-1], tables[-1].sum()).ravel()
    level = extrapolate(years, totals[:, None], np.ones(1))
    pattern = extrapolate(years, _patterns(tables).reshape(len(years), -1), shares)
    what = f"{model.name} carries a damped trend, learnt from {years[0]:g} to {years[-1]:g}"
    why = "Its settings are those that forecast these years best"
    note = Assumption("trend", what, why if level.tested else "They are too few to test it on")
    terms, misses = level.terms + pattern.terms, level.misses + pattern.misses
    return Trend(
        years[-1], ages, terms.reshape(-1, *shape), CURVES, misses.reshape(-1, *shape), (note,)
    )


def attach(fitted: Fitted, trend: Trend, market: Market, seed: int | None = None) -> Fitted:
    """Return the fit of this market with the trend among its parameters. A `seed` draws errors."""
    trend = trend if seed is None else trend.drawn(np.random.default_rng(seed))
    rows, columns = map(_spread, trend.ages, (fitted.female_ages, fitted.male_ages))
    with discarding():
        events = fitted.evaluate(market).clip(0)
    arrays = {
        "year": np.array(float(trend.year)),
        "events": events,
        "women": market.women,
        "men": market.men,
        "terms": rows @ trend.terms @ columns.T,
        "curves": trend.curves,
        **market.extra,
    }
    return replace(
        fitted,
        _arrays=fitted._arrays | {TREND + name: values for name, values in arrays.items()},
        _dims={**fitted._dims, **{TREND + name: _DIMS[name] for name in arrays}},
        assumptions=(*fitted.assumptions, *trend.assumptions),
    )


def fit_with_trend(
    model: PairFunction,
    data: Sequence[Observed],
    history: Callable[[], Sequence[Observed]],
    seed: int | None = None,
) -> Fitted:
    """Fit the tables; if the model asks for a trend, learn it from `history`."""
    fitted = fitting.calibrate(model, data)
    if not getattr(model, "trend", False):
        return fitted
    return attach(fitted, learn(model, history()), data[-1].market, seed)


def in_year(fitted: Fitted, year: float) -> Fitted:
    """Return the fit with that year's preferences, and no trend."""
    batch = fitted._batch
    places = (dict(zip(batch.dims, index, strict=True)) for index in np.ndindex(batch.shape))
    return fitting.stack([_moved(fitted._member(at), year) for at in places], batch)


def _moved(fitted: Fitted, year: float) -> Fitted:
    own = {k: v for k, v in fitted._arrays.items() if not k.startswith(TREND)}
    held = {k.removeprefix(TREND): v for k, v in fitted._arrays.items() if k not in own}
    plain = replace(fitted, _arrays=own, _dims={name: fitted._dims[name] for name in own})
    if (ahead := year - float(held["year"])) <= 0 or not held["terms"].any():
        return plain
    course = [np.interp(ahead, np.arange(len(curve)), curve) for curve in held["curves"]]
    events = held["events"] * np.exp(np.tensordot(course, held["terms"], 1))
    wanted = events.sum()
    for axis, people in ((1, held["women"]), (0, held["men"])):
        room = np.maximum(_MOST_MARRYING * people, held["events"].sum(axis))
        events *= np.expand_dims(np.minimum(divide(room, events.sum(axis), 1.0), 1), axis)
    if events.sum() < wanted * (1 - 1e-9):
        what = f"The trend was held back where over {_MOST_MARRYING:.0%} of an age would marry"
        record("trend_capped", what, "Some must stay single")
    extra = {name: values for name, values in held.items() if name in EXTRA_DIMS}
    market = Market(held["women"], held["men"], fitted.female_ages, fitted.male_ages, None, extra)
    moved = fitting.calibrate(fitted.model, [Observed(market, events, fitted.period)], plain)
    replay(a for a in moved.assumptions if a.code == "estimate_not_converged")
    return replace(moved, _estimate=None)


def _patterns(tables: Array) -> Array:
    """Return the logarithms of each table's shares over the last's, steadied where sparse."""
    last = tables[-1]
    tables = tables * divide(last.sum(), tables.sum((1, 2)))[:, None, None]
    by_age = np.ones_like(tables)
    for axis in (2, 1) * 5:
        ratios = (tables.sum(axis) + 0.5) / ((last * by_age).sum(axis) + 0.5)
        by_age *= np.expand_dims(ratios, axis)
    own = np.log((tables + 0.5) / (last * by_age + 0.5))
    usual = np.minimum(tables.mean(0), last)
    return np.asarray(np.log(by_age) + own * usual / (usual + _SPARSE))


def _spread(source: AgeGrid, target: AgeGrid) -> Array:
    """Return the weights that take values to other groups; those beyond follow the nearest."""
    parts = overlap(target, source).T
    nearest = np.abs(target.middle[:, None] - source.middle).argmin(1)
    parts = parts + ~parts.any(1, keepdims=True) * np.eye(len(source))[nearest]
    return np.asarray(parts / parts.sum(1, keepdims=True))
