"""Projection by age, sex and marital status."""

from collections import defaultdict
from typing import Any

import numpy as np
import xarray as xr

from twosex_core.complete.scenario import Scenario
from twosex_core.data.assumptions import discarding, recording, to_json
from twosex_core.data.labels import Batch
from twosex_core.data.schema import PAIR
from twosex_core.data.selection import Data
from twosex_core.engine import projection
from twosex_core.engine.plan import Plan, stack
from twosex_core.engine.state import State
from twosex_core.engine.step import Step
from twosex_core.errors import DataError, InputError
from twosex_core.numerics.arrays import Array
from twosex_core.stages.labelling import BY_AGE, BY_STATUS, EVENTS, coordinates
from twosex_core.stages.plans import Request, ScenarioLike

# Events that are reported as zeros when there are none.
_WITH_COUPLES = ("divorces", "divorcing", "left_behind")
_VARIABLES = {
    "population": (BY_STATUS, "people"),
    "couples": (PAIR, "couples by both ages"),
    "survival": (BY_AGE, "survival ratios"),
    "newborn_survival": (("sex",), "from birth"),
    **EVENTS,
}


def project(
    data: Data,
    *,
    region: str | None = None,
    scenario: ScenarioLike = None,
    pair_tables_every: int | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Project one region. `data` maps each kind of table to what `twosex_catalog.read` returns.

    The keywords are those of `Settings`. Stocks are along `year`, and each step's events along
    `step_start`. Any other dimension of the data or of a fitted model, such as `draw`, is kept.
    To save memory, `pair_tables_every` keeps tables by both ages only so many years apart, and at
    the end, along `table_year` and `table_step_start`.
    """
    request = Request(data, region, scenario, settings)
    with recording() as log:
        batch, plans = request.plans()
        plan, corrections = stack(plans, batch), None
        if plan.targets and not request.is_baseline:
            with discarding():
                baseline = stack(request.plans(Scenario())[1], batch)
                corrections = projection.corrections_of(baseline)
        years = [*(rates.year for rates in plan.rates), plan.rates[-1].year + plan.rules.step]
        series = _Series({"year": years, "step_start": years[:-1]}, pair_tables_every)
        series.add_state(years[0], plan.opening)
        for step in projection.run(plan, corrections):
            series.add_step(step)
    attrs = {**request.describe(plan), "assumptions": to_json(log)}
    return series.labelled(plan, batch).assign_attrs(attrs)


class _Series:
    """Each variable's arrays by year."""

    def __init__(self, times: dict[str, list[int]], every: int | None) -> None:
        if every is not None and every < 1:
            raise InputError(f"pair_tables_every is {every}. Give 1 or more years.")
        self._arrays: dict[str, dict[int, Array]] = defaultdict(dict)
        self._prefix = "table_" if every else ""
        self._times = times | {
            f"{self._prefix}{dim}": [
                y for y in years if (y - years[0]) % (every or 1) == 0 or y == years[-1]
            ]
            for dim, years in times.items()
        }

    def add_state(self, year: int, state: State) -> None:
        self._add(year, {"population": state.by_status()})
        if state.couples is not None:
            self._add(year, {"couples": state.couples})

    def add_step(self, step: Step) -> None:
        survival = step.rates.survival
        self._add(
            step.rates.year, {"survival": survival[..., 1:], "newborn_survival": survival[..., 0]}
        )
        self._add(step.rates.year, step.events)
        self.add_state(step.rates.year + step.rules.step, step.state)

    def labelled(self, plan: Plan, batch: Batch) -> xr.Dataset:
        coords = coordinates(plan.rules)
        always = ("migrants", *(_WITH_COUPLES if plan.rules.detail == "couples" else ()))
        variables = {}
        for name in (name for name in _VARIABLES if name in always or name in self._arrays):
            (dims, meaning), time = _VARIABLES[name], self._time(name)
            shape = (*batch.shape, *(len(coords[dim]) for dim in dims))
            arrays = [_padded(self._arrays[name].get(year), shape) for year in self._times[time]]
            values = np.stack(arrays, axis=len(batch.shape))
            if not np.isfinite(values).all():
                raise DataError(f"The projected {name} overflowed. Check the units of the rates.")
            variables[name] = (*batch.dims, time, *dims), values, {"long_name": meaning}
        used = {dim for dims, *_ in variables.values() for dim in dims}
        times = {dim: years for dim, years in self._times.items() if dim in used}
        return xr.Dataset(variables, {**batch.coords, **times, **coords})

    def _time(self, name: str) -> str:
        dim = "year" if name in ("population", "couples") else "step_start"
        return f"{self._prefix}{dim}" if _VARIABLES[name][0] == PAIR else dim

    def _add(self, year: int, arrays: dict[str, Array]) -> None:
        for name, values in arrays.items():
            if _VARIABLES[name][0] != PAIR or year in self._times[self._time(name)]:
                self._arrays[name][year] = values


def _padded(counts: Array | None, shape: tuple[int, ...]) -> Array:
    """Zeros for a step without the event, and for the married among those who marry."""
    if counts is None:
        return np.zeros(shape)
    if counts.shape == shape:
        return counts
    return np.pad(
        counts, [(0, want - have) for want, have in zip(shape, counts.shape, strict=True)]
    )
