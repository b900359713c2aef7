"""A region calibrated once, for every scenario, draw and equilibrium."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from twosex_core.complete.calibration import CalibratedRegion
from twosex_core.complete.idle import idle_changes, unknown_regions
from twosex_core.complete.marriage.behaviour_draws import drawn
from twosex_core.complete.scenario import Scenario
from twosex_core.complete.settings import Settings, checked
from twosex_core.complete.steering import steered
from twosex_core.complete.structuring import level_of_detail
from twosex_core.complete.unions.households import household_kinds
from twosex_core.data.assumptions import (
    Assumption,
    AssumptionWarning,
    discarding,
    distinct,
    recording,
    replay,
    to_json,
)
from twosex_core.data.draws import any_drawn
from twosex_core.data.labels import join_batch
from twosex_core.engine.lockstep import together
from twosex_core.engine.plan import Plan
from twosex_core.engine.run import Correction
from twosex_core.engine.stacking import stack
from twosex_core.errors import InputError
from twosex_core.inference.resampling import draw_numbers
from twosex_core.interfaces.registry import Choice
from twosex_core.interfaces.solver import Solver
from twosex_core.models import batches
from twosex_core.models.fitted import Fitted
from twosex_core.numerics.arrays import Array
from twosex_core.stages import baseline_file
from twosex_core.stages.equilibrium import equilibrium_of
from twosex_core.stages.nuptiality_table import nuptiality_table_of
from twosex_core.stages.projection import Headship, projection_of
from twosex_core.stages.request import Calibrations, Request

T = TypeVar("T")
ScenarioLike = Scenario | Mapping[str, Any] | None


class Baseline:
    """What `calibrate` and `load_baseline` return: a region with all its models fitted.

    A scenario changes only arrays, unless it names another model, which is then fitted once too.
    """

    def __init__(self, _request: Request, _calibrations: Calibrations | None = None) -> None:
        self._request, self._made = _request, _calibrations
        self._others: list[tuple[dict[str, Any], Baseline]] = []
        self._corrections: dict[int, Correction] | None = None

    def __repr__(self) -> str:
        steps, models = self._calibrations.each[0].ground.region.steps, self._attrs()
        return (
            f"<Baseline{f' of {self.region}' if self.region else ''}, {steps[0][0]} to "
            f"{steps[-1].stop} in steps of {models['step']}: births {models['birth_model']}, "
            f"marriages {models['marriage_model'] or 'none'}>"
        )

    @property
    def region(self) -> str | None:
        return self._request.region

    @property
    def settings(self) -> Settings:
        return self._request.settings

    @property
    def birth(self) -> Fitted:
        """The birth function, with the parameters that are projected."""
        made = self._calibrations
        return batches.stack([each.births.fitted for each in made.each], made.batch)

    @property
    def marriage(self) -> Fitted | None:
        """The marriage function, with the parameters that are projected, if there is one."""
        made = self._calibrations
        fits = [own.fitted for each in made.each for own in each.marriages.forming[:1]]
        return batches.stack(fits, made.batch) if fits else None

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        """What the calibration derived, borrowed or dropped. Every result repeats these."""
        return distinct(note for each in self._calibrations.each for note in each.notes)

    def project(
        self, scenario: ScenarioLike = None, *, pair_tables_every: int | None = None
    ) -> xr.Dataset:
        """Return the projection of the baseline or of a scenario, as `twosex_core.project` does."""
        chosen = self._checked(scenario)
        own, is_baseline = self._with_models_of(chosen), chosen == Scenario()
        given = self._baseline_corrections() if self.settings.align and not is_baseline else None
        with recording() as log:
            batch = own._calibrations.batch
            replay(own._warnings(scenario))
            plan = own._drawn(stack(own._plans(chosen), batch), chosen, own._calibrations.seeds)
            plan = steered(plan, chosen, given)
            result, made = projection_of(plan, batch, given, pair_tables_every, own._headship())
        if is_baseline:
            self._corrections = made
        return result.assign_attrs(scenario=chosen.name, **own._attrs(), assumptions=to_json(log))

    def equilibrium(
        self,
        scenario: ScenarioLike = None,
        *,
        solver: Choice[Solver] | None = None,
        stability: bool = True,
        elasticities: bool = True,
        strict: bool = True,
    ) -> xr.Dataset:
        """Return the stable population, as `twosex_core.equilibrium` does."""
        return self._with_rates_frozen(
            scenario, lambda plan: equilibrium_of(plan, solver, stability, elasticities, strict)
        )

    def nuptiality_table(self, scenario: ScenarioLike = None) -> xr.Dataset:
        """Return the two-sex life table, as `twosex_core.nuptiality_table` does."""
        return self._with_rates_frozen(scenario, nuptiality_table_of)

    def draws(self, draws: int | Iterable[int], *, seed: int = 0) -> Baseline:
        """Return the baseline with a `draw` dimension: so many draws, or those of these numbers.

        Each takes the tables as `resample` draws them and, where the trend is followed, draws
        marriage behaviour too. A draw is the same whichever others are made with it.
        """
        request = replace(self._request, draws=(draw_numbers(draws, seed), seed))
        unchanged = self._made and self._request.draws is None
        if unchanged and not any_drawn(request.tables(), request.region):
            return Baseline(request, request.with_draws(self._calibrations))
        return Baseline(request)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the region's tables, the settings and all that was fitted, for `load_baseline`."""
        if dims := self._calibrations.batch.dims:
            raise InputError(f"A baseline is saved one at a time. Calibrate one {dims[0]}.")
        baseline_file.save(parts_of(self), path)

    @property
    def _calibrations(self) -> Calibrations:
        if self._made is None:
            self._made = self._request.calibrate()
        return self._made

    def _checked(self, scenario: ScenarioLike) -> Scenario:
        chosen = checked(Scenario, scenario or {}).in_region(self.region)
        marries = self.settings.marriage is not None or chosen.marriage is not None
        level_of_detail(self.settings, chosen, marries)
        return chosen

    def _with_models_of(self, scenario: Scenario) -> Baseline:
        """Return the baseline that has a scenario's models: this one, if it names none."""
        named = {kind: getattr(scenario, kind) for kind in ("birth", "marriage")}
        models = {k: v for k, v in named.items() if v not in (None, getattr(self.settings, k))}
        if not models:
            return self
        for known, other in self._others:
            if known == models:
                return other
        other, birth = Baseline(self._request.with_settings(**models)), models.get("birth")
        given = [m for m in (birth, self.settings.birth) if isinstance(m, Fitted)]
        same_batch = not any(batches.batch_of(fitted).shape for fitted in given)
        if self._made and birth is not None and len(models) == 1 and same_batch:
            each = _once_each(self._made.each, lambda member: member.with_birth(birth))
            other._made = replace(self._made, each=each)
        self._others.append((models, other))
        return other

    def _warnings(self, scenario: ScenarioLike) -> list[Assumption]:
        """Warn of each change that can do nothing, and return its record."""
        schedules = self._calibrations.each[0].conditions.schedules
        notes = list(idle_changes(self._checked(scenario), schedules))
        if known := self._request.regions():
            notes += unknown_regions(checked(Scenario, scenario or {}), known)
        for note in notes if self._request.warns else ():
            warnings.warn(str(note), AssumptionWarning, stacklevel=3)
        return notes

    def _headship(self) -> Headship | None:
        made = self._calibrations
        rates = [each.conditions.headship for each in made.each]
        if (joined := stack(rates, made.batch)) is None:
            return None
        return Headship(household_kinds(made.each[0].ground.region), joined)

    def _baseline_corrections(self) -> dict[int, Correction]:
        if self._corrections is None:
            with discarding():
                self.project(pair_tables_every=10**6)
        return self._corrections or {}

    def _plans(self, scenario: Scenario, steps: slice = slice(None)) -> list[Plan]:
        """Return each member's plan, and record each assumption once."""
        made = _once_each(self._calibrations.each, lambda member: member.plan(scenario, steps))
        replay(distinct(note for _, notes in made for note in notes))
        return [plan for plan, _ in made]

    def _drawn(self, plan: Plan, scenario: Scenario, seeds: Array | None) -> Plan:
        first = self._calibrations.each[0]
        behaviour = first.marriages.behaviour
        if seeds is None or behaviour is None or not first.follows_trend(scenario):
            return plan
        return drawn(plan, behaviour, seeds)

    def _with_rates_frozen(
        self, scenario: ScenarioLike, solve: Callable[[Plan], xr.Dataset]
    ) -> xr.Dataset:
        """Solve with the baseline's first rates, or a scenario's last, and no migration."""
        chosen = self._checked(scenario)
        own = self._with_models_of(chosen)
        with recording() as planning:
            replay(own._warnings(scenario))
            plans = own._plans(chosen, slice(1 if chosen == Scenario() else None))
            seeds = own._calibrations.seeds
            each = [None] * len(plans) if seeds is None else map(np.array, seeds.flat)
            plans = [
                steered(own._drawn(replace(plan, targets={}), chosen, seed), chosen, None)
                for plan, seed in zip(plans, each, strict=True)
            ]
        with recording() as log:
            replay(a for a in planning if "migration" not in a.code and "aligned" not in a.code)
            solved = together([partial(solve, plan) for plan in plans])
            result = join_batch(solved, own._calibrations.batch)
        return result.assign_attrs(scenario=chosen.name, **own._attrs(), assumptions=to_json(log))

    def _attrs(self) -> dict[str, Any]:
        """Return the attributes that say how a result was made."""
        first = self._calibrations.each[0]
        forming = first.marriages.forming
        return {
            "birth_model": first.births.fitted.model.name,
            "marriage_model": forming[0].fitted.model.name if forming else "",
            "detail": first.ground.detail,
            "timing": first.ground.rules.timing,
            "step": first.ground.rules.structure.step,
        }


def _once_each(members: list[CalibratedRegion], work: Callable[[CalibratedRegion], T]) -> list[T]:
    """Return `work` of each member. Draws may share one, which is then worked on once."""
    done = {key: work(member) for key, member in {id(m): m for m in members}.items()}
    return [done[id(member)] for member in members]


def parts_of(baseline: Baseline, scenario: ScenarioLike = None) -> dict[str, xr.Dataset]:
    """Return the groups that store a baseline, or the one with a scenario's models."""
    own = baseline._with_models_of(baseline._checked(scenario))
    return baseline_file.to_parts(own._calibrations.each[0], own.region, own.settings)


def from_parts(parts: Mapping[str, xr.Dataset], where: str) -> Baseline:
    """Undo `parts_of`."""
    return Baseline(*baseline_file.from_parts(parts, where))


def load_baseline(path: str | os.PathLike[str]) -> Baseline:
    """Read what `Baseline.save` wrote. Its models' plugins must be installed."""
    return from_parts(baseline_file.load(path), str(path))
