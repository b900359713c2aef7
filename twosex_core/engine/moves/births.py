"""Applies a birth function to the person-years of a step."""

import numpy as np

from twosex_core.data.ages import AgeGrid
from twosex_core.engine.bridge import Bridge, evaluate, extras
from twosex_core.engine.rates import Rates
from twosex_core.engine.state import Move, State, Turnover
from twosex_core.models.fitted import Fitted
from twosex_core.numerics.arrays import Array, by_sex, margins


def yearly_births(
    fitted: Fitted, people: Array, extra: dict[str, Array], ages: AgeGrid, year: int
) -> Array:
    """Return a year's births by both parents' ages, on the projection's groups."""
    bridge = Bridge.between(ages, fitted.female_ages, fitted.male_ages)
    births = evaluate(fitted, bridge.market(people, year, extra)) / fitted.period
    return bridge.spread(births, people)


def sex_shares(boys_per_girl: Array) -> Array:
    """Return the shares of girls and boys among births, `(..., sex)`."""
    girls = 1 / (1 + boys_per_girl)
    return np.stack([girls, girls * boys_per_girl], axis=-1)


def bear(state: State, exposed: State, fitted: Fitted, rates: Rates) -> Move:
    """Add the survivors of those born to `exposed`, the mean population of the step."""
    structure, people = state.structure, exposed.totals()
    ages, step, status = structure.ages, structure.step, structure.index(structure.birth_status)
    extra = extras(exposed) if fitted.model.needs else {}
    scale = step * rates.fertility_scale[..., :, None]
    births = scale * yearly_births(fitted, people, extra, ages, rates.year)
    parents = margins(births)
    newborn = parents[..., 0, :].sum(-1)[..., None] * sex_shares(rates.boys_per_girl)
    infants, deaths = np.zeros(state.people.shape), np.zeros(state.by_status().shape)
    infants[..., status, 0] = newborn * rates.survival[..., 0]
    deaths[..., status, 0] = newborn - infants[..., status, 0]
    events = {
        "births": births,
        "parents": parents,
        "exposure": step * people,
        "newborn": newborn,
        "deaths": deaths,
    }
    if "married_women" in fitted.model.needs:
        wives = by_sex(extra["married_women"], people[..., 1, :])
        within = scale * yearly_births(fitted, wives, extra, ages, rates.year)
        events["births_outside_marriage"] = (births - within).sum(-1).clip(0)
    return Move(events, Turnover(enter=infants))
