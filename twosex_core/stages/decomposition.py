"""Shares the change in the shares never married among its causes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from twosex_core.causes import markets
from twosex_core.causes.populations import Past, counterfactuals
from twosex_core.causes.shapley import shapley
from twosex_core.complete.calibration import CalibratedRegion
from twosex_core.complete.marriage.opening import opening_state
from twosex_core.complete.scenario import STEERED, Scenario
from twosex_core.complete.steering import steered
from twosex_core.curves.measures import never_married_at_50
from twosex_core.data.ages import AgeGrid, age_range
from twosex_core.data.assumptions import discarding, record, recording, to_json
from twosex_core.data.regrid import is_nested, overlap
from twosex_core.data.schema import SEXES
from twosex_core.engine.plan import Plan
from twosex_core.engine.run import run
from twosex_core.engine.state import State
from twosex_core.errors import InputError, LackingData
from twosex_core.numerics.arrays import Array, divide
from twosex_core.stages.baseline import Baseline, ScenarioLike

CAUSES = ("birth_sex_ratio", "migration_and_deaths", "age_structure", "behaviour", "momentum")
USUAL_SEX_RATIO = 1.05
_OF_BEHAVIOUR = ("wish_to_marry", "age_gap", "divorce", *STEERED)
_FIVE_YEARS = AgeGrid(tuple(range(0, 60, 5)))


def decompose(
    baseline: Baseline,
    scenario: ScenarioLike = None,
    *,
    ages: str | Sequence[int] | None = None,
    usual_sex_ratio: float = USUAL_SEX_RATIO,
) -> xr.Dataset:
    """Return the change since the start in each sex's share never married, by `cause` and `year`.

    The causes add up to the change in the projection's indicator `never_married_50_female` or
    `_male`. With `ages`, such as "45-49", the variables are `never_married_45_49_female` and
    `_male`. Boys born count as a cause as far as they differ from `usual_sex_ratio`.
    """
    if not isinstance(baseline, Baseline):
        raise InputError("decompose takes a baseline. Make one with calibrate(data, region, ...).")
    if not 0 < usual_sex_ratio <= 10:
        raise InputError(f"usual_sex_ratio is {usual_sex_ratio}. Give boys per girl, such as 1.05.")
    chosen = baseline._checked(scenario)
    own = baseline._with_models_of(chosen)
    if dims := own._calibrations.batch.dims:
        raise InputError(f"A baseline is decomposed one at a time. Calibrate one {dims[0]}.")
    member = own._calibrations.each[0]
    grid = member.ground.region.ages
    _require_one_market(member.opening, member.ground.detail)
    name = _name(ages, grid)
    given = baseline._baseline_corrections() if baseline.settings.align else None
    with recording() as log:
        with discarding():
            plan = steered(member.plan(chosen, slice(None))[0], chosen, given)
            steps = [step for step, _ in run(plan, given)]
        past = Past.of(member.ground.region)
        before = _dates_before(member, past)
        with discarding():
            totals = [past.totals(year) for year in before]
        totals += [plan.opening.totals(), *(step.state.totals() for step in steps)]
        first = before[0] if before else past.region.start
        at_birth = past.ratios_at_birth(plan, first, member.ground.first_rates.survival)
        people = counterfactuals(np.array(totals), at_birth, usual_sex_ratio)
        aligned = [s.events["aligned"].sum(-2) if "aligned" in s.events else None for s in steps]
        histories = markets.Histories(people[len(before) :], aligned)
        with discarding():
            single = _with_and_without_behaviour(member, chosen, plan, before, people, histories)
    shares = _shares(single, histories.people, grid, ages)  # (behaviour, year, history, sex)
    changes = np.moveaxis(shares - shares[:, :1], 2, 0).reshape(2, 2, 2, 2, -1, len(SEXES))
    parts = np.concatenate([shapley(changes, 4), changes[0, 0, 0, 0][None]])
    years = [*(rates.year for rates in plan.rates), past.region.steps[-1].stop]
    return xr.Dataset(
        {f"{name}_{sex}": (("cause", "year"), parts[..., n]) for n, sex in enumerate(SEXES)},
        {"cause": list(CAUSES), "year": years},
        {"scenario": chosen.name, "usual_sex_ratio": usual_sex_ratio, "assumptions": to_json(log)},
    )


def _require_one_market(opening: State, detail: str) -> None:
    if detail == "age_sex":
        raise LackingData("Nobody marries in this projection. Name a marriage function.")
    structure, ages = opening.structure, len(opening.structure.ages)
    by_age_alone = len(SEXES) * len(structure.statuses) * ages + len(opening.unions) * ages**2
    if len(structure.kinds) > 1 or structure.cells != by_age_alone:
        raise InputError(
            "The decomposition follows one kind of marriage, by age alone. Leave it out, or "
            "project without durations, types and other kinds of union."
        )


def _name(ages: str | Sequence[int] | None, grid: AgeGrid) -> str:
    if ages is None:
        if grid.edges[-1] < 50:
            raise LackingData("The population's ages end before 50. Give older ages too.")
        return "never_married_50"
    first, stop = age_range(ages)
    if first not in grid.edges or stop not in grid.edges:
        raise InputError(f"The ages {ages} cut the projection's groups, {grid}. Give whole groups.")
    return f"never_married_{first:g}_" + (f"{stop - 1:g}" if np.isfinite(stop) else "up")


def _dates_before(member: CalibratedRegion, past: Past) -> range:
    """Return the steps from the last census to the start, and record where the causes begin."""
    evidence, start = member.ground.evidence, past.region.start
    with discarding():
        dates = past.dates_since(max(evidence.years) if evidence else start)
    record(
        "causes_since",
        f"The causes of change are switched off from {dates[0] if dates else start}",
        "That is the step nearest the last census or survey, among those with a population; "
        "what happened earlier counts as momentum",
    )
    return dates


def _with_and_without_behaviour(
    member: CalibratedRegion,
    scenario: Scenario,
    plan: Plan,
    before: range,
    people: Array,
    histories: markets.Histories,
) -> Array:
    """Return the never married of each history, first with behaviour held and then as it is.

    Where a scenario stops the trend at the start, what it did until then is left to momentum.
    """
    held, behaviour, start = member, member.marriages.behaviour, plan.rates[0].year
    if behaviour and member.follows_trend(scenario):
        still = replace(behaviour, drift=0 * behaviour.drift)
        held = replace(member, marriages=replace(member.marriages, behaviour=still))
    unchanged = scenario.model_copy(update=dict.fromkeys(_OF_BEHAVIOUR, ()))
    usual = held.plan(unchanged, slice(None))[0].rates
    # A function with a trend of its own reads the year.
    frozen = [replace(rates, year=start, parting=usual[0].parting) for rates in usual]
    plans = replace(plan, rates=frozen), plan
    openings = [markets.copies(plan.opening, people.shape[1])] * 2
    if before and (evidence := member.ground.evidence):
        first, structure = member.ground.first_rates, plan.rules.structure
        shares = evidence.shares(structure.ages, before[0])
        census = opening_state(people[0, -1], shares, first, structure)
        states = []
        for each in (held, member):
            dated = (each._with_unions(replace(first, year=year), Scenario()) for year in before)
            earlier = replace(plan, rates=[replace(rates, year=start) for rates in dated])
            states.append(markets.rolled(census, earlier, people[: len(before) + 1]))
        openings = [markets.differing_as(plan.opening, state, states[-1]) for state in states]
    return np.array([histories.never_married(*pair) for pair in zip(plans, openings, strict=True)])


def _shares(single: Array, people: Array, grid: AgeGrid, ages: str | Sequence[int] | None) -> Array:
    if ages is not None:
        inside = grid.share_between(*age_range(ages))
        return divide(single @ inside, people @ inside, np.nan)
    if is_nested(grid, _FIVE_YEARS) and grid.edges[-1] >= 55:
        parts, grid = overlap(grid, _FIVE_YEARS).T, _FIVE_YEARS
        single, people = single @ parts, people @ parts
    return never_married_at_50(divide(single, people, np.nan), grid)
