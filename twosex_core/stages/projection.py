"""Runs a plan, and labels what it gives."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import xarray as xr

from twosex_core.data.labels import Batch
from twosex_core.data.schema import PAIR
from twosex_core.engine.events import VARIABLES
from twosex_core.engine.plan import Plan
from twosex_core.engine.run import Correction, run
from twosex_core.engine.state import State
from twosex_core.engine.step import Step
from twosex_core.engine.structure import Structure
from twosex_core.errors import DataError, InputError
from twosex_core.numerics.arrays import Array
from twosex_core.stages.labelling import coordinates


def projection_of(
    plan: Plan, batch: Batch, given: Mapping[int, Correction] | None, every: int | None
) -> tuple[xr.Dataset, dict[int, Correction]]:
    """Return the projection, and the corrections that kept it to its targets, by year.

    Corrections that are `given` stand in for the targets. Tables by both ages are kept `every` so
    many years.
    """
    step = plan.rules.structure.step
    years = [*(rates.year for rates in plan.rates), plan.rates[-1].year + step]
    series, made = _Series({"year": years, "step_start": years[:-1]}, every), {}
    series.add_state(years[0], plan.opening)
    for year, (taken, correction) in zip(years[1:], run(plan, given), strict=True):
        series.add_step(taken)
        series.add_state(year, taken.state)
        if correction:
            made[year] = correction
    return series.labelled(plan.rules.structure, batch), made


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
        couples = {each.kind.events.stock: each.count for each in state.unions}
        self._add(year, {"population": state.by_status(), **couples})

    def add_step(self, step: Step) -> None:
        survival = step.rates.survival
        ratios = {"survival": survival[..., 1:], "newborn_survival": survival[..., 0]}
        self._add(step.rates.year, ratios | step.events)

    def labelled(self, structure: Structure, batch: Batch) -> xr.Dataset:
        coords = coordinates(structure)
        always = ["migrants", *(n for kind in structure.followed for n in kind.events.zero_if_none)]
        variables = {}
        for name in (name for name in VARIABLES if name in always or name in self._arrays):
            variable, time = VARIABLES[name], self._time(name)
            sizes = [len(coords[dim]) for dim in variable.dims]
            values = np.zeros((*batch.shape, len(self._times[time]), *sizes))
            by_time = np.moveaxis(values, len(batch.shape), 0)
            for slot, year in zip(by_time, self._times[time], strict=True):
                # Zeros stay for a step without the event, and for partners among those who marry.
                if (counts := self._arrays[name].get(year)) is not None:
                    slot[tuple(map(slice, counts.shape))] = counts
            if not np.isfinite(values).all():
                raise DataError(f"The projected {name} overflowed. Check the units of the rates.")
            dims = (*batch.dims, time, *variable.dims)
            variables[name] = dims, values, {"long_name": variable.meaning}
        used = {dim for dims, *_ in variables.values() for dim in dims}
        times = {dim: years for dim, years in self._times.items() if dim in used}
        return xr.Dataset(variables, {**batch.coords, **times, **coords})

    def _time(self, name: str) -> str:
        variable = VARIABLES[name]
        return f"{self._prefix}{variable.time}" if variable.dims == PAIR else variable.time

    def _add(self, year: int, arrays: dict[str, Array]) -> None:
        for name, values in arrays.items():
            if VARIABLES[name].dims != PAIR or year in self._times[self._time(name)]:
                self._arrays[name][year] = values
