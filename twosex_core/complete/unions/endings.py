"""The hazards at which each kind of union ends, once the opening couples are known."""

from dataclasses import dataclass, replace

import numpy as np

from twosex_core.complete.divorce import Divorce
from twosex_core.complete.divorce_tables import hazards_by_duration
from twosex_core.complete.region import RegionData
from twosex_core.complete.scenario import Scenario
from twosex_core.complete.schedules import Parting, Schedules
from twosex_core.complete.unions.cohabitation_ends import ending_hazards
from twosex_core.complete.wanted_unions import by_duration
from twosex_core.data.assumptions import record
from twosex_core.data.labels import check_counts
from twosex_core.data.regrid import overlap, rates_on
from twosex_core.data.schema import SEXES
from twosex_core.engine.kinds import MARRIAGE
from twosex_core.engine.state import State
from twosex_core.engine.unions import partners_by_duration
from twosex_core.errors import DataError
from twosex_core.numerics.arrays import Array, by_sex, divide, margins

_SWEEPS = 50
# Divorces in the first year that differ from the table's by more than this share are recorded.
_OFF = 0.15


@dataclass(frozen=True)
class Unchanging:
    """Each step's hazards, which no scenario changes."""

    of_couples: Array

    def under(self, scenario: Scenario) -> list[Array]:
        return list(self.of_couples)


def with_endings(
    region: RegionData, schedules: Schedules, opening: State, conversion_scale: Array | None
) -> Schedules:
    """Return the schedules with the hazards of every kind that the `opening` follows."""
    if not (kinds := opening.structure.followed):
        return schedules
    (by_age,) = schedules.parting
    assert isinstance(by_age, Divorce)
    divorce, converting = _divorce(region, by_age, opening), None
    parting: list[Parting] = []
    for kind in kinds:
        if kind.becomes:
            separation, converting = ending_hazards(region, kind.durations, conversion_scale)
            parting.append(Unchanging(separation))
        else:
            parting.append(replace(divorce, same_sex=kind.is_same_sex))
    return replace(schedules, parting=tuple(parting), converting=converting)


def _divorce(region: RegionData, divorce: Divorce, opening: State) -> Divorce:
    structure, unions = opening.structure, opening.of_kind(MARRIAGE.name)
    tabled = [kind for kind in ("divorce", "divorces") if kind in region.tables]
    by_ages = [kind for kind in tabled if not by_duration(region, kind)]
    if by_ages[1:]:
        raise DataError("divorce and divorces both give divorce by age. Leave one out.")
    if by_ages == ["divorces"]:
        count = len(region.steps)
        rates = _from_both_ages(region, structure.by_ages(unions.count))
        divorce = replace(divorce, rates=np.stack([rates] * count), given=(SEXES,) * count)
    if (count := unions.kind.durations) == 1:
        return divorce
    exposure = structure.by_age(partners_by_duration(unions))
    rates = np.repeat(divorce.rates[:, None], count, 1)
    if (own := hazards_by_duration(region, count)) is not None and by_ages:
        what = "The hazard of divorce is a product of one by age and one by duration"
        record("divorce_product", what, "It returns both tables' patterns, and the latter's total")
        couples, steps = structure.by_ages(unions.whole), list(zip(divorce.rates, own, strict=True))
        distinct = {a.tobytes() + b.tobytes(): (a, b) for a, b in steps}
        fitted = {key: _product(*each, couples) for key, each in distinct.items()}
        rates = np.stack([fitted[a.tobytes() + b.tobytes()] for a, b in steps])
    elif own is not None:
        rates, divorce = own, replace(divorce, given=(SEXES,) * len(own))
    if by_duration(region, "divorces"):
        _note_total(region, (rates[0] * exposure).sum() / 2)
    return replace(divorce, rates=rates, exposure=exposure)


def _note_total(region: RegionData, implied: float) -> None:
    """Say so if the opening couples make far more or fewer divorces than were counted."""
    table = region.tables["divorces"]
    year = table.nearest(region.start)
    counted = table.profile(year).values.sum() / table.option("period", year, 1)
    if abs(implied - counted) > _OFF * counted:
        what = f"The opening couples make {implied:,.0f} divorces a year; {year} had {counted:,.0f}"
        why = "They are not as many as past marriages leave; a recent status or couples would help"
        record("divorces_off", what, why)


def _product(by_age: Array, by_duration: Array, couples: Array) -> Array:
    """Return `(duration, sex, age)` hazards `a_i b_d`, fitted to the divorces of both tables."""
    partners = margins(couples)

    def divorcing(rates: Array) -> Array:
        hers, his = rates[:, 0, None, :], rates[:, 1, :, None]
        return (
            np.asarray(rates * partners + by_sex((couples @ his)[..., 0], (hers @ couples)[:, 0]))
            / 2
        )

    rates = np.broadcast_to(by_age, partners.shape)
    ages, durations = divorcing(rates).sum(0), divorcing(by_duration).sum((1, 2))
    ages = ages * divide(durations.sum(), ages.sum())
    for sweep in range(_SWEEPS):
        if sweep:
            rates = rates * divide(ages, divorcing(rates).sum(0), 1.0).clip(0.5, 2)
        rates = rates * divide(durations, divorcing(rates).sum((1, 2)), 1.0)[:, None, None]
    return np.asarray(rates)


def _from_both_ages(region: RegionData, couples: Array) -> Array:
    """Return `(sex, age)` hazards whose means give the table's wives and husbands of each age."""
    table, ages = region.tables["divorces"], region.ages
    year = table.nearest(region.start)
    pairs = table.pairs(year)
    check_counts(table.source, pairs.values, pairs.grids)
    yearly, partners = pairs.values / table.option("period", year, 1), margins(couples)
    rates, parts = np.zeros(partners.shape), [overlap(ages, grid) for grid in pairs.grids]
    for n, (grid, who) in enumerate(zip(pairs.grids, ("wives", "husbands"), strict=True)):
        divorces, married = yearly.sum(1 - n), parts[n] @ partners[n]
        if (over := np.flatnonzero(divorces > married)).size:
            raise DataError(
                f"{table.source}: {divorces[over[0]]:,.0f} {who} aged {grid.labels[over[0]]} "
                f"divorce in a year, of {married[over[0]]:,.0f} in couples. Check that the "
                "population is of the same region and unit, or merge that group with the next."
            )
        rates[n] = rates_on(divide(divorces, married), grid, ages, partners[n])
    for n in (0, 1) * _SWEEPS:
        found = parts[n] @ margins(couples * (rates[0][:, None] + rates[1]) / 2)[n]
        rates[n] *= divide(yearly.sum(1 - n), found, 1.0).clip(0.5, 2) ** 1.5 @ parts[n]
    found = margins(couples * (rates[0][:, None] + rates[1]) / 2)
    missed = sum(np.abs(parts[n] @ found[n] - yearly.sum(1 - n)).sum() for n in range(2))
    if missed > 0.02 * yearly.sum():
        what = "Some of the table's divorces fall at other ages"
        record(
            "divorces_moved",
            what,
            "A couple has the mean of a wife's and a husband's rate",
            missed / 2,
        )
    what = f"The hazards of divorce by age are the divorces{f' of {year}' * bool(year)}"
    record("divorce_from_counts", f"{what} over the opening couples", "They hold in every year")
    return rates
