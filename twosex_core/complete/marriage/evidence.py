"""What a region's tables say of who is married, and of the hazards of first marriage."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from twosex_core.censuses.hazards import cohort_hazards, moved_on, period_hazards
from twosex_core.censuses.neighbours import Neighbours
from twosex_core.censuses.population import PopulationHistory, single_ages
from twosex_core.censuses.sources import Source, series_of, source_in
from twosex_core.complete.marriage import curves
from twosex_core.complete.marriage.status import from_eligible, only_single, shares_on, with_single
from twosex_core.complete.region import RegionData
from twosex_core.curves.first_marriage import schedule_curve
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import discarding, record
from twosex_core.data.regrid import overlap
from twosex_core.data.schema import SEXES
from twosex_core.data.statuses import KNOWN
from twosex_core.data.table import Table
from twosex_core.errors import DataError
from twosex_core.numerics.arrays import Array

SOURCES = ("status", "eligible", "marriage_age")


@dataclass(frozen=True)
class Evidence:
    """The best that there is for a `date`, from this `kind` of table or from `first_marriage`.

    The shares come from each sex's `series` of sources, of which the last holds, or else from its
    curve. `hazards` are `(sex, age)`, on the single ages of `people`.
    """

    region: RegionData
    date: int
    kind: str
    series: tuple[list[Source], ...]
    curves: tuple[curves.Curve, ...]
    hazards: Array
    people: PopulationHistory

    @property
    def years(self) -> list[int]:
        """When each sex was last seen; a source that is undated or later counts as of the date."""
        return [min(own[-1].year or self.date, self.date) for own in self.series] or [self.date] * 2

    @property
    def is_counted(self) -> bool:
        """Whether the hazards come from people who were counted, and not from an assumed curve."""
        return not self.curves

    def shares(
        self, ages: AgeGrid, year: int, trend: Sequence[Array] = (), young: bool = True
    ) -> Array:
        """Return `(sex, status, age)` shares in a year, with each cohort moved by its own hazards.

        `trend` has the `(sex, age)` factors on them in each year after the last source.
        """
        if not self.series:
            single = np.stack([curves.group_means(curve, ages) for curve in self.curves])
            return only_single(np.where(ages.upper <= 10, 1, single))
        table = self.region.tables["population"]
        shares = []
        for n, (sex, series, seen) in enumerate(zip(SEXES, self.series, self.years, strict=True)):
            people = table.profile(table.nearest(year), sex)
            if year <= seen:
                shares.append(shares_on(series, people, ages, young))
                continue
            with discarding():
                fine = shares_on(series, people, self.people.ages, young)
            shares_on(series, people, ages, young)  # for its records
            factors = [1.0] * (max(self.years) - seen) + [factor[n] for factor in trend]
            factors += [1.0] * (year - seen - len(factors))
            hazards = [self.hazards[n] * factor for factor in factors[: year - seen]]
            fine = with_single(fine, moved_on(fine[KNOWN.index("never_married")], hazards))
            weights, parts = (
                self.people.nearest(year)[n] + 1e-200,
                overlap(self.people.ages, ages).T,
            )
            shares.append((fine * weights) @ parts / (weights @ parts))
        return np.stack(shares)


def has_evidence(region: RegionData) -> bool:
    return bool(region.settings.first_marriage) or any(kind in region.tables for kind in SOURCES)


def evidence_at(
    region: RegionData, date: int, neighbours: Neighbours, nearest: bool = False
) -> Evidence:
    """Take the last source up to a date, or the first after it; or else just the `nearest`."""
    tables, setting = region.tables, region.settings.first_marriage
    people = PopulationHistory(tables["population"], single_ages(region.ages))
    kind = next((kind for kind in SOURCES[:2] if kind in tables), "")
    series = tuple(_series(region, kind, date, sex, nearest) for sex in SEXES) if kind else ()
    if not all(series):
        if "marriage_age" not in tables and not setting:
            source_in(tables[kind], tables[kind].nearest(date), SEXES[bool(series[0])])
        record("status_of_one_sex", f"The {kind} table is not used", "It has only one sex")
        series = ()
    if series and not setting:
        hazards = [
            cohort_hazards(own, people.ages, sex) for own, sex in zip(series, SEXES, strict=True)
        ]
        return Evidence(region, date, kind, series, (), np.stack(hazards), people)
    if setting:
        falling = tuple(schedule_curve(tables, setting, date, sex) for sex in SEXES)
        if not series:
            what = "The opening shares never married follow the first-marriage schedules"
            record("status_from_schedule", what, "There is no status table")
    else:
        falling = _from_marriage_age(region, date, neighbours)
    hazards = [period_hazards(curve, people.ages) for curve in falling]
    kind = "first_marriage" if setting else "marriage_age"
    return Evidence(region, date, kind, series, falling, np.stack(hazards), people)


def _series(region: RegionData, kind: str, date: int, sex: str, nearest: bool) -> list[Source]:
    table = region.tables[kind]
    years = [year for year in table.years or [None] if table.has(year, sex)]
    if not years:
        return []
    closest = min(years, key=lambda year: abs((year or date) - date))
    usable = series_of(table, sex, date) if kind == "status" else []
    before = [year for year in years if (year or date) <= date]
    last = closest
    if before and not nearest and (closest or date) > date:
        last = before[-1] if kind != "status" else usable[-1].year if usable else closest
    if (last or date) > date:
        curves.note_age(kind, last, date)
    if kind != "status":
        return [from_eligible(region, last, sex)]
    return [*(s for s in usable if (s.year or 0) < (last or 0)), _last(table, last, sex, date)]


def _last(table: Table, year: int | None, sex: str, date: int) -> Source:
    """A status that is not mapped is an error only in the year nearest to the date."""
    with discarding():
        source_in(table, year, sex, strict=year == table.nearest(date))
    return source_in(table, year, sex, strict=False)


def _from_marriage_age(
    region: RegionData, date: int, neighbours: Neighbours
) -> tuple[curves.Curve, ...]:
    if "marriage_age" not in region.tables:
        raise DataError(
            "Nothing says who is married. Give a table of status, eligible or marriage_age; or "
            "name a donor; or give a regions table with subregion, to borrow from neighbours."
        )
    ever, lent = region.settings.ever_marrying, neighbours.ever_marrying
    if lent and "ever_marrying" not in region.settings.model_fields_set:
        ever = float(np.clip(lent.values[0], 0.3, 0.998))
        what = f"The share ever marrying, {ever:.0%}, is {lent}"
        record(
            "ever_marrying_borrowed", what, "They have a census or a survey, and this region none"
        )
    means = curves.marriage_ages(region.tables, date)
    record(
        "status_from_marriage_age",
        f"Marital status follows Coale-McNeil curves with singulate means of {means[0]:.1f} "
        f"(women) and {means[1]:.1f} (men), and {ever:.0%} ever marrying",
        "There is no status table. The level never married rests on that share; trust its change",
    )
    return tuple(
        curves.with_singulate_mean(mean, ever, region.ages, sex)
        for mean, sex in zip(means, SEXES, strict=True)
    )
