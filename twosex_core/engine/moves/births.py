"""Applies a birth function to the person-years of a step."""

from collections.abc import Collection

import numpy as np

from twosex_core.data.ages import AgeGrid
from twosex_core.engine.bridge import Bridge, evaluate, extras
from twosex_core.engine.kinds import MARRIAGE
from twosex_core.engine.rates import Rates, Rules
from twosex_core.engine.state import Move, State
from twosex_core.engine.unions import Turnover
from twosex_core.models.fitted import Fitted
from twosex_core.numerics.arrays import Array, by_sex, divide, margins, row_sums


def yearly_births(
    fitted: Fitted, people: Array, extra: dict[str, Array], ages: AgeGrid, year: int
) -> Array:
    """Return a year's births by both parents' ages, on the projection's groups."""
    bridge = Bridge.between(ages, fitted.female_ages, fitted.male_ages)
    births = evaluate(fitted, bridge.market(people, year, extra))
    return bridge.spread(births if fitted.period == 1 else births / fitted.period, people)


def sex_shares(boys_per_girl: Array) -> Array:
    """Return the shares of girls and boys among births, `(..., sex)`."""
    girls = np.asarray(1 / (1 + boys_per_girl))
    return np.concatenate([girls[..., None], (girls * boys_per_girl)[..., None]], axis=-1)


def as_wives(
    state: State, rules: Rules, kinds: Collection[str] | None = None
) -> tuple[Array, dict[str, Array]]:
    """Return the `(sex, age)` people and the extra arrays, for a function that tells wives apart.

    Each couple counts as so many wives, and women, as `fertility_of` its kind says; a wife whose
    husband is absent, as the couples of her age do. With `kinds`, the women are only their wives.
    """
    structure, own = state.structure, extras(state)
    people = structure.by_age(state.totals())
    extra = {
        k: structure.by_ages(v) if k == "couples" else structure.by_age(v) for k, v in own.items()
    }
    for name, weights in rules.fertility_of.items():
        unions, wives = state.of_kind(name), extra["married_women"]
        counted = row_sums(structure.by_ages(unions.count))
        if name == MARRIAGE.name:
            extra["couples"] = (structure.by_ages(unions.whole) * weights).sum(-3)
            extra["married_women"] = wives * divide(row_sums(extra["couples"]), counted, 1.0)
            more = extra["married_women"] - wives
        elif kinds is None or name in kinds:
            table = structure.by_ages(unions.count) * weights[..., None, None]
            extra |= {"couples": extra["couples"] + table, "married_women": wives + row_sums(table)}
            more = row_sums(table) - counted
        else:
            continue
        people = by_sex(people[..., 0, :] + more, people[..., 1, :])
    if kinds is not None:
        people = by_sex(extra["married_women"], people[..., 1, :])
    return people, extra


def bear(state: State, exposed: State, fitted: Fitted, rates: Rates, rules: Rules) -> Move:
    """Add the survivors of those born to `exposed`, the mean population of the step."""
    structure = state.structure
    ages, step, status = structure.ages, structure.step, structure.index(structure.birth_status)
    everyone = structure.by_age(exposed.totals())
    mothers, more = _mothers_types(exposed, rates)
    scale = (step * rates.fertility_scale * more)[..., :, None]

    def births_to(kinds: Collection[str] | None) -> Array:
        people, extra = as_wives(exposed, rules, kinds) if fitted.model.needs else (everyone, {})
        return np.asarray(scale * yearly_births(fitted, people, extra, ages, rates.year))

    births = births_to(None)
    parents = margins(births)
    newborn = parents[..., 0, :].sum(-1)[..., None] * sex_shares(rates.boys_per_girl)
    born = newborn[..., None] * newborn_types(rates, (mothers * parents[..., :1, :]).sum(-1))
    infants, deaths = np.zeros(state.people.shape), np.zeros(state.by_status().shape)
    infants[..., status, :: len(ages)] = alive = born * newborn_survival(rates)
    deaths[..., status, :: len(ages)] = born - alive
    events = {
        "births": births,
        "parents": parents,
        "exposure": step * everyone,
        "newborn": newborn,
        "deaths": deaths,
    }
    if structure.types:
        events["newborn_by_type"] = born
    if "married_women" in fitted.model.needs:
        within = births_to([MARRIAGE.name])
        events["births_outside_marriage"] = (births - within).sum(-1).clip(0)
        if set(rules.fertility_of) - {MARRIAGE.name}:
            in_unions = births_to(rules.fertility_of)
            events["births_to_cohabitants"] = (in_unions - within).sum(-1).clip(0)
    return Move(events, Turnover(enter=infants))


def newborn_types(rates: Rates, mothers: Array) -> Array:
    """Return the `(..., sex, type)` shares among the children of so many mothers of each type."""
    if (own := rates.by_type) is None:
        return np.ones((2, 1))
    if own.newborn is not None:
        return own.newborn
    shares = divide(mothers, mothers.sum(-1, keepdims=True), 1 / mothers.shape[-1])
    return np.asarray(shares[..., None, :] @ own.inherits)


def newborn_survival(rates: Rates) -> Array:
    """Return the `(..., sex, type)` shares of those born in a step who are alive at its end."""
    if rates.by_type is None or rates.by_type.survival is None:
        return rates.survival[..., :1]
    return rates.by_type.survival[..., 0]


def _mothers_types(exposed: State, rates: Rates) -> tuple[Array, Array | float]:
    """Return each type's share of the births at each age, and any factor on their number."""
    if (own := rates.by_type) is None:
        return np.ones((1, 1)), 1.0
    structure, women = exposed.structure, exposed.totals()[..., 0, :]
    weighted = structure.by_type(women if own.fertility is None else women * own.fertility)
    shares = divide(weighted, weighted.sum(-2, keepdims=True), 1 / structure.types.size)
    more = 1.0 if own.keeps_births else divide(weighted.sum(-2), structure.by_age(women), 1.0)
    return shares, more
