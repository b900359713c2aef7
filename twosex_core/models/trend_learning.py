"""A damped trend in the preferences of any marriage function.

Each year's fit is asked about the last year's market, which leaves only the change in behaviour.
That series of tables is extrapolated, and the function is fitted afresh to the table of the year
wanted. So it keeps its own competition and its own limits.

With X_t the table that year t's fit gives in the last market, per year, two things are
extrapolated apart: the level `ln sum(X_t)`, and each cell's pattern (see `_patterns`).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import Assumption, discarding
from twosex_core.data.classes import Classes, on_classes
from twosex_core.data.regrid import overlap
from twosex_core.data.schema import PAIR
from twosex_core.data.types import Types
from twosex_core.errors import InputError
from twosex_core.models.calibrating import calibrated
from twosex_core.models.calibration import TREND, Calibration
from twosex_core.models.evaluation import events_in
from twosex_core.models.extrapolation import CURVES, HORIZONS, extrapolate
from twosex_core.models.formula import Formula
from twosex_core.models.market import EXTRA_DIMS, Market, Observed
from twosex_core.models.negatives import non_negative
from twosex_core.numerics.arrays import Array, divide

# A cell with this many marriages follows its own course and that of its two ages equally.
_SPARSE = 50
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
    classes: Classes
    terms: Array
    curves: Array
    misses: Array
    assumptions: tuple[Assumption, ...] = ()

    def drawn(self, rng: np.random.Generator) -> Trend:
        """Add past errors, drawn with random signs: one for each year ahead, and one of slope.

        After h years the error is the sum of h of the `misses` (a random walk), plus the mean of
        all of them, each with its own sign, carried on as a damped slope.
        """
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


def learn(model: Formula, history: Sequence[Observed]) -> Trend:
    """Learn from tables on one grid, in order of year. The last is the origin."""
    last = history[-1]
    classes, shape = Classes.of(last.market), last.events.shape
    if len(history) < 2:
        origin = "" if last.market.year is None else f" from {last.market.year:g}"
        what = f"{model.name} has no trend{origin}"
        note = Assumption("no_trend", what, "No earlier table is there to learn it from")
        flat = np.zeros((len(CURVES), *shape))
        return Trend(last.market.year or 0, classes, flat, CURVES, flat[:0], (note,))
    years = np.array([observed.market.year for observed in history], dtype=float)
    if not (np.diff(years) > 0).all():
        raise InputError("A trend needs the year of each table. Give `year` rising labels.")
    with discarding():
        fits = [calibrated(model, [last])]
        fits[:0] = [calibrated(model, [each], fits[-1]) for each in history[:-1]]
        tables = np.array([_table(fit, last.market) / fit.period for fit in fits])
    totals = np.log(tables.sum((1, 2)) + 1e-9)
    shares = divide(tables[-1], tables[-1].sum()).ravel()
    level = extrapolate(years, totals[:, None], np.ones(1))
    pattern = extrapolate(years, _patterns(tables).reshape(len(years), -1), shares)
    what = f"{model.name} carries a damped trend, learnt from {years[0]:g} to {years[-1]:g}"
    why = "Its settings are those that forecast these years best"
    note = Assumption("trend", what, why if level.tested else "They are too few to test it on")
    terms, misses = level.terms + pattern.terms, level.misses + pattern.misses
    return Trend(
        years[-1], classes, terms.reshape(-1, *shape), CURVES, misses.reshape(-1, *shape), (note,)
    )


def attach(fit: Calibration, trend: Trend, market: Market, seed: int | None = None) -> Calibration:
    """Return the fit of this market with the trend among its parameters. A `seed` draws errors."""
    trend = trend if seed is None else trend.drawn(np.random.default_rng(seed))
    rows, columns = map(
        np.kron,
        map(_spread_types, trend.classes.types, fit.classes.types),
        map(_spread, trend.classes.ages, fit.classes.ages),
    )
    dims = {k: on_classes(v) for k, v in _DIMS.items()} if fit.classes.typed else _DIMS
    with discarding():
        events = _table(fit, market)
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
        fit,
        arrays=fit.arrays | {TREND + name: np.array(values) for name, values in arrays.items()},
        dims={**fit.dims, **{TREND + name: dims[name] for name in arrays}},
        assumptions=(*fit.assumptions, *trend.assumptions),
    )


def _table(fit: Calibration, market: Market) -> Array:
    """A formula that allows negative cells has them taken as 0, for they have no logarithm."""
    return non_negative(fit.model, partial(events_in, fit), market).clip(0)


def _patterns(tables: Array) -> Array:
    """Return the logarithms of each table's shares over the last's, steadied where sparse.

    Each table X is scaled to the total of the last, L. Factors r and c scale L's rows and columns
    to X's margins. The pattern is `ln(r_i c_j) + w_ij ln((X_ij + 1/2) / (r_i c_j L_ij + 1/2))`,
    where `w = n / (n + _SPARSE)` and n is the smaller of the cell's mean and its last value.
    """
    last = tables[-1]
    tables = tables * divide(last.sum(), tables.sum((1, 2)))[:, None, None]
    by_age = np.ones_like(tables)
    for axis in (2, 1) * 5:
        ratios = (tables.sum(axis) + 0.5) / ((last * by_age).sum(axis) + 0.5)
        by_age *= np.expand_dims(ratios, axis)
    own = np.log((tables + 0.5) / (last * by_age + 0.5))
    usual = np.minimum(tables.mean(0), last)
    return np.asarray(np.log(by_age) + own * usual / (usual + _SPARSE))


def _spread_types(source: Types, target: Types) -> Array:
    """A trend that was learnt without types serves each of them."""
    if not source:
        return np.ones((target.size, 1))
    return np.eye(source.size)[target.places_in(source, "The history of the trend")]


def _spread(source: AgeGrid, target: AgeGrid) -> Array:
    """Return the weights that take values to other groups; those beyond follow the nearest."""
    parts = overlap(target, source).T
    nearest = np.abs(target.middle[:, None] - source.middle).argmin(1)
    parts = parts + ~parts.any(1, keepdims=True) * np.eye(len(source))[nearest]
    return np.asarray(parts / parts.sum(1, keepdims=True))
