"""Finds the changes of a scenario that can do nothing."""

from collections.abc import Collection, Iterator

import numpy as np

from twosex_core.complete.scenario import QUANTITIES, Change, Scenario, same_region
from twosex_core.complete.schedules import Schedules
from twosex_core.data.assumptions import Assumption
from twosex_core.numerics.arrays import Array

IDLE = "scenario_idle"


def idle_changes(scenario: Scenario, schedules: Schedules) -> Iterator[Assumption]:
    """Yield a record for each change that leaves every step as it is."""
    for quantity in QUANTITIES:
        for change in getattr(scenario, quantity):
            if why := _why_idle(quantity, change, schedules):
                what = f"In the scenario {scenario.name!r}, a change of {quantity} does nothing"
                yield Assumption(IDLE, what, why)
    if scenario.marriage is not None and not schedules.marries:
        what = f"In the scenario {scenario.name!r}, the marriage function does nothing"
        yield Assumption(IDLE, what, 'The detail is "age_sex"')


def unknown_regions(scenario: Scenario, known: Collection[str]) -> Iterator[Assumption]:
    """Yield a record for each region that a change names, and that the tables do not have."""
    changes = [change for quantity in QUANTITIES for change in getattr(scenario, quantity)]
    for name in dict.fromkeys(name for change in changes for name in change.regions or ()):
        if not any(same_region(name, region) for region in known):
            what = f"In the scenario {scenario.name!r}, the change for {name!r} does nothing"
            yield Assumption(IDLE, what, "No table has that region")


def _why_idle(quantity: str, change: Change, schedules: Schedules) -> str:
    steps = schedules.steps
    if change.regions == ():
        return "Its list of regions is empty; leave the key out for all of them"
    holds = np.array([change.weight(years, steps[0][0]) > 0 for years in steps])
    if not holds.any():
        return f"It begins in {change.from_}, and the projection ends in {steps[-1].stop}"
    scaled: dict[str, list[Array]] = {
        "migration": [schedules.migration.yearly],
        "divorce": [each.of_couples for each in schedules.parting],
        "fertility": [schedules.fertility.rates[:, None]],
    }
    if change.scale not in (None, 1) and quantity in scaled:
        where = change.where(schedules.ages)
        if not any((values[holds] * where).any() for values in scaled[quantity]):
            return f"It scales {quantity} where there is none; give a table, or use set"
    return ""
