"""The rates of every step: the tables on the projection's grid, as a scenario changes them."""

import numpy as np

from twosex_core.complete.fertility import fertility_scales
from twosex_core.complete.frame import Frame
from twosex_core.complete.scenario import Scenario
from twosex_core.complete.survival import survival_ratios
from twosex_core.data.assumptions import record
from twosex_core.data.regrid import is_nested, overlap, spread_rates
from twosex_core.data.schema import SEXES
from twosex_core.engine.rates import Rates
from twosex_core.numerics.arrays import Array, divide

_USUAL_SEX_RATIO = 1.05


def all_rates(
    frame: Frame, scenario: Scenario, *, couples: bool, age_gap: float = 0
) -> list[Rates]:
    """Return each step's rates. `age_gap` is the baseline's, for a scenario that sets it."""
    survival, fertility = survival_ratios(frame, scenario), fertility_scales(frame, scenario)
    start, ages, ones = frame.start, frame.ages, np.ones((2, len(frame.ages)))
    rates = []
    for n, years in enumerate(frame.steps):
        boys = np.array(scenario.number("birth_sex_ratio", _sex_ratio(frame, years), years, start))
        divorce = _divorce(frame, years, bool(scenario.divorce)) if couples else 0 * ones
        rates.append(
            Rates(
                year=years[0],
                survival=survival[n],
                boys_per_girl=scenario.not_negative("birth_sex_ratio", boys, years),
                fertility_scale=fertility[n],
                migration=frame.step * _migration(frame, scenario, years),
                divorce=scenario.by_age("divorce", divorce, ages, years, start),
                wish=scenario.by_age("wish_to_marry", ones, ages, years, start),
                gap_shift=np.array(scenario.number("age_gap", age_gap, years, start) - age_gap),
            )
        )
    if couples and any(each.migration.any() for each in rates):
        what = "Migrants beyond those who can move as couples are unmarried, while there are any"
        record("migration_status", what, "Migration is given by age and sex only")
    return rates


def _sex_ratio(frame: Frame, years: range) -> float:
    if "birth_sex_ratio" not in frame.tables:
        what = f"{_USUAL_SEX_RATIO} boys are born per girl"
        record("default_birth_sex_ratio", what, "There is no birth_sex_ratio table")
        return _USUAL_SEX_RATIO
    table = frame.tables["birth_sex_ratio"]
    return float(np.mean([table.value(table.in_force(year)) for year in years]))


def _covered(frame: Frame, kind: str, years: range) -> range:
    """Return the years of a step for which there are rates. Before them there are no events."""
    if kind not in frame.tables:
        return range(0)
    first = min(frame.tables[kind].years, default=years[0])
    if first > years[0]:
        record(f"no_early_{kind}", f"There is no {kind} before {first}", "Its table begins then")
    return range(max(first, years[0]), years.stop)


def _divorce(frame: Frame, years: range, changed: bool) -> Array:
    rates = np.zeros((2, len(frame.ages)))
    if "divorce" not in frame.tables and not changed:
        record("no_divorce", "Nobody divorces", "There is no divorce table")
    if not (covered := _covered(frame, "divorce", years)):
        return rates
    table = frame.tables["divorce"]
    given = [sex for sex in SEXES if table.has(table.in_force(covered[0]), sex)]
    for n, sex in enumerate(SEXES):
        if sex in given:
            profile = frame.during("divorce", sex, covered)
            rates[n] = spread_rates(profile.values, profile.ages, frame.ages)
            if profile.ages.edges[0] > 15 or profile.ages.edges[-1] < frame.ages.edges[-1]:
                what = f"The {sex} divorce rate is 0 outside the ages {profile.ages}"
                record("divorce_ages", what, "The table has no others")
    whose = "the mean of the wife's and the husband's" if len(given) > 1 else f"the {given[0]}"
    record("divorce_reconciled", f"A couple divorces at {whose} rate", "It can have only one")
    # The engine takes the mean of two rates, so a lone one counts twice.
    return rates * (2 / len(given)) * len(covered) / len(years)


def _migration(frame: Frame, scenario: Scenario, years: range) -> Array:
    """Return net persons a year."""
    net = np.zeros((2, len(frame.ages)))
    if "migration" not in frame.tables and not scenario.migration:
        record("no_migration", "Nobody migrates", "There is no migration table for this region")
    if covered := _covered(frame, "migration", years):
        for n, sex in enumerate(SEXES):
            profile = frame.during("migration", sex, covered)
            parts = overlap(profile.ages, frame.ages)
            net[n] = parts @ profile.values * len(covered) / len(years)
            if not is_nested(profile.ages, frame.ages):
                what = "Migrants were spread evenly within each age group"
                record("migration_split", what, "The table's groups are wider than the step")
            if (lost := np.abs(profile.values) @ (1 - parts.sum(0)).round(12)) > 0:
                what = "Migrants beyond the last age group were left out"
                record("migration_dropped", what, "That group is closed", lost * len(covered))
    for change, weight in scenario.during("migration", years, frame.start):
        where = change.where(frame.ages)
        if change.scale is not None:
            net = net + weight * where * net * (change.scale - 1)
            continue
        pattern = where * np.abs(net)
        if not pattern.any() and (change.set or change.add):
            what = "The scenario's migrants have the ages of the opening population"
            record("migration_pattern", what, "No migration table gives their ages")
            pattern = where * frame.population(frame.start)
        total = change.add if change.set is None else change.set
        kept = net if change.set is None else net * (1 - weight * where)
        net = kept + weight * (total or 0) * divide(pattern, pattern.sum())
    return net
