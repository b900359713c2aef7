"""Fit a curve of first marriage to one sex's cohort or census."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any

import numpy as np
import xarray as xr
from scipy.optimize import least_squares, minimize

from twosex_core.curves.ever_married import Evidence, evidence
from twosex_core.data.assumptions import Assumption, record, recording, replay
from twosex_core.data.schema import SEXES
from twosex_core.data.selection import only_member
from twosex_core.data.table import Tables
from twosex_core.errors import ConvergenceError, DataError, InputError
from twosex_core.interfaces import registry
from twosex_core.interfaces.given_tables import GivenTables, as_tables
from twosex_core.interfaces.registry import Choice
from twosex_core.interfaces.schedules import NuptialitySchedule
from twosex_core.models.guard import guarded
from twosex_core.numerics.arrays import Array
from twosex_core.numerics.bounds import Space

METHODS = ("likelihood", "least_squares")
_AGES = np.arange(10.0, 61)


@dataclass(frozen=True)
class FirstMarriageFit:
    """The fitted `schedule`, with its `estimate` by parameter and its `curve` by exact age.

    The curve has the `observed` and `fitted` shares ever married and, for a cohort, a `forecast`.
    """

    schedule: NuptialitySchedule
    estimate: xr.Dataset
    curve: xr.Dataset
    assumptions: tuple[Assumption, ...]

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def __str__(self) -> str:
        table = self.estimate.to_dataframe().rename_axis(None)
        title = "{name}, by {method}, fitted to the {sex} {source}".format_map(self.estimate.attrs)
        numbers = table.to_string(float_format="{:.4g}".format, na_rep="-")
        return "\n".join([title, numbers, *(f"Note: {note}" for note in self.assumptions)])


def fit_first_marriage(
    data: GivenTables,
    schedule: Choice[NuptialitySchedule],
    sex: str = "female",
    *,
    region: str | None = None,
    year: int | None = None,
    method: str = "likelihood",
    ages: str | Sequence[int] | None = None,
    years_earlier: int = 0,
) -> FirstMarriageFit:
    """Fit to the `cohort` table nearest to `year`, or else to `status`; by default the latest.

    Options of the schedule that you set are held. `method` is `likelihood`, `least_squares` or one
    of the schedule's `shortcuts`; only the first gives standard errors. `ages` selects by age when
    asked. `years_earlier` sees a cohort as it was then, to test a forecast.
    """
    model = registry.create(NuptialitySchedule, schedule)
    return fit_to(
        only_member(as_tables(data), region), model, sex, year, method, ages, years_earlier
    )


def fit_to(
    tables: Tables,
    model: NuptialitySchedule,
    sex: str,
    year: int | None,
    method: str = "likelihood",
    ages: str | Sequence[int] | None = None,
    years_earlier: int = 0,
) -> FirstMarriageFit:
    """Do what `fit_first_marriage` does, on one region's tables."""
    check_method(model, method)
    if sex not in SEXES:
        raise InputError(f"{sex!r} is not a sex. Write female or male.")
    with recording() as log:
        seen = evidence(tables, sex, year, ages, years_earlier)
        errors: Mapping[str, float] = {}
        if method in model.shortcuts:
            fitted = _by_shortcut(model, method, seen)
        else:
            fitted, errors = _estimated(model, seen, method)
        _warn_if_early(fitted, seen)
    figures = _figures(fitted)
    columns = {
        "value": list(figures.values()),
        "standard_error": [errors.get(k, np.nan) for k in figures],
    }
    about = {"name": model.name, "method": method, "sex": sex, "source": seen.source}
    estimate = xr.Dataset(
        {k: ("parameter", v) for k, v in columns.items()}, {"parameter": list(figures)}, about
    )
    return FirstMarriageFit(fitted, estimate, _curve(fitted, seen), tuple(log))


def check_method(model: NuptialitySchedule, method: str) -> None:
    if method not in (*METHODS, *model.shortcuts):
        cure = registry.suggest(method, (*METHODS, *model.shortcuts))
        raise InputError(f"{model.name} has no method {method!r}. {cure}")
    if method in model.shortcuts and (held := model.model_fields_set & set(model.free())):
        raise InputError(f"{method} cannot hold {min(held)}. Use another method, or leave it free.")


def by_sex(choice: Any) -> dict[str, NuptialitySchedule]:
    """Return the schedules of the setting `first_marriage`: one for both sexes, or one for each."""
    each = isinstance(choice, Mapping) and "name" not in choice
    if each and set(choice) != set(SEXES):
        raise InputError("first_marriage takes one schedule, or one for female and one for male.")
    return {s: registry.create(NuptialitySchedule, choice[s] if each else choice) for s in SEXES}


def schedule_curve(tables: Tables, choice: Any, year: int, sex: str) -> Callable[[Array], Array]:
    """Return one sex's share never married by age: as given, or with its free options fitted."""
    schedule = by_sex(choice)[sex]
    if set(schedule.free()) - schedule.model_fields_set:
        found = fit_to(tables, schedule, sex, year)
        schedule = found.schedule
        replay(found.assumptions)
        what = f"The {sex} first marriages follow {schedule.name} with {schedule}"
        record(
            "first_marriage_fitted", what, f"It was fitted to the {found.estimate.attrs['source']}"
        )
    return lambda ages: np.maximum(1 - schedule.ever_married(ages), 1e-9)


def _by_shortcut(model: NuptialitySchedule, method: str, seen: Evidence) -> Any:
    shortcut = getattr(model, method)
    unbound = wraps(shortcut)(lambda _, *arrays: shortcut(*arrays))
    return guarded(unbound)(model, seen.ages, seen.shares)


def _estimated(
    model: NuptialitySchedule, seen: Evidence, method: str
) -> tuple[NuptialitySchedule, dict[str, float]]:
    space = Space({k: v for k, v in model.free().items() if k not in model.model_fields_set})
    if not len(space.start):
        return model, {}
    if len(seen.ages) < len(space.start):
        raise DataError(f"{len(seen.ages)} ages are too few to fit {model.name}. Give more.")

    def at(point: Array) -> NuptialitySchedule:
        return model.model_copy(update={k: v.item() for k, v in space.params(point).items()})

    def misses(point: Array) -> Array:
        return at(point).ever_married(seen.ages) - seen.shares

    def cost(point: Array) -> float:
        return -seen.log_likelihood(at(point).ever_married)

    squares = least_squares(misses, space.start, xtol=1e-15, ftol=1e-15, gtol=1e-15, max_nfev=3000)
    point, converged, errors = squares.x, squares.success, {}
    if method == "likelihood":
        options: Any = {"xatol": 1e-7, "fatol": 1e-11 * cost(point), "maxiter": 5000}
        starts = (np.clip(point, -8, 8), space.start)
        limits = [(-20, 20)] * len(point)
        found = [
            minimize(cost, x, method="Nelder-Mead", bounds=limits, options=options) for x in starts
        ]
        best = min(found, key=lambda result: result.fun)
        point, converged = best.x, best.success
        errors = _errors(space, point, cost, at)
    if not converged:
        raise ConvergenceError(f"{model.name} did not converge. Hold one of its options fixed.")
    if edge := [name for name, x in zip(space.labels, point, strict=True) if abs(x) > 7]:
        what = f"The estimate of {', '.join(edge)} in {model.name} is on a bound"
        record("no_standard_error", what, "The data do not settle it; consider holding it fixed")
    return at(point), errors


def _errors(
    space: Space,
    point: Array,
    cost: Callable[[Array], float],
    at: Callable[[Array], NuptialitySchedule],
) -> dict[str, float]:
    """From the likelihood's curvature; for derived figures, by the delta method."""
    steps = 1e-3 * np.eye(len(point))
    corners = [(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]
    curvature = np.array(
        [
            [sum(s * cost(point + i * a + j * b) for i, j, s in corners) / 4e-6 for a in steps]
            for b in steps
        ]
    )
    scale = np.outer(space.slopes(point), space.slopes(point))
    covariance = space.covariance(point, curvature) / scale
    values = np.array([list(_figures(at(point + step)).values()) for step in (*steps, *-steps)])
    slopes = (values[: len(point)] - values[len(point) :]).T / 2e-3
    variances = [
        row[row != 0] @ covariance[np.ix_(row != 0, row != 0)] @ row[row != 0] for row in slopes
    ]
    return {
        k: float(np.sqrt(v)) for k, v in zip(_figures(at(point)), variances, strict=True) if v > 0
    }


def _figures(schedule: NuptialitySchedule) -> dict[str, float]:
    options = {k: float(v) for k, v in schedule if isinstance(v, int | float)}
    return options | dict(schedule.describe())


def _warn_if_early(fitted: NuptialitySchedule, seen: Evidence) -> None:
    peak = _AGES[np.diff(fitted.ever_married(_AGES)).argmax()] + 0.5
    if seen.ages[-1] < peak + 5:
        what = f"The data end at {seen.ages[-1]:g}, under five years past the peak of marriage"
        record("early_forecast", what, "The choice of curve then matters more than sampling error")


def _curve(fitted: NuptialitySchedule, seen: Evidence) -> xr.Dataset:
    ages = np.union1d(_AGES, seen.ages)
    observed = np.full(len(ages), np.nan)
    observed[np.searchsorted(ages, seen.ages)] = seen.shares
    forecast = fitted.through(seen.ages[-1], seen.shares[-1]).ever_married(ages)
    forecast = np.where((ages >= seen.ages[-1]) & seen.of_cohort, forecast, np.nan)
    columns = {"observed": observed, "fitted": fitted.ever_married(ages), "forecast": forecast}
    return xr.Dataset({name: ("exact_age", v) for name, v in columns.items()}, {"exact_age": ages})
