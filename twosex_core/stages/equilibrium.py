"""The stable population that a region tends to, if its rates stay as they are."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from twosex_core.curves.measures import never_married_at_50, singulate_mean
from twosex_core.data.assumptions import record, recording, replay
from twosex_core.data.schema import PAIR, SEXES
from twosex_core.engine.equilibrium import response
from twosex_core.engine.equilibrium.fixed_point import Problem
from twosex_core.engine.equilibrium.search import (
    Equilibrium,
    find,
    look_for_others,
    require_homogeneous,
)
from twosex_core.engine.events import BY_AGE
from twosex_core.engine.plan import Plan
from twosex_core.engine.state import State
from twosex_core.errors import ConvergenceError
from twosex_core.interfaces import registry
from twosex_core.interfaces.registry import Choice
from twosex_core.interfaces.solver import Solver
from twosex_core.numerics.arrays import Array, divide, margins
from twosex_core.stages.labelling import coordinates, dims_of, shown, stocks_of

DEFAULT_SOLVER, _FALLBACK = "anderson", "power"
_NOTICES = {
    "dies_out": ("The population dies out, and has no stable structure", "Births cease"),
    "open_group_dominates": (
        "There is no stable structure: in the end nearly everyone is in the open age group",
        "Its survival exceeds the growth factor of the rest, and gives the r reported",
    ),
    "not_converged": ("No equilibrium was found", "The solver stopped short of its tolerance"),
    "cycles": ("The path cycles, and never reaches the equilibrium", "Its damping ratio is 1"),
    "repels": ("The equilibrium repels: no path tends to it", "Its damping ratio is below 1"),
}


def equilibrium_of(
    plan: Plan, solver: Choice[Solver] | None, stability: bool, elasticities: bool, strict: bool
) -> xr.Dataset:
    """Return the equilibrium of a plan's last rates."""
    problem = Problem.of(plan, plan.rates[-1])
    require_homogeneous(problem)
    one_sex = _one_sex_rates(problem)
    found = _solve(problem, solver, one_sex, strict)
    result = _describe(problem, found, one_sex)
    if stability:
        result.update(_stability(problem, found))
    if elasticities:
        result.update(_elasticities(problem, found))
    if (outcome := result["outcome"].item()) in _NOTICES:
        record(outcome, *_NOTICES[outcome])
    return result


def _one_sex_rates(problem: Problem) -> list[float]:
    base = problem.plan.base
    fertility = margins(base.births * problem.rates.fertility_scale[:, None]) / base.people
    return [problem.stable.one_sex_rate(fertility[sex], sex) for sex in range(2)]


def _solve(
    problem: Problem, choice: Choice[Solver] | None, one_sex: list[float], strict: bool
) -> Equilibrium:
    solver = registry.create(Solver, choice or DEFAULT_SOLVER)
    guess = 0.0 if np.isnan(one_sex[0]) else one_sex[0] * problem.plan.rules.structure.step
    found = find(problem, solver, guess)
    if found.outcome == "not_converged" and choice is None:
        what = f"The equilibrium was sought by plain projection ({_FALLBACK})"
        record("solver_fallback", what, f"{solver.name} did not converge")
        solver = registry.solver(_FALLBACK)
        found = find(problem, solver, guess)
    if found.outcome == "not_converged" and strict:
        raise ConvergenceError(
            f"{solver.name} found no equilibrium in {found.evaluations} evaluations (residual "
            f"{found.residual:.2g}). The path may cycle. Try another solver, or more evaluations."
        )
    return found


def _describe(problem: Problem, found: Equilibrium, one_sex: list[float]) -> xr.Dataset:
    structure, opening = problem.plan.rules.structure, problem.plan.opening
    growth, state = np.nan, opening.times(np.nan, np.nan)
    events: dict[str, Array] = {}
    if found.point is not None:
        growth, state = float(found.point[-1]), _stable_state(problem, found.point)
        with recording() as log:
            events = problem.step(state).events
        replay(replace(a, people=None) for a in log)
    elif found.outcome == "open_group_dominates":
        growth = float(np.log(problem.rates.survival[:, -1].max()))
    r, blank = growth / structure.step, np.full((len(structure.ages),) * 2, np.nan)
    totals, events = structure.by_age(state.totals()), dict(shown(events, structure))
    fertility = divide(events.get("parents", np.nan), events.get("exposure", totals))
    values: dict[str, Any] = {
        "r": r,
        "growth_factor": np.exp(growth),
        "r_female": one_sex[0],
        "r_male": one_sex[1],
        "residual": found.residual,
        "converged": found.point is not None,
        "outcome": found.outcome,
        "evaluations": found.evaluations,
        "rates_of": problem.rates.year,
        "fertility": (BY_AGE, fertility),
        "births": (PAIR, events.get("births", blank)),
    }
    for n, sex in enumerate(SEXES):
        values[f"nrr_{sex}"] = problem.stable.replacement(fertility[n], n)
        values[f"generation_{sex}"] = problem.stable.generation(fertility[n], n, r)
        if structure.kinds:
            single = divide(structure.by_age(state.never_married())[n], totals[n], np.nan)
            values[f"never_married_50_{sex}"] = never_married_at_50(single, structure.ages)
            values[f"marriage_age_{sex}"] = singulate_mean(single, structure.ages)
    coords, arrays = coordinates(structure), dict(shown(stocks_of(state), structure))
    for kind in structure.kinds:
        arrays[kind.events.formed] = events.get(kind.events.formed, kind.reported(blank))
    for name, counts in arrays.items():
        dims = dims_of(name, structure)
        values[name] = dims, counts.reshape([len(coords[dim]) for dim in dims])
    return xr.Dataset(values, coords)


def _stable_state(problem: Problem, point: Array) -> State:
    state = problem.state(point)
    return state.like(state.flat() / state.totals().sum())


def _stability(problem: Problem, found: Equilibrium) -> dict[str, Any]:
    values: dict[str, Any] = {"damping_ratio": np.nan, "wave_period": np.nan}
    if found.point is None:
        return values
    look_for_others(
        problem.for_growth(found.point)[0], registry.solver(DEFAULT_SOLVER), float(found.point[-1])
    )
    try:
        second = response.second_eigenvalue(problem, _stable_state(problem, found.point).flat())
    except ConvergenceError:
        what = "Whether the equilibrium attracts is not known"
        record("stability_unknown", what, "The damping ratio did not converge")
        return values
    size, angle = abs(second), abs(np.angle(second))
    values["damping_ratio"] = 1 / size if size else np.inf
    values["wave_period"] = (
        2 * np.pi * problem.plan.rules.structure.step / angle if angle > 1e-6 else np.nan
    )
    if size > 1 - 1e-4:
        values["outcome"] = "repels" if size > 1 + 1e-4 else "cycles"
    return values


def _elasticities(problem: Problem, found: Equilibrium) -> xr.Dataset:
    names = list(response.PARAMETERS)
    values = np.full(len(names), np.nan)
    if found.point is not None:
        values = np.array(list(response.elasticities(*problem.for_growth(found.point)).values()))
        if np.isnan(values).any():
            what = "Some elasticities are missing"
            record("elasticity_unknown", what, "The equilibrium is too near a kink of the model")
    return xr.Dataset({"elasticity": ("parameter", values)}, {"parameter": names})
