"""From one region's tables to a plan that the engine can run."""

from dataclasses import replace
from typing import Any

import numpy as np

from twosex_core.complete import marriages
from twosex_core.complete.births import birth_function
from twosex_core.complete.frame import Frame
from twosex_core.complete.opening import flag_open_market, opening_state, settled_state
from twosex_core.complete.pairing import mean_gap
from twosex_core.complete.rates import all_rates
from twosex_core.complete.scenario import QUANTITIES, Scenario
from twosex_core.complete.settings import Settings
from twosex_core.complete.status import SOURCES, status_shares
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import record, recording, replay
from twosex_core.data.regrid import common_grid, overlap
from twosex_core.data.schema import SEXES
from twosex_core.data.table import Tables
from twosex_core.engine.plan import Plan, Target
from twosex_core.engine.rates import Rates
from twosex_core.engine.state import Detail, State, statuses
from twosex_core.engine.step import Rules
from twosex_core.errors import DataError, InputError
from twosex_core.models.fitted import Fitted
from twosex_core.numerics.arrays import Array, margins


def make_plan(
    tables: Tables, settings: Settings, scenario: Scenario, steps: int | None = None
) -> Plan:
    """Models are calibrated on the baseline's first step, so a scenario starts from it too."""
    frame = Frame.of(tables, settings)
    frame = replace(frame, steps=frame.steps[:steps])
    marriage = settings.marriage if scenario.marriage is None else scenario.marriage
    detail = level_of_detail(settings, scenario, marriage is not None)
    rules = Rules(
        frame.ages, detail, settings.timing, settings.migrants, None, _risks(settings, detail)
    )
    with recording() as log:
        rates = all_rates(frame, Scenario(), couples=detail == "couples")
    replay(a for a in log if a.code.removeprefix("no_") not in _changed(scenario))
    totals = frame.population(frame.start)
    opening = State(totals[:, None])
    if detail != "age_sex":
        opening, rules = _with_marriage(frame, marriage, totals, rates[0], rules)
    birth = settings.birth if scenario.birth is None else scenario.birth
    fitted, base = birth_function(frame, birth, opening, rates[0], rules)
    if _changed(scenario):
        gap = 0.0
        if scenario.age_gap and rules.marrying:
            gap = mean_gap(
                margins(rules.marrying.at(rates[0], frame.ages).flow(opening)), frame.ages
            )
        with recording() as again:
            rates = all_rates(frame, scenario, couples=detail == "couples", age_gap=gap)
        seen = {(a.code, a.what) for a in log}
        replay(a for a in again if (a.code, a.what) not in seen)
    return Plan(rules, fitted, opening, rates, base, _targets(frame) if settings.align else {})


def level_of_detail(settings: Settings, scenario: Scenario, has_marriage: bool) -> Detail:
    """Return the level of detail, refusing settings that it would silently ignore."""
    detail = settings.detail or ("couples" if has_marriage else "age_sex")
    if detail != "age_sex" and not has_marriage:
        raise InputError(f'detail = "{detail}" needs a marriage function. Set marriage.')
    ignored = {"age_sex": ("wish_to_marry", "age_gap", "divorce"), "ever_married": ("divorce",)}
    for quantity in ignored.get(detail, ()):
        if getattr(scenario, quantity):
            raise InputError(
                f"The scenario {scenario.name!r} changes {quantity}, which a projection with "
                f'detail "{detail}" does not have. Set marriage, with detail "couples".'
            )
    for name in ("mortality_risks", "first_marriage"):
        if detail == "age_sex" and getattr(settings, name):
            raise InputError(f"{name} needs marital statuses. Set marriage, or leave it out.")
    return detail


def _changed(scenario: Scenario) -> list[str]:
    return [quantity for quantity in QUANTITIES if getattr(scenario, quantity)]


def _with_marriage(
    frame: Frame, choice: Any, totals: Array, rates: Rates, rules: Rules
) -> tuple[State, Rules]:
    if frame.settings.first_marriage or any(source in frame.tables for source in SOURCES):
        opening = opening_state(totals, status_shares(frame, frame.start), rates, rules)
    elif isinstance(choice, Fitted):
        given = replace(rules, marrying=marriages.given_rule(frame, choice, rules.detail))
        opening = settled_state(totals, rates, given)
    else:
        raise DataError(
            "Nothing says who is married. Give a table of status, eligible or marriage_age; or "
            "name a donor; or give a regions table with subregion, to borrow from neighbours."
        )
    flag_open_market(opening, frame.ages, "status" in frame.tables)
    rule = marriages.marriage_rule(frame, choice, opening, rates, rules)
    return opening, replace(rules, marrying=rule)


def _risks(settings: Settings, detail: Detail) -> Array | None:
    """Return `(sex, status)` relative risks. Those not named are 1."""
    if not (given := settings.mortality_risks):
        return None
    rows = []
    for sex in SEXES:
        own = given.get(sex)
        named = {k: v for k, v in given.items() if not isinstance(v, dict)}
        named |= own if isinstance(own, dict) else {}
        if unused := sorted(set(named) - set(statuses(detail))):
            raise InputError(
                f'mortality_risks names {unused[0]}, but detail "{detail}" has the statuses '
                f"{', '.join(statuses(detail))}. Use these."
            )
        named.setdefault("spouse_absent", named.get("married", 1.0))
        rows.append([named.get(status, 1.0) for status in statuses(detail)])
    return np.array(rows)


def _targets(frame: Frame) -> dict[int, Target]:
    table, targets = frame.tables["population"], {}
    ends = [years.stop for years in frame.steps]
    for year in (year for year in ends if year in table.years):
        profiles = [table.profile(year, sex) for sex in SEXES]
        groups: AgeGrid = common_grid(common_grid(profiles[0].ages, profiles[1].ages), frame.ages)
        if (groups.edges[0], groups.edges[-1]) != (0, frame.ages.edges[-1]):
            raise DataError(f"{table.source}, {year}: to align, give every age of {frame.ages}.")
        totals = np.stack([overlap(p.ages, groups) @ p.values for p in profiles])
        targets[year] = Target(totals, overlap(frame.ages, groups))
    if not targets:
        raise DataError(
            f"{table.source}: align is set, but there is no population for the end of any step "
            f"({ends[0]} to {ends[-1]}). Add those years, or leave align out."
        )
    if len(targets) < len(ends):
        what = f"Only {len(targets)} of {len(ends)} steps were aligned, the last in {max(targets)}"
        record("partly_aligned", what, "The population table has no other years")
    return targets
