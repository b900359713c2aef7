"""Finds the equilibrium, verifies it by one real step, and says what kind it is."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from twosex_core.data.assumptions import discarding, record
from twosex_core.engine.equilibrium.fixed_point import Problem
from twosex_core.errors import DataError, TwosexError
from twosex_core.interfaces.solver import Solver
from twosex_core.numerics.arrays import Array, divide
from twosex_core.numerics.roots import roots_between

Outcome = Literal["stable", "cycles", "repels", "dies_out", "open_group_dominates", "not_converged"]


@dataclass(frozen=True)
class Equilibrium:
    """A search's result. `residual` is `sum |T(z) - c z|` for one person, from a real step."""

    outcome: Outcome
    evaluations: int
    point: Array | None = None
    residual: float = np.nan


def require_homogeneous(problem: Problem) -> None:
    """Refuse models whose rates depend on the size of the population."""
    models = [] if problem.stationary else [problem.plan.birth.model]
    for model in [*models, *(formation.fitted.model for formation in problem.rates.forming)]:
        if "homogeneity" not in model.claims() and not _scales(problem):
            raise DataError(
                f"The {model.kind} function {model.name} is not homogeneous: doubling everyone "
                "does not double its events, so there is no stable growth. Choose another."
            )


def find(problem: Problem, solver: Solver, growth: float) -> Equilibrium:
    """Solve from the opening state's shares and this guess at the log growth per step."""
    start = problem.start(growth)
    if not problem.stationary and not _has_births(problem, start):
        return Equilibrium("dies_out", 0)
    if solver.iterates == "state" and not problem.stationary:
        point, evaluations, converged = _by_projection(problem, solver, start)
    else:
        solution = solver.solve(problem.improve, start, admissible=problem.admissible)
        point, evaluations, converged = solution.point, solution.evaluations, solution.converged
    if problem.stationary:
        return Equilibrium("stable" if converged else "not_converged", evaluations, point)
    if not np.isfinite(point).all():
        return Equilibrium("not_converged", evaluations)
    if point[-1] <= problem.stable.least_growth + 1e-9:
        lasts = problem.plan.rules.structure.ages.is_open
        return Equilibrium("open_group_dominates" if lasts else "dies_out", evaluations)
    state = problem.state(point)
    with discarding():
        step = problem.step(state)
    if not step.events["newborn"].any():
        return Equilibrium("dies_out", evaluations)
    gap = np.abs(step.state.flat() - np.exp(point[-1]) * state.flat()).sum()
    residual = float(gap / state.totals().sum())
    if not converged or residual > max(1e-8, 1e3 * solver.tolerance):
        return Equilibrium("not_converged", evaluations, None, residual)
    return Equilibrium("stable", evaluations, point, residual)


def look_for_others(problem: Problem, solver: Solver, growth: float) -> None:
    """Record any other equilibrium that a search finds."""
    step = problem.plan.rules.structure.step
    others = _restart(problem, solver, growth) if problem.rates.forming else _scan(problem, growth)
    for other in (other for other in others if abs(other - growth) > 1e-5 * step):
        record(
            "several_equilibria",
            f"There is another equilibrium, at r = {other / step:.4f}",
            "The one reported is that found from the opening population",
        )


def _scan(problem: Problem, growth: float) -> list[float]:
    """Without statuses, one equation in the growth rate decides: find its changes of sign."""

    def surplus(guess: float) -> float:
        with discarding():
            return (
                float(problem.step(problem.state(problem.start(guess))).events["newborn"].sum()) - 1
            )

    step = problem.plan.rules.structure.step
    lowest = max(growth - 0.3 * step, problem.stable.least_growth + 1e-3)
    below = np.linspace(min(lowest, growth - 2e-4 * step), growth - 1e-4 * step, 20)
    above = growth + step * np.linspace(1e-4, 0.1, 8)
    try:
        return roots_between(surplus, below) + roots_between(surplus, above)
    except TwosexError:  # a model may refuse so remote a population; none is found there
        return []


def _restart(problem: Problem, solver: Solver, growth: float) -> list[float]:
    """Solve again from far below and from far above."""
    step, points = problem.plan.rules.structure.step, []
    brief = solver.model_copy(update={"max_evaluations": 60, "tolerance": 1e-8})
    for guess in (growth - 0.15 * step, growth + 0.05 * step):
        with suppress(TwosexError):
            points.append(find(problem, brief, guess).point)
    return [float(point[-1]) for point in points if point is not None]


def _by_projection(problem: Problem, solver: Solver, start: Array) -> tuple[Array, int, bool]:
    opening = problem.plan.opening
    opening = (
        opening if opening.structure.by_age(opening.totals())[:, 0].all() else problem.state(start)
    )
    shares = opening.flat() / opening.totals().sum()
    solution = solver.solve(problem.project, shares, admissible=lambda z: bool(z.min() >= 0))
    state = opening.like(solution.point)
    with discarding():
        factor = divide(problem.step(state).state.totals().sum(), state.totals().sum())
    growth = max(float(np.log(max(float(factor), 1e-300))), problem.stable.least_growth)
    return problem.point_of(state, growth), solution.evaluations, solution.converged


def _has_births(problem: Problem, start: Array) -> bool:
    """Whether anyone is born, once the shares married have had time to build up."""
    for _ in range(3):
        with discarding():
            if problem.step(problem.state(start)).events["newborn"].any():
                return True
        start = problem.improve(start)
    return False


def _scales(problem: Problem) -> bool:
    opening = problem.plan.opening
    with discarding():
        once, twice = (problem.step(opening.times(n, n)).state.flat() for n in (1.0, 2.0))
    return bool(np.abs(twice - 2 * once).sum() <= 1e-9 * once.sum())
