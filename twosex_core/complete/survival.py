"""Survival ratios for every step."""

from itertools import groupby

import numpy as np

from twosex_core.analysis.formulas import life_expectancy
from twosex_core.complete.frame import Frame
from twosex_core.complete.scenario import Scenario
from twosex_core.data.schema import SEXES
from twosex_core.data.table import Profile
from twosex_core.errors import DataError, PluginError
from twosex_core.interfaces import registry
from twosex_core.interfaces.schedules import SurvivalSchedule
from twosex_core.numerics.arrays import Array

_DEFAULTS = {"survival": "given_ratios", "mortality": "life_table"}
_TO_LIFE_EXPECTANCY = "brass"


def survival_ratios(frame: Frame, scenario: Scenario) -> Array:
    """Return `(step, sex, 1 + age)` ratios."""
    choice = frame.settings.survival or _DEFAULTS[frame.tables.first_of("survival", "mortality")]
    schedule = registry.create(SurvivalSchedule, choice)
    return np.stack([_of_sex(frame, scenario, schedule, sex) for sex in SEXES], axis=1)


def _of_sex(frame: Frame, scenario: Scenario, schedule: SurvivalSchedule, sex: str) -> Array:
    rates = schedule.reads == "mortality"
    tables = [frame.during(schedule.reads, sex, years) for years in frame.steps]
    if rates and scenario.mortality:
        tables = [
            Profile(t.ages, _changed(frame, scenario, t, years)[SEXES.index(sex)])
            for t, years in zip(tables, frame.steps, strict=True)
        ]
    ratios = np.concatenate(
        [
            _checked(schedule, Profile(ages, np.stack([t.values for t in run])), frame, sex)
            for ages, run in groupby(tables, lambda table: table.ages)
        ]
    )
    for n, years in enumerate(frame.steps):
        if not rates:
            ratios[n] **= _powers(frame, scenario, years)[SEXES.index(sex)]
        if not any(scenario.during("life_expectancy", years, frame.start)):
            continue
        now = float(life_expectancy(ratios[n], frame.ages))
        if not rates or np.isnan(now):
            raise DataError(
                f"The scenario {scenario.name!r} changes life expectancy, which needs death rates "
                "and an open last age group. Give them, or scale mortality."
            )
        target = scenario.number("life_expectancy", now, years, frame.start, sex)
        if target != now:
            moved = registry.survival_schedule(_TO_LIFE_EXPECTANCY, life_expectancy=target)
            ratios[n] = _checked(moved, schedule.rates(tables[n], frame.ages, sex), frame, sex)
    return ratios


def _changed(frame: Frame, scenario: Scenario, table: Profile, years: range) -> Array:
    both = np.stack([table.values, table.values])
    return scenario.by_age("mortality", both, table.ages, years, frame.start)


def _powers(frame: Frame, scenario: Scenario, years: range) -> Array:
    """Scaling the death rates raises each survival ratio to that power."""
    if any(change.scale is None for change in scenario.mortality):
        raise DataError(
            f"The scenario {scenario.name!r} sets or adds to mortality, but the data are survival "
            "ratios. Use scale, or give death rates."
        )
    ones = np.ones((2, len(frame.ages)))
    powers = scenario.by_age("mortality", ones, frame.ages, years, frame.start)
    return np.concatenate([powers[:, :1], powers], axis=1)


def _checked(schedule: SurvivalSchedule, table: Profile, frame: Frame, sex: str) -> Array:
    try:
        ratios = np.array(schedule.ratios(table, frame.ages, sex), dtype=float)
    except DataError as error:
        kind = frame.tables.first_of(schedule.reads)
        raise DataError(f"{frame.tables[kind].source}: {error}") from None
    shape = (*table.values.shape[:-1], len(frame.ages) + 1)
    if ratios.shape != shape or not ((ratios >= 0) & (ratios <= 1)).all():
        raise PluginError(f"{schedule.name} must return ratios from 0 to 1, of shape {shape}.")
    return ratios
