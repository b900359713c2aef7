"""Poisson maximum likelihood for any parametric function: Fisher scoring, damped.

The counts y have the means m: the model's cells, plus a floor. With J the derivatives of m in the
parameters and w the counts' weights,

    deviance     D = 2 sum w (y ln(y / m) - y + m)
    score        s = J diag(w / m) (y - m)
    information  I = J diag(w / m) J'

A step solves `(I + damping diag(I)) step = s`. The damping falls tenfold after a step that lowers
D, and rises tenfold until one does (Levenberg and Marquardt). The covariance is `I^-1`, times
Pearson's statistic per degree of freedom where that is above 1.

The likelihood of `people` adds those who stay single to y, and gives each marriage the weight 2.
Its covariance is the sandwich `I^-1 (J diag(w^2 / m) J') I^-1`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from twosex_core.data.assumptions import discarding, record
from twosex_core.errors import ConvergenceError, DataError, TwosexError
from twosex_core.models.estimate import Estimate
from twosex_core.models.formula import EstimatedFormula
from twosex_core.models.guard import ReadOnlyError
from twosex_core.models.market import Observed
from twosex_core.models.model import Params
from twosex_core.models.scores import deviances, pearson
from twosex_core.numerics.arrays import Array, divide
from twosex_core.numerics.bounds import Space

_DIFFERENCE = 1e-6  # the step of a numerical derivative
_GAIN = 1e-8  # a climb ends when a step lowers the deviance by less than this share
_SPREAD = 0.7  # the standard deviation of the other starts around the model's own
_MOST_ITERATIONS = 100_000  # of one climb, however large the option max_iterations


@dataclass(frozen=True)
class _Climb:
    point: Array
    deviance: float
    converged: bool


class _Likelihood:
    """The counts of all tables as one vector, with their means and the means' derivatives."""

    def __init__(self, model: EstimatedFormula, data: Sequence[Observed]) -> None:
        self.model, self.data, self.space = model, data, Space(model.free(data))
        self.events = np.array([observed.events for observed in data])
        self.people = [np.array([getattr(o.market, sex) for o in data]) for sex in ("women", "men")]
        occupied = (self.people[0][:, :, None] > 0) & (self.people[1][:, None, :] > 0)
        self.used = occupied & ~np.isnan(self.events)
        if not self.events[self.used].any():
            raise DataError(f"The table has no {model.kind}s to estimate {model.name} from.")
        self.of_people = model.likelihood == "people"
        if self.of_people and (model.kind != "marriage" or np.isnan(self.events).any()):
            raise DataError('likelihood = "people" needs a whole table of marriages. Use "cells".')
        self.floor = model.floor * self.events[self.used].mean()
        self.counts = self._vector(self.events, 1)
        self.weights = np.ones_like(self.counts)
        self.weights[: self.used.sum()] += self.of_people  # a marriage is two people's choice

    def tables(self, point: Array) -> Array:
        params = self.space.params(point)
        return np.array([self.model.evaluate(params, observed.market) for observed in self.data])

    def means(self, tables: Array) -> Array:
        return self._vector(tables + self.floor, 1)

    def attempt(self, point: Array) -> tuple[float, Array]:
        """Return the deviance and the tables; infinite where the model has no valid answer."""
        try:
            with np.errstate(all="ignore"):
                tables = self.tables(point)
                deviance = float(self.weights @ deviances(self.means(tables), self.counts))
        except ReadOnlyError:
            raise
        except (TwosexError, np.linalg.LinAlgError):
            return np.inf, self.events
        return deviance if np.isfinite(deviance) else np.inf, tables

    def slopes(self, point: Array, tables: Array) -> Array:
        """Return `(parameter, count)` derivatives of the means, on the vector's scale."""
        params = self.space.params(point)
        given = [
            self.model.derivatives(params, o.market, table)
            for o, table in zip(self.data, tables, strict=True)
        ]
        if exact := [each for each in given if each is not None]:
            return self._vector(np.stack(exact, axis=1), 0) * self.space.slopes(point)[:, None]
        moved = [self.tables(point + step) for step in _DIFFERENCE * np.eye(len(point))]
        return self._vector((np.array(moved) - tables) / _DIFFERENCE, 0)

    def _vector(self, tables: Array, eligible: int) -> Array:
        cells = tables[..., self.used]
        if not self.of_people:
            return cells
        left = [
            (eligible * people - tables.sum(axis))[..., people > 0]
            for people, axis in zip(self.people, (-1, -2), strict=True)
        ]
        return np.concatenate([cells, *left], axis=-1)


def estimate(
    model: EstimatedFormula, data: Sequence[Observed], near: Params | None = None
) -> Estimate:
    """Climb from the model's start and from seeded others, or only from `near`; keep the best."""
    likelihood = _Likelihood(model, data)
    space, rng = likelihood.space, np.random.default_rng(0)
    starts = [space.start if near is None else space.point(near)]
    others = rng.normal(0, _SPREAD, ((model.starts - 1) * (near is None), len(space.start)))
    with discarding():
        climbs = [_climb(likelihood, start) for start in (*starts, *(space.start + others))]
    best = min(climbs, key=lambda climb: climb.deviance)
    if np.isinf(best.deviance):
        model.evaluate(space.params(starts[0]), data[0].market)  # it may have a better reason
        raise ConvergenceError(
            f"{model.name} gives the table no chance at any start: it predicts nothing where "
            "there are events. Raise its option floor."
        )
    tables = likelihood.tables(best.point)
    with discarding():
        slopes = likelihood.slopes(best.point, tables)
    means, weights = likelihood.means(tables), likelihood.weights
    scaled = divide(slopes, means) * weights
    meat = (scaled * weights) @ slopes.T if likelihood.of_people else None
    covariance = space.covariance(best.point, scaled @ slopes.T, meat)
    observed = np.where(likelihood.used, likelihood.events, np.nan)
    freedom = int(likelihood.used.sum()) - len(best.point)
    dispersion = pearson(tables + likelihood.floor, observed) / freedom if freedom > 0 else 1.0
    result = Estimate(
        space.params(best.point),
        space.labels,
        space.values(best.point),
        covariance * max(dispersion, 1),
        observed,
        tables + likelihood.floor,
        best.converged,
        np.array([climb.deviance for climb in climbs]),
    )
    _note(model, result, int(np.isnan(likelihood.events).sum()))
    return result


def _climb(likelihood: _Likelihood, point: Array) -> _Climb:
    deviance, tables = likelihood.attempt(point)
    damping = 1e-4
    iterations = min(likelihood.model.max_iterations, _MOST_ITERATIONS)
    for _ in range(iterations if np.isfinite(deviance) else 0):
        try:
            slopes, means = likelihood.slopes(point, tables), likelihood.means(tables)
        except ReadOnlyError:
            raise
        except TwosexError:
            break
        scaled = divide(slopes, means) * likelihood.weights
        score, information = scaled @ (likelihood.counts - means), scaled @ slopes.T
        if not np.isfinite(information).all():
            break
        ridge = np.diag(np.diag(information) + 1e-9 * information.max() + 1e-300)
        while True:
            step = np.linalg.solve(information + damping * ridge, score)
            trial = point + likelihood.space.limited(step)
            lower, moved = likelihood.attempt(trial)
            if lower < deviance:
                break
            damping *= 10
            if damping > 1e8 or abs(lower - deviance) <= 1e-12 * deviance:
                return _Climb(point, deviance, True)  # no step, however short, gains anything
        settled = deviance - lower <= _GAIN * (deviance + 1) and damping < 1
        point, deviance, tables, damping = trial, lower, moved, max(damping / 10, 1e-12)
        if settled:
            return _Climb(point, deviance, True)
    return _Climb(point, deviance, False)


def _note(model: EstimatedFormula, result: Estimate, missing: int) -> None:
    name = model.name
    if missing:
        record(
            "cells_missing",
            f"{missing} missing cells were left out of {name}",
            "They are not zeros",
        )
    if not result.converged:
        what = f"The estimate of {name} had not converged"
        record("estimate_not_converged", what, "It reached the option max_iterations")
    if unknown := [k for k, v in zip(result.labels, result.errors, strict=True) if np.isnan(v)]:
        more = f" and {len(unknown) - 4} more" * (len(unknown) > 4)
        what = f"{name} has no standard error for {', '.join(unknown[:4])}{more}"
        record("no_standard_error", what, "Each is on a bound, or the data do not identify it")
    if len(result.starts) > 1 and result.starts_agreeing == 1:
        what = f"Only one of the {len(result.starts)} starts of {name} reached its best fit"
        record("local_optima", what, "There may be a better one; raise the option starts")
