"""Extends a calibrated marriage market by durations and further kinds of union."""

from dataclasses import replace

import numpy as np

from twosex_core.complete.divorce_tables import hazards_by_duration
from twosex_core.complete.groundwork import Groundwork
from twosex_core.complete.marriage.calibrate import Marriages
from twosex_core.complete.marriage.wide_steps import first_marriage_hazards
from twosex_core.complete.scenario import Scenario
from twosex_core.complete.structuring import rules_of
from twosex_core.complete.unions import cohabitation
from twosex_core.complete.unions.endings import with_endings
from twosex_core.complete.unions.observed_couples import observed_durations, with_observed_couples
from twosex_core.complete.unions.opening_durations import by_history, by_past_marriages
from twosex_core.complete.unions.same_sex import same_sex_market
from twosex_core.data.assumptions import discarding, record, recording
from twosex_core.engine.kinds import LEGAL_STATUS, MARRIAGE
from twosex_core.engine.market import markets_of
from twosex_core.engine.rates import Formation, Rates
from twosex_core.engine.state import State
from twosex_core.engine.step import Step
from twosex_core.engine.structure import Structure
from twosex_core.numerics.arrays import Array


def with_all_unions(ground: Groundwork, plain: Marriages) -> Marriages:
    """Return the marriages on the structure that the region's tables ask for."""
    region, structure = (
        ground.region,
        replace(ground.structure, types=plain.opening.structure.types),
    )
    with recording() as log:
        notes = plain.notes
        if "couples" in region.tables and structure.followed:
            plain = replace(plain, opening=with_observed_couples(region, plain.opening))
            notes = tuple(note for note in notes if note.code != "couples_paired")
        found = (
            plain if structure == plain.opening.structure else _extended(ground, plain, structure)
        )
    return replace(found, notes=(*notes, *log))


def _extended(ground: Groundwork, plain: Marriages, structure: Structure) -> Marriages:
    region, (usual,) = ground.region, plain.forming
    first = replace(ground.first_rates, forming=plain.forming_in(region, region.start))
    with discarding():
        flow = markets_of(plain.opening, first)[0].flow(plain.opening)
    couples = _by_duration(ground, plain.opening, flow, structure.kinds[0].durations)
    opening = State.of(structure, plain.opening.stocks(), {MARRIAGE.name: couples})
    forming, scale = (
        [replace(usual, weights=_weights(usual, plain.opening.structure, structure))],
        None,
    )
    for kind in structure.kinds[1:]:
        if kind.is_same_sex:
            forming.append(same_sex_market(kind, usual.fitted.model, opening, region))
        else:
            added = cohabitation.opened(kind, usual.fitted.model, opening, region, flow)
            opening, scale = added.opening, added.conversion_scale
            forming.append(added.formation)
    found = replace(plain, opening=opening, forming=tuple(forming), conversion_scale=scale)
    if not any(kind.becomes for kind in structure.kinds):
        return found
    with discarding():
        before = Step(plain.opening, _still(first), ground.rules)
        before.until_births()
    return _balanced(ground, found, first_marriage_hazards(plain.opening, before.state))


def _balanced(ground: Groundwork, found: Marriages, hazards: Array) -> Marriages:
    """Marriage is the first kind, and cohabitation the second."""
    region, opening = ground.region, found.opening
    rules = rules_of(region.settings, opening.structure, ground.detail)
    with discarding():
        schedules = with_endings(region, ground.schedules, opening, found.conversion_scale)
        still = _still(schedules.under(Scenario(), slice(1))[0])

    def rates_with(*markets: Formation) -> Rates:
        own = replace(found, forming=(*markets, *found.forming[2:]))
        return replace(still, forming=own.forming_in(region, region.start))

    def step_with(*markets: Formation) -> Step:
        step = Step(opening, rates_with(*markets), rules)
        step.until_births()
        return step

    markets = cohabitation.balanced(
        opening,
        (found.forming[0], found.forming[1]),
        step_with,
        hazards,
        "cohabitations" not in region.tables,
    )
    with discarding():
        leaving = sum(m.hazards(opening) for m in markets_of(opening, rates_with(*markets)))
    opening = cohabitation.with_former_cohabitants(opening, np.asarray(leaving))
    return replace(found, opening=opening, forming=(*markets, *found.forming[2:]))


def _still(rates: Rates) -> Rates:
    return replace(rates, migration=0 * rates.migration)


def _weights(formation: Formation, plain: Structure, structure: Structure) -> Array:
    """Return the weights in the pool for more statuses. Those in a union have none."""
    within = {status for kind in structure.kinds for status in kind.resumes}
    places = [plain.index(LEGAL_STATUS.get(status, status)) for status in structure.statuses]
    return (
        formation.weights[:, places] * (1 - structure.by_status(dict.fromkeys(within, 1)))[:, None]
    )


def _by_duration(ground: Groundwork, opening: State, flow: Array, count: int) -> Array:
    """Return the opening couples in so many classes of duration."""
    region, couples = ground.region, opening.of_kind(MARRIAGE.name).count
    if count == 1:
        return couples
    with discarding():
        own = hazards_by_duration(replace(region, steps=region.steps[:1]), count)
    hazards = np.stack([ground.first_rates.parting[0]] * count) if own is None else own[0]
    shares = by_history(flow, opening.totals(), hazards, region.ages)
    if (observed := observed_durations(region, shares)) is not None:
        return np.asarray(couples * observed)
    if "marriages_by_year" in region.tables:
        survival = ground.first_rates.survival
        return couples * by_past_marriages(region, shares, couples, flow, hazards, survival)
    what = "The opening couples' durations are those that today's ages at marriage would give"
    record("durations_from_history", what, "No table has couples by duration, or marriages by year")
    return np.asarray(couples * shares)
