"""The share of each age and sex in each marital status, from the best that there is."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from twosex_core.complete import curves
from twosex_core.complete.region import RegionData
from twosex_core.curves.first_marriage import schedule_curve
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import record
from twosex_core.data.regrid import graduate_rates, is_nested, overlap, split_counts
from twosex_core.data.schema import SEXES
from twosex_core.data.statuses import KNOWN, status_counts
from twosex_core.data.table import Profile, Table
from twosex_core.numerics.arrays import Array, divide

SOURCES = ("status", "eligible", "marriage_age")


@dataclass(frozen=True)
class Shares:
    """`(sex, status, age)` shares in the `KNOWN` statuses, and each sex's curve never married."""

    values: Array
    curves: list[curves.Curve]
    source: str

    def of(self, status: str) -> Array:
        return self.values[:, KNOWN.index(status)]


def status_shares(region: RegionData, year: int) -> Shares:
    """Return the shares at about `year`, on the projection's ages."""
    if region.settings.first_marriage is None:
        return _from_tables(region, year)
    falling = [
        schedule_curve(region.tables, region.settings.first_marriage, year, sex) for sex in SEXES
    ]
    if "status" in region.tables or "eligible" in region.tables:
        return Shares(_from_tables(region, year).values, falling, "first_marriage")
    what = "The opening shares never married follow the first-marriage schedules"
    record("status_from_schedule", what, "There is no status table")
    return _from_curves(region, falling, "first_marriage")


def _from_tables(region: RegionData, year: int) -> Shares:
    source = region.tables.first_of(*SOURCES)
    if source == "marriage_age":
        return _from_marriage_age(region, year)
    table = region.tables[source]
    listed = table.nearest(year)
    curves.note_age(source, listed, year)
    values, falling = [], []
    for sex in SEXES:
        own = (
            _counted(table, listed, sex) if source == "status" else _unmarried(region, listed, sex)
        )
        population = region.tables["population"]
        values.append(_regrid(own, population.profile(population.nearest(year), sex), region.ages))
        falling.append(curves.smoothed(Profile(own.ages, own.values[0])))
    return Shares(np.stack(values), falling, source)


def _counted(table: Table, year: int | None, sex: str) -> Profile:
    counts = status_counts(table, year, sex)
    shares = divide(counts.values, counts.values.sum(0))
    for n in np.flatnonzero(~counts.values.any(0)):
        shares[:, n] = shares[:, n - 1] if n else np.arange(len(KNOWN)) == 0
        what = f"An empty {sex} age group has the marital statuses of the one before"
        record("empty_status_group", what, "The status table has nobody there")
    return Profile(counts.ages, shares)


def _unmarried(region: RegionData, year: int | None, sex: str) -> Profile:
    """Read `eligible` over `population` as shares: the lowest so far have never married."""
    eligible, table = region.tables["eligible"].profile(year, sex), region.tables["population"]
    people = table.profile(table.nearest(year or region.start), sex)
    everyone = split_counts(people.values, people.ages, eligible.ages)
    if (excess := np.maximum(eligible.values - everyone, 0).sum()) > 0:
        what = f"The {sex} eligible were capped at the population of their age"
        record("eligible_capped", what, "The two tables disagree", excess)
    single = np.minimum(divide(eligible.values, everyone, 1.0), 1)
    shares = np.zeros((len(KNOWN), len(single)))
    shares[0] = np.minimum.accumulate(single)
    shares[KNOWN.index("widowed")], shares[KNOWN.index("married")] = single - shares[0], 1 - single
    record(
        "status_from_eligible",
        "The lowest share eligible up to each age is taken as never married, the rest as widowed",
        "There is no status table",
    )
    return Profile(eligible.ages, shares)


def _regrid(shares: Profile, people: Profile, ages: AgeGrid) -> Array:
    """Nobody below the table's ages has married; those above are like its last group."""
    edges, values = shares.ages.edges, shares.values
    if edges[0] > 0:
        edges, values = (0, *edges), np.insert(values, 0, np.arange(len(KNOWN)) == 0, axis=1)
        if edges[1] > 15:
            what = f"Nobody under {edges[1]:g} is married at the start"
            record("status_starts_late", what, "The table of statuses starts there")
    if np.isfinite(edges[-1]):
        edges, values = (*edges, np.inf), np.append(values, values[:, -1:], axis=1)
    if edges[-2] < ages.lower[-1]:
        what = f"The shares in each marital status are the same at all ages from {edges[-2]:g}"
        record("status_ends_early", what, "The table has no finer groups there")
    closed = AgeGrid(edges[:-1])
    fine = AgeGrid(tuple(sorted(e for e in {*edges, *ages.edges} if e <= ages.edges[-1])))
    if not is_nested(AgeGrid(edges[1:-1]) if len(edges) > 3 else closed, ages):
        what = "The shares in each marital status were graduated to narrower age groups"
        record("status_graduated", what, "The table's groups are wider than the step")
    each = graduate_rates(values[:, :-1], closed, fine) + values[:, -1:] * (fine.lower >= edges[-2])
    each = divide(each, each.sum(0))
    weights = split_counts(people.values, people.ages, fine) + 1e-200
    parts = overlap(fine, ages).T
    return (each * weights) @ parts / (weights @ parts)


def _from_marriage_age(region: RegionData, year: int) -> Shares:
    ever = region.settings.ever_marrying
    means = curves.marriage_ages(region.tables, year)
    record(
        "status_from_marriage_age",
        f"Marital status follows Coale-McNeil curves with singulate means of {means[0]:.1f} "
        f"(women) and {means[1]:.1f} (men), and {ever:.0%} ever marrying",
        "There is no status table. The level never married rests on that share; trust its change",
    )
    falling = [
        curves.with_singulate_mean(mean, ever, region.ages, sex)
        for mean, sex in zip(means, SEXES, strict=True)
    ]
    return _from_curves(region, falling, "marriage_age")


def _from_curves(region: RegionData, falling: list[curves.Curve], source: str) -> Shares:
    values = np.zeros((2, len(KNOWN), len(region.ages)))
    values[:, 0] = [curves.group_means(curve, region.ages) for curve in falling]
    values[:, 0, region.ages.upper <= 10] = 1
    values[:, KNOWN.index("ever_married")] = 1 - values[:, 0]
    return Shares(values, falling, source)
