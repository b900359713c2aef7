"""Calibrates the birth function on the first step, so that every function starts alike."""

from dataclasses import dataclass

import numpy as np

from twosex_core.complete import fertility
from twosex_core.complete.marriage.curves import USUAL_GAP, given_marriage_ages
from twosex_core.complete.needs import require
from twosex_core.complete.pairing import mean_gap, pair_up, usual_pattern
from twosex_core.complete.region import RegionData
from twosex_core.complete.settings import PairChoice
from twosex_core.complete.unions.couple_fertility import couple_weights
from twosex_core.data.assumptions import Assumption, discarding, record, recording, replay
from twosex_core.data.labels import check_counts
from twosex_core.data.regrid import split_table
from twosex_core.engine.equilibrium.stable import Stable
from twosex_core.engine.kinds import COHABITATION, MARRIAGE
from twosex_core.engine.moves.births import as_wives, yearly_births
from twosex_core.engine.plan import BaseBirths
from twosex_core.engine.rates import Rates, Rules
from twosex_core.engine.state import State
from twosex_core.engine.step import Step
from twosex_core.errors import DataError
from twosex_core.interfaces import registry
from twosex_core.interfaces.pair import PairFunction
from twosex_core.models import fitting
from twosex_core.models.fitted import Fitted
from twosex_core.models.market import Market, Observed
from twosex_core.numerics.arrays import Array, divide

_WIDENING = 1.15


@dataclass(frozen=True)
class Births:
    """The birth function that is projected, and the births that one-sex rates come from."""

    fitted: Fitted
    base: BaseBirths
    notes: tuple[Assumption, ...]


def calibrate_births(
    region: RegionData, choice: PairChoice, opening: State, rates: Rates, rules: Rules
) -> Births:
    """Fit the function that `choice` stands for, unless it comes with its parameters."""
    with recording() as log:
        fitted, base = _fit(region, choice, opening, rates, rules)
    return Births(fitted, base, tuple(log))


def _fit(
    region: RegionData, choice: PairChoice, opening: State, rates: Rates, rules: Rules
) -> tuple[Fitted, BaseBirths]:
    model = choice.model if isinstance(choice, Fitted) else registry.pair_function("birth", choice)
    with discarding():
        exposed = Step(opening, rates, rules).until_births()
    structure, (people, extra) = rules.structure, as_wives(exposed, rules)
    require(model, "birth", extra)
    everyone = structure.by_age(exposed.totals())
    _note_couples(region, model, rules)
    # A trace of people at empty ages keeps their rates for the cohorts that come later.
    trace = 1e-14 * (people.sum() or 1.0)
    everyone = np.maximum(everyone, trace)
    people = np.maximum(people, trace) if model.needs else everyone.copy()
    if isinstance(choice, Fitted):
        births = yearly_births(choice, people, extra, region.ages, region.start)
        return choice, BaseBirths(births, everyone)

    kind = region.tables.first_of("fertility", "marital_fertility", "births")
    if "marital_fertility" in region.tables and "married_women" in extra:
        extra["married_women"] = married = np.maximum(extra["married_women"], trace)
        highest = fertility.base_schedule(region, "marital_fertility")
        extra["marital_births"] = married * highest * couple_weights(region, opening)[1]
    observed = _observed_table(region, everyone) if "births" in region.tables else None
    if kind == "fertility":
        mothers = everyone[0] * fertility.base_schedule(region, kind)
    elif observed is not None and kind == "births":
        mothers = observed.sum(1)
    elif "marital_births" in extra:
        mothers = extra["marital_births"]
    else:
        raise DataError("Marital fertility needs to know who is married. Set marriage.")
    births, everyone[1] = _with_fathers(region, mothers, everyone, observed)
    people[1] = everyone[1]
    extra["census_women"], extra["census_men"] = structure.by_age(opening.totals())

    def stable(r: float) -> tuple[Array, Array]:
        women, men = Stable(rates, rules).person_years(r * region.step)
        return women, men

    market = Market(people[0], people[1], region.ages, region.ages, region.start, extra)
    fitted = fitting.calibrate(model, [Observed(market, births, 1.0, stable)])
    replay(fitted.assumptions)
    return fitted, BaseBirths(births, everyone)


def _note_couples(region: RegionData, model: PairFunction, rules: Rules) -> None:
    if MARRIAGE.name in rules.fertility_of and not model.needs:
        what = "Fertility by duration or by the husband's age counts in the first step alone"
        record("couple_fertility_unused", what, f'{model.name} ignores couples; use "marital"')
    unset = region.settings.cohabiting_fertility is None
    if COHABITATION.name in rules.fertility_of and model.needs and unset:
        what = "Cohabiting couples have children as married couples of their ages do"
        record("cohabiting_fertility", what, "The setting cohabiting_fertility was not given")


def _with_fathers(
    region: RegionData, mothers: Array, people: Array, observed: Array | None
) -> tuple[Array, Array]:
    """Return the births by both ages, and the men to calibrate on."""
    ages, men, seed = region.ages, people[1], None
    if observed is not None:
        gap = mean_gap(np.stack([observed.sum(1), observed.sum(0)]), ages)
        usual = usual_pattern(ages, gap) * (ages.upper > 15 if ages.edges[-1] > 20 else 1)
        seed = np.where(observed.any(1, keepdims=True), observed, usual)
        seed = divide(seed, seed.sum(1, keepdims=True))
    table = region.tables.get("fertility")
    if table and table.has(table.in_force(region.start), "male"):
        first = range(region.start, region.start + 1)
        whole = all(table.has(table.in_force(year), "male") for year in region.steps[0])
        fathers = men * fertility.schedule(
            region, "fertility", "male", region.steps[0] if whole else first
        )
        if mothers.any() and not fathers.any():
            raise DataError(f"{table.source}: men's fertility is all 0. Leave the male rows out.")
        if any(year >= region.steps[0].stop and table.has(year, "male") for year in table.years):
            what = "Men's fertility after the first step follows women's, not the table's male rows"
            record("later_male_fertility", what, "The birth function is calibrated once")
        ratio = float(divide(mothers.sum(), fathers.sum(), 1.0))
        if abs(ratio - 1) > 1e-6:
            what = "Men's and women's rates were both kept, though they imply different births"
            why = f"In the first step, women's give {ratio:.4f} times as many as men's"
            record("fertility_disagrees", what, why, abs(mothers.sum() - fathers.sum()))
        if seed is not None:
            seed = seed + 1e-6 * usual_pattern(ages, 0) ** 0.2
        return pair_up(np.stack([mothers, fathers * ratio]), ages, seed), men * (ratio or 1)
    if seed is not None:
        return mothers[:, None] * seed, men
    fathers = men * _male_shape(region, divide(mothers, people[0]))
    fathers *= divide(mothers.sum(), fathers.sum())
    return pair_up(np.stack([mothers, fathers]), ages), men


def _male_shape(region: RegionData, female: Array) -> Array:
    """Move women's schedule up by the age gap, and widen it."""
    gap, origin = region.settings.parental_age_gap, "as set"
    if gap is None:
        given = given_marriage_ages(region.tables, region.start)
        gap = given[1][1] - given[1][0] if given else USUAL_GAP
        origin = "the gap in marriage_age" if given else "the default"
    record(
        "male_fertility_derived",
        f"Men's fertility is women's, moved up {gap:.1f} years ({origin}), widened by 15% "
        "and scaled to the same births",
        "The data have no births by father's age",
    )
    ages = region.ages
    edges = np.append(ages.lower, ages.lower[-1] + ages.spans[-1])
    mean = float(divide(female * ages.spans @ ages.middle, female @ ages.spans))
    reached = np.insert(np.cumsum(female * ages.spans), 0, 0)
    male = np.diff(np.interp(mean + (edges - mean - gap) / _WIDENING, edges, reached)) / ages.spans
    male[0] *= female[0] > 0
    return np.maximum(male, 0) if male.any() else female


def _observed_table(region: RegionData, people: Array) -> Array:
    """Return the `births` table nearest the start, per year, at the opening population's size."""
    table = region.tables["births"]
    year = table.nearest(region.start)
    pairs = table.pairs(year)
    check_counts(table.source, pairs.values, pairs.grids)
    births = split_table(pairs.values, pairs.grids, region.ages) / table.option("period", year, 1)
    births[0], births[:, 0] = 0, 0
    if (lost := pairs.values.sum() - births.sum() * table.option("period", year, 1)) > 1e-6:
        what = "Births to parents in the first age group, or beyond the last, were left out"
        record("births_dropped", what, "The projection has no parents there", lost)
    what = f"Parents' ages follow the births table{f' of {year}' if year else ''}"
    record("births_pattern", what, "It is the nearest to the start")
    if fertility.governing_kind(region) is None:
        counts = region.tables["population"]
        women_then = region.population(counts.nearest(year or region.start))[0]
        births *= divide(people[0], women_then)[:, None]
        what = "Fertility is the births table over the nearest population, and never changes"
        record("fertility_from_births", what, "There is no fertility table")
    return np.asarray(births)
