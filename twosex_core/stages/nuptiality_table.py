"""The two-sex nuptiality-mortality life table: our reconstruction of Schoen's (1977) idea."""

import numpy as np
import xarray as xr

from twosex_core.curves.measures import mean_age, median_age
from twosex_core.data.assumptions import discarding
from twosex_core.engine.equilibrium.fixed_point import Problem
from twosex_core.engine.equilibrium.search import find, require_homogeneous
from twosex_core.engine.events import BY_AGE, BY_STATUS
from twosex_core.engine.kinds import NEVER_MARRIED
from twosex_core.engine.market import markets_of
from twosex_core.engine.moves.births import sex_shares
from twosex_core.engine.plan import Plan
from twosex_core.engine.rates import Rates
from twosex_core.engine.state import State
from twosex_core.errors import ConvergenceError, InputError
from twosex_core.interfaces import registry
from twosex_core.numerics.arrays import Array, divide
from twosex_core.stages.equilibrium import DEFAULT_SOLVER
from twosex_core.stages.labelling import coordinates, shown

_RADIX = 100_000


def nuptiality_table_of(plan: Plan) -> xr.Dataset:
    """Return the life table of a plan's last rates."""
    problem, structure = Problem.of(plan, plan.rates[-1], stationary=True), plan.rules.structure
    if not structure.kinds:
        raise InputError("A nuptiality table needs a marriage function. Set marriage.")
    require_homogeneous(problem)
    found = find(problem, registry.solver(DEFAULT_SOLVER), 0.0)
    if found.outcome != "stable" or found.point is None:
        raise ConvergenceError("The nuptiality table did not converge. Try another model.")
    state = problem.state(found.point).times(_RADIX, _RADIX)
    with discarding():
        events = dict(shown(problem.without_births(state).events, structure))
    survivors = structure.by_age(structure.as_legal(state.by_status()))
    births = _RADIX * sex_shares(problem.rates.boys_per_girl)
    never, deaths = structure.index(NEVER_MARRIED), events["deaths"].copy()
    deaths[:, never, 0] += births - survivors[:, :, 0].sum(1)
    first = np.stack([events["marrying"][:, never], _one_sex_marriages(problem, births)])
    both = ("table", "sex")
    values = {
        "births": ("sex", births),
        "survivors": (BY_STATUS, survivors),
        "deaths": (BY_STATUS, deaths),
        "marriages": (BY_AGE, events["marrying"].sum(1)),
        "years_lived": (
            BY_STATUS[:2],
            structure.step * divide(survivors.sum(-1).T, births).T,
        ),
        "first_marriages": (("table", *BY_AGE), first),
        "ever_marrying": (both, divide(first.sum(-1), births, np.nan)),
        "mean_age": (both, mean_age(first, structure.ages)),
        "median_age": (
            both,
            [[median_age(row, structure.ages) for row in table] for table in first],
        ),
    }
    coords = {k: v for k, v in coordinates(structure).items() if k in (*BY_STATUS, "age_width")}
    return xr.Dataset(values, {**coords, "table": ["two_sex", "one_sex"]})


def _one_sex_marriages(problem: Problem, births: Array) -> Array:
    rules, rates = problem.plan.rules, problem.rates
    structure = rules.structure
    opening, before = (
        problem.plan.opening,
        structure.step / (2 if rules.timing == "midpoint" else 1),
    )
    early, late = (
        -np.expm1(-_first_marriage_hazards(opening, rates, half) * years)
        for half, years in enumerate((before, structure.step - before))
    )
    marriages, single = np.zeros_like(early), births * rates.survival[:, 0]
    for n in range(len(structure.ages)):
        arriving = single * late[:, n] * (n > 0)
        single, lasting = single - arriving, (1 - early[:, n]) * rates.survival[:, n + 1]
        if n == len(structure.ages) - 1 and structure.ages.is_open:
            single = single / (1 - lasting * (1 - late[:, n]))
            arriving += single * lasting * late[:, n]
        marriages[:, n] = arriving + single * early[:, n]
        single = single * lasting
    return marriages


def _first_marriage_hazards(state: State, rates: Rates, half: int) -> Array:
    """Return the `(sex, age)` rates of the never married, in the market or from a union."""
    structure, never = state.structure, state.structure.legally(NEVER_MARRIED)
    hazards = np.zeros(state.people.shape)
    for market in markets_of(state, rates, half):
        if not market.kind.within:
            demand = market.demand(state, market.weights)
            hazards += demand.weights * market.hazards(state)[:, None]
        elif rates.converting is not None:
            converting = structure.tiled(rates.converting.reshape(-1, *rates.wish.shape).mean(0))
            hazards += state.only(dict.fromkeys(market.kind.resumes, converting))
    # Where there is nobody, the rate is that of the status at birth.
    people = state.people + state.only({structure.birth_status: np.full(2, 1e-200)[:, None]})
    return divide(structure.by_age(never @ (hazards * people)), structure.by_age(never @ people))
