"""The censuses and surveys of a `status` table, as shares by age."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twosex_core.censuses.single_curve import SingleCurve, graduated
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import record
from twosex_core.data.schema import SEXES
from twosex_core.data.statuses import KNOWN, status_counts
from twosex_core.data.table import Profile, Table
from twosex_core.errors import DataError
from twosex_core.numerics.arrays import Array, divide

# The groups on which sources are compared with each other, and forecasts with sources.
SCORED_AGES = AgeGrid(tuple(range(15, 55, 5)))


@dataclass(frozen=True)
class Source:
    """One sex's `(status, age)` shares in the `KNOWN` statuses, in one year or undated."""

    year: int | None
    shares: Profile

    def of(self, status: str) -> Array:
        return np.asarray(self.shares.values[KNOWN.index(status)])

    @property
    def single(self) -> Profile:
        """The share never married."""
        return Profile(self.shares.ages, self.of("never_married"))

    @property
    def shows_ends(self) -> bool:
        """Whether it tells the widowed and the divorced from the married."""
        return bool(self.of("married").any() and (self.of("widowed") + self.of("divorced")).any())

    @cached_property
    def curve(self) -> SingleCurve:
        return graduated(self.single)

    @cached_property
    def scored(self) -> Array:
        """The share never married in `SCORED_AGES`: as given, or else from the curve."""
        given = dict(zip(self.shares.ages.labels, self.of("never_married"), strict=True))
        if set(SCORED_AGES.labels) <= set(given):
            return np.array([given[label] for label in SCORED_AGES.labels])
        return self.curve.group_means(SCORED_AGES)


def source_in(table: Table, year: int | None, sex: str, strict: bool = True) -> Source:
    """Return one source. Unless `strict`, a status that is not mapped counts as married."""
    counts = status_counts(table, year, sex, strict)
    shares = divide(counts.values, counts.values.sum(0))
    for n in np.flatnonzero(~counts.values.any(0)):
        shares[:, n] = shares[:, n - 1] if n else np.array(KNOWN) == "never_married"
        what = f"An empty {sex} age group has the marital statuses of the one before"
        record("empty_status_group", what, "The status table has nobody there")
    return Source(year, Profile(counts.ages, shares))


def series_of(table: Table, sex: str, until: int | None = None) -> list[Source]:
    """Return a sex's dated sources up to a year, in order. One that is unfit is left out."""
    sources = []
    for year in table.years:
        if (until is None or year <= until) and table.has(year, sex):
            try:
                source = source_in(table, year, sex, strict=False)
                _require_young_adults(source.shares.ages)
                sources.append(source)
            except DataError as error:
                what = f"The {sex} status of {year} is not used"
                record("source_skipped", what, str(error).rstrip("."))
    return sources


def both_series(table: Table, until: int | None = None) -> tuple[list[Source], list[Source]]:
    women, men = (series_of(table, sex, until) for sex in SEXES)
    return women, men


def _require_young_adults(ages: AgeGrid) -> None:
    if ages.edges[0] > 20 or ages.edges[-1] < 40 or (ages.lower < 50).sum() < 3:
        raise DataError(f"Its ages, {ages}, do not show when people marry")
