"""The two-sex nuptiality-mortality life table: our reconstruction of Schoen's (1977) idea."""

from typing import Any

import numpy as np
import xarray as xr

from twosex_core.analysis.formulas import mean_age, median_age
from twosex_core.data.assumptions import discarding, recording, to_json
from twosex_core.data.labels import join_batch
from twosex_core.data.selection import Data
from twosex_core.engine.births import sex_shares
from twosex_core.engine.equilibrium import find, require_homogeneous
from twosex_core.engine.fixed_point import Problem
from twosex_core.engine.state import NEVER
from twosex_core.errors import ConvergenceError, InputError
from twosex_core.interfaces import registry
from twosex_core.numerics.arrays import Array, divide
from twosex_core.stages.equilibrium import DEFAULT_SOLVER
from twosex_core.stages.labelling import BY_AGE, BY_STATUS, coordinates
from twosex_core.stages.plans import Request, ScenarioLike

_RADIX = 100_000


def nuptiality_table(
    data: Data, *, region: str | None = None, scenario: ScenarioLike = None, **settings: Any
) -> xr.Dataset:
    """Follow 100,000 births of both sexes through marriage and death, with births constant.

    The arguments are those of `project`, and the rates those that `equilibrium` takes. Along
    `table`, `two_sex` has as many brides as grooms; `one_sex` holds each sex's opening rates of
    first marriage fixed, as two separate tables would.
    """
    request = Request(data, region, scenario, {**settings, "align": False})
    with recording() as log:
        batch, plans = request.frozen()
        tables = [_table(Problem.of(plan, plan.rates[-1], stationary=True)) for plan in plans]
    attrs = {**request.describe(plans[0]), "assumptions": to_json(log)}
    return join_batch(tables, batch).assign_attrs(attrs)


def _table(problem: Problem) -> xr.Dataset:
    rules = problem.plan.rules
    if rules.marrying is None:
        raise InputError("A nuptiality table needs a marriage function. Set marriage.")
    require_homogeneous(problem)
    found = find(problem, registry.solver(DEFAULT_SOLVER), 0.0)
    if found.outcome != "stable" or found.point is None:
        raise ConvergenceError("The nuptiality table did not converge. Try another model.")
    state = problem.state(found.point).times(_RADIX, _RADIX)
    with discarding():
        events = problem.without_births(state).events
    births = _RADIX * sex_shares(problem.rates.boys_per_girl)
    deaths = events["deaths"].copy()
    deaths[:, NEVER, 0] += births * (1 - problem.rates.survival[:, 0])
    first = np.stack([events["marrying"][:, NEVER], _one_sex_marriages(problem, births)])
    both = ("table", "sex")
    values = {
        "births": ("sex", births),
        "survivors": (BY_STATUS, state.by_status()),
        "deaths": (BY_STATUS, deaths),
        "marriages": (BY_AGE, events["marrying"].sum(1)),
        "years_lived": (BY_STATUS[:2], rules.step * divide(state.by_status().sum(-1).T, births).T),
        "first_marriages": (("table", *BY_AGE), first),
        "ever_marrying": (both, divide(first.sum(-1), births, np.nan)),
        "mean_age": (both, mean_age(first, rules.ages)),
        "median_age": (both, [[median_age(row, rules.ages) for row in table] for table in first]),
    }
    coords = {k: v for k, v in coordinates(rules).items() if not k.startswith(("female", "male"))}
    return xr.Dataset(values, {**coords, "table": ["two_sex", "one_sex"]})


def _one_sex_marriages(problem: Problem, births: Array) -> Array:
    rules, rates = problem.plan.rules, problem.rates
    assert rules.marrying is not None
    hazards = rules.marrying.at(rates, rules.ages).hazards(problem.plan.opening) * rates.wish
    before = rules.step * (0.5 if rules.timing == "midpoint" else 1.0)
    early, late = (-np.expm1(-hazards * years) for years in (before, rules.step - before))
    marriages, single = np.zeros_like(hazards), births * rates.survival[:, 0]
    for n in range(len(rules.ages)):
        arriving = single * late[:, n] * (n > 0)
        single, lasting = single - arriving, (1 - early[:, n]) * rates.survival[:, n + 1]
        if n == len(rules.ages) - 1 and rules.ages.is_open:
            single = single / (1 - lasting * (1 - late[:, n]))
            arriving += single * lasting * late[:, n]
        marriages[:, n] = arriving + single * early[:, n]
        single = single * lasting
    return marriages
