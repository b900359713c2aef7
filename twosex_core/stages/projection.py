"""Runs a plan, and labels what it gives."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from twosex_core.data.labels import Batch
from twosex_core.data.schema import HOUSEHOLD
from twosex_core.engine.events import VARIABLES
from twosex_core.engine.plan import Plan
from twosex_core.engine.run import Correction, run
from twosex_core.engine.state import State
from twosex_core.engine.step import Step
from twosex_core.engine.structure import Structure
from twosex_core.errors import DataError, InputError
from twosex_core.numerics.arrays import Array, divide
from twosex_core.stages.labelling import coordinates, dims_of, shown, stocks_of

_TABLES = {name for name, variable in VARIABLES.items() if variable.is_table}


@dataclass(frozen=True)
class Headship:
    """The `kinds` of household, and how many each person heads: `(household, sex, status, age)`."""

    kinds: tuple[str, ...]
    rates: Array


def projection_of(
    plan: Plan,
    batch: Batch,
    given: Mapping[int, Correction] | None,
    every: int | None,
    headship: Headship | None,
) -> tuple[xr.Dataset, dict[int, Correction]]:
    """Return the projection, and the corrections that kept it to its targets, by year.

    Corrections that are `given` stand in for the targets. Tables by both ages are kept `every` so
    many years.
    """
    structure = plan.rules.structure
    years = [*(rates.year for rates in plan.rates), plan.rates[-1].year + structure.step]
    series, made = _Series(structure, years, every, headship), {}
    series.add_state(years[0], plan.opening)
    for year, (taken, correction) in zip(years[1:], run(plan, given), strict=True):
        series.add_step(taken)
        series.add_state(year, taken.state)
        if correction:
            made[year] = correction
    return series.labelled(batch), made


class _Series:
    """Each variable's arrays by year."""

    def __init__(
        self, structure: Structure, years: list[int], every: int | None, headship: Headship | None
    ) -> None:
        if every is not None and every < 1:
            raise InputError(f"pair_tables_every is {every}. Give 1 or more years.")
        self._structure, self._headship = structure, headship
        self._arrays: dict[str, dict[int, Array]] = defaultdict(dict)
        self._prefix, times = "table_" if every else "", {"year": years, "step_start": years[:-1]}
        self._times = times | {
            f"{self._prefix}{dim}": [
                y for y in years if (y - years[0]) % (every or 1) == 0 or y == years[-1]
            ]
            for dim, years in times.items()
        }

    def add_state(self, year: int, state: State) -> None:
        stocks = stocks_of(state)
        if self._headship:
            people = self._structure.by_age(state.by_status())[..., None, :, :, :]
            stocks["households"] = (self._headship.rates * people).sum(-2)
        self._add(year, stocks)

    def add_step(self, step: Step) -> None:
        survival, own = step.rates.survival, step.rates.by_type
        if own and own.survival is not None:
            at_risk = self._structure.by_type(step.events["at_risk"])
            weights = (
                np.concatenate([step.events["newborn_by_type"][..., None], at_risk], -1) + 1e-200
            )
            survival = divide((own.survival * weights).sum(-2), weights.sum(-2))
        ratios = {"survival": survival[..., 1:], "newborn_survival": survival[..., 0]}
        self._add(step.rates.year, ratios | step.events)

    def labelled(self, batch: Batch) -> xr.Dataset:
        coords = coordinates(self._structure)
        if self._headship:
            coords[HOUSEHOLD] = list(self._headship.kinds)
        always = ["migrants"]
        for names in (kind.events for kind in self._structure.followed):
            always += [names.parted, names.parting, names.left_behind, names.own_parting]
            always += [names.converted, names.converting]
        variables = {}
        for name in (name for name in VARIABLES if name in always or name in self._arrays):
            time, dims = self._time(name), dims_of(name, self._structure)
            sizes = [len(coords[dim]) for dim in dims]
            values = np.zeros((*batch.shape, len(self._times[time]), *sizes))
            by_time = np.moveaxis(values, len(batch.shape), 0)
            for slot, year in zip(by_time, self._times[time], strict=True):
                if (counts := self._arrays[name].get(year)) is not None:  # else there was none
                    slot[...] = counts.reshape(
                        *counts.shape[: counts.ndim - len(VARIABLES[name].dims)], *sizes
                    )
            if not np.isfinite(values).all():
                raise DataError(f"The projected {name} overflowed. Check the units of the rates.")
            variables[name] = (
                (*batch.dims, time, *dims),
                values,
                {"long_name": VARIABLES[name].meaning},
            )
        used = {dim for dims, *_ in variables.values() for dim in dims}
        times = {dim: years for dim, years in self._times.items() if dim in used}
        return xr.Dataset(variables, {**batch.coords, **times, **coords})

    def _time(self, name: str) -> str:
        variable = VARIABLES[name]
        return f"{self._prefix}{variable.time}" if variable.is_table else variable.time

    def _add(self, year: int, arrays: dict[str, Array]) -> None:
        structure = self._structure
        if not structure.types:  # with types, each table gives one by type in every year
            arrays = {k: v for k, v in arrays.items() if self._is_kept(k, year)}
        for name, values in shown(arrays, structure):
            if self._is_kept(name, year):
                self._arrays[name][year] = values

    def _is_kept(self, name: str, year: int) -> bool:
        return name not in _TABLES or year in self._times[self._time(name)]
