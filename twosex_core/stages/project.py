"""Projection by age, sex and marital status."""

from typing import Any

import numpy as np
import xarray as xr

from twosex_core.complete.scenario import Scenario
from twosex_core.data.assumptions import recording, to_json
from twosex_core.data.labels import Batch
from twosex_core.data.schema import PAIR
from twosex_core.data.table import Data
from twosex_core.engine import projection
from twosex_core.engine.plan import Plan, stack
from twosex_core.engine.state import State
from twosex_core.errors import DataError
from twosex_core.numerics.arrays import Array
from twosex_core.stages.labelling import BY_AGE, BY_STATUS, EVENTS, coordinates
from twosex_core.stages.plans import Request, ScenarioLike

# Events that are reported as zeros when there are none.
_WITH_COUPLES = ("divorces", "divorcing", "left_behind")


def project(
    data: Data, *, region: str | None = None, scenario: ScenarioLike = None, **settings: Any
) -> xr.Dataset:
    """Project one region. `data` maps each kind of table to what `twosex_catalog.read` returns.

    The keywords are those of `Settings`. Stocks are along `year`, and each step's events along
    `step_start`. Any other dimension of the data or of a fitted model, such as `draw`, is kept.
    """
    request = Request(data, region, scenario, settings)
    with recording() as log:
        batch, plans = request.plans()
        plan, corrections = stack(plans, batch), None
        if plan.targets and not request.is_baseline:
            with recording():
                baseline = stack(request.plans(Scenario())[1], batch)
                corrections = projection.corrections_of(baseline)
        states, events = [plan.opening], []
        for step in projection.run(plan, corrections):
            states.append(step.state)
            events.append(step.events)
    attrs = {**request.describe(plan), "assumptions": to_json(log)}
    return _labelled(plan, batch, states, events).assign_attrs(attrs)


def _labelled(
    plan: Plan, batch: Batch, states: list[State], events: list[dict[str, Array]]
) -> xr.Dataset:
    starts = [rates.year for rates in plan.rates]
    years = [*starts, starts[-1] + plan.rules.step]
    coords = {**batch.coords, "year": years, "step_start": starts, **coordinates(plan.rules)}
    result = xr.Dataset(coords=coords)

    def add(name: str, time: str, dims: tuple[str, ...], arrays: list[Any], meaning: str) -> None:
        values = np.stack(arrays, axis=len(batch.shape))
        if not np.isfinite(values).all():
            raise DataError(f"The projected {name} overflowed. Check the units of the rates.")
        result[name] = (*batch.dims, time, *dims), values, {"long_name": meaning}

    add("population", "year", BY_STATUS, [state.by_status() for state in states], "people")
    if plan.rules.detail == "couples":
        add("couples", "year", PAIR, [state.couples for state in states], "couples by both ages")
    survival = [rates.survival for rates in plan.rates]
    add("survival", "step_start", BY_AGE, [s[..., 1:] for s in survival], "survival ratios")
    add("newborn_survival", "step_start", ("sex",), [s[..., 0] for s in survival], "from birth")
    always = ("migrants", *(_WITH_COUPLES if plan.rules.detail == "couples" else ()))
    for name, (dims, meaning) in EVENTS.items():
        if name in always or any(name in each for each in events):
            shape = (*batch.shape, *(result.sizes[dim] for dim in dims))
            add(name, "step_start", dims, [_padded(e.get(name), shape) for e in events], meaning)
    return result


def _padded(counts: Array | None, shape: tuple[int, ...]) -> Array:
    """Zeros for a step without the event, and for the married among those who marry."""
    if counts is None:
        return np.zeros(shape)
    if counts.shape == shape:
        return counts
    return np.pad(
        counts, [(0, want - have) for want, have in zip(shape, counts.shape, strict=True)]
    )
