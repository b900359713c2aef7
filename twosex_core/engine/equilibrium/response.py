"""How an equilibrium responds: to a disturbance, and to a change of rates.

Both use only products of a Jacobian with a vector, got by differences.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs, gmres

from twosex_core.engine.equilibrium.fixed_point import Problem
from twosex_core.errors import ConvergenceError
from twosex_core.numerics.arrays import Array

_SMALL = 1e-6
# Each parameter's field of `Rates`, and the sexes that it is changed for.
PARAMETERS: dict[str, tuple[str, tuple[int, int] | None]] = {
    "fertility": ("fertility_scale", None),
    "survival_female": ("survival", (1, 0)),
    "survival_male": ("survival", (0, 1)),
    "birth_sex_ratio": ("boys_per_girl", None),
    "wish_to_marry_female": ("wish", (1, 0)),
    "wish_to_marry_male": ("wish", (0, 1)),
    "divorce": ("parting", None),
}


def second_eigenvalue(problem: Problem, shares: Array) -> complex:
    """Return what a step multiplies the most lasting disturbance of the structure by.

    Disturbances are relative to each stock, so that none turns negative.
    """
    filled = np.flatnonzero(shares > 1e-14)
    base, size = problem.project(shares)[filled], len(filled)

    def product(vector: Array) -> Array:
        out, length = np.zeros(len(vector)), np.abs(vector[:size]).max()
        if length > 0:
            moved = shares.copy()
            moved[filled] *= 1 + _SMALL * vector[:size] / length
            out[:size] = (problem.project(moved)[filled] / base - 1) * length / _SMALL
        return out

    padded = max(size, 8)  # ARPACK needs more dimensions than eigenvalues
    rng = np.random.default_rng(0)
    try:
        values = eigs(
            _operator(product, padded),
            k=2,
            ncv=min(padded, max(30, len(problem.plan.rules.structure.ages))),
            v0=rng.standard_normal(padded),
            tol=1e-5,
            maxiter=40,
            return_eigenvectors=False,
            rng=rng,
        )
    except ArpackError:
        raise ConvergenceError("The damping ratio did not converge.") from None
    return complex(values[np.abs(values).argmax()])


def elasticities(problem: Problem, point: Array) -> dict[str, float]:
    """Return `dr / d ln(parameter)` by the implicit function theorem, `(I - f_x) dx = f_p`."""
    image = problem.improve(point)

    def product(vector: Array) -> Array:
        if not vector.any():
            return vector
        reach = _SMALL / 10 / np.abs(vector).max()
        return np.asarray(vector - (problem.improve(point + reach * vector) - image) / reach)

    found = {}
    for name, (field, sexes) in PARAMETERS.items():
        # Downward differences, of second order: a survival ratio may already be 1.
        near, far = (_lowered(problem, field, sexes, n * 10 * _SMALL) for n in (1, 2))
        push = (3 * image - 4 * near.improve(point) + far.improve(point)) / (20 * _SMALL)
        change, failed = gmres(
            _operator(product, len(point)), push, rtol=1e-6, atol=1e-7, restart=60, maxiter=3
        )
        found[name] = np.nan if failed else float(change[-1]) / problem.plan.rules.structure.step
    return found


def _lowered(problem: Problem, field: str, sexes: tuple[int, int] | None, by: float) -> Problem:
    factor = np.exp(-by * (np.array(1) if sexes is None else np.array(sexes)[:, None]))
    now = getattr(problem.rates, field)
    if field == "parting":  # of marriages alone
        pairs = zip(now, problem.plan.rules.structure.followed, strict=True)
        lower: Any = tuple(each if kind.resumes else each * factor for each, kind in pairs)
    else:
        lower = now * factor
    if field == "survival" and (own := problem.rates.by_type) and own.survival is not None:
        own = replace(own, survival=own.survival * factor[..., None])
        problem = replace(problem, rates=replace(problem.rates, by_type=own))
    return replace(problem, rates=replace(problem.rates, **{field: lower}))


def _operator(product: Callable[[Array], Array], size: int) -> LinearOperator:
    return LinearOperator((size, size), matvec=lambda v: product(np.ravel(v)), dtype=float)
