"""Households, derived from a projection's people by rates of headship.

A couple makes one household, which counts half for each partner. Anyone else heads one, alone or
with others, at a rate by sex, age and status.
"""

from itertools import product

import numpy as np

from twosex_core.complete.region import RegionData
from twosex_core.data.assumptions import record
from twosex_core.data.regrid import overlap, spread_rates
from twosex_core.data.schema import COHABITING, HOUSEHOLD, HOUSEHOLDS, SEXES
from twosex_core.data.table import Table
from twosex_core.engine.kinds import LEGAL_STATUS
from twosex_core.engine.state import State
from twosex_core.engine.structure import Structure
from twosex_core.errors import DataError
from twosex_core.numerics.arrays import Array, divide

# The kinds of household where the table does not tell those who live alone from the others.
UNTOLD = (HOUSEHOLDS[0], "other")
# Couples' households are counted by the head's age, so an age may have more than half its partners.
_SLACK = 0.5


def household_kinds(region: RegionData) -> tuple[str, ...]:
    table = _table(region)
    return () if table is None else HOUSEHOLDS if HOUSEHOLD in table.kind.keys else UNTOLD


def headship_of(region: RegionData, opening: State) -> Array | None:
    """Return the households per person, `(household, sex, status, age)`, in `all_statuses`."""
    if (table := _table(region)) is None or not opening.structure.followed:
        return None
    structure, kinds, year = opening.structure, household_kinds(region), table.nearest(region.start)
    people, coupled = structure.by_age(opening.by_status()), _in_couples(structure)
    # Each person's share of a household of each kind, if all were heads.
    most = np.array([coupled / 2, *[1 - coupled] * (len(kinds) - 1)])[:, None, :, None]
    rates, told = np.zeros((len(kinds), *people.shape)), np.zeros((len(kinds), *people.shape))
    keys = [key for key in table.kind.keys if key != "age"]
    for labels in product(*map(table.labels, keys)):
        if table.has(year, *labels):
            named = dict(zip(keys, labels, strict=True))
            whom = _whom(table, named, structure, kinds)[..., None]
            rates += whom * _rates(table, year, named, whom * most, people, region)
            told += whom
    if HOUSEHOLD in table.kind.keys and not told[0].any():
        what = "Every couple has a household of its own"
        record("couples_households", what, "The table gives none of the kind couple")
        rates[0] = most[0]
    if rates.sum(0).max() > 1 + 1e-9:
        raise DataError(
            f"{table.source}: at some age the kinds of household together have more heads than "
            "there are people. Check that the rates are shares, and the counts of this region."
        )
    if table.kind.name == "households" and year not in (None, region.start):
        what = f"The households of {year} are set against the people of {region.start}"
        record("other_year", what, "It is the nearest")
    return rates


def _table(region: RegionData) -> Table | None:
    if "headship" in region.tables and "households" in region.tables:
        raise DataError("headship and households both say who heads a household. Leave one out.")
    return region.tables.get("headship") or region.tables.get("households")


def _in_couples(structure: Structure) -> Array:
    within = {status for kind in structure.followed for status in kind.resumes or [kind.status]}
    return np.array([float(status in within) for status in structure.all_statuses])


def _whom(
    table: Table, named: dict[str, str], structure: Structure, kinds: tuple[str, ...]
) -> Array:
    """Return 1 for each `(household, sex, status)` that a row of the table is about."""
    within = {status for kind in structure.followed for status in kind.resumes}
    own = [COHABITING if s in within else LEGAL_STATUS.get(s, s) for s in structure.all_statuses]
    own = ["married" if status == "spouse_absent" else status for status in own]
    masks = []
    for key, each in ((HOUSEHOLD, kinds), ("sex", SEXES), ("status", own)):
        if named.get(key, each[0]) not in (
            known := dict.fromkeys([*each, *[COHABITING] * (key == "status")])
        ):
            cure = f'statuses = {{ {named[key]} = "{each[0]}" }}'
            if key == HOUSEHOLD:
                cure = f'levels = {{ {each[-1]} = ["{named[key]}"] }}'
            raise DataError(
                f"{table.source}: {named[key]!r} is no {key}. Map it to one of "
                f"{', '.join(known)}, as in {cure}."
            )
        masks.append([named.get(key, label) == label for label in each])
    return np.asarray(np.einsum("h,s,t->hst", *(np.array(mask, dtype=float) for mask in masks)))


def _rates(
    table: Table,
    year: int | None,
    named: dict[str, str],
    most: Array,
    people: Array,
    region: RegionData,
) -> Array:
    """Return the households per person that one row by age gives."""
    given, ages = table.profile(year, *named.values()), region.ages
    # A row of one sex counts the couples that this sex heads, so each of them in full.
    most = np.concatenate([most[:1] * (2 if "sex" in named else 1), most[1:]])
    if table.kind.name == "headship":
        rates = spread_rates(given.values, given.ages, ages)
        if HOUSEHOLD in named:  # for couples, it is the share that has a household of its own
            return np.asarray(
                rates * np.minimum(most, 0.5 if named[HOUSEHOLD] == HOUSEHOLDS[0] else 1)
            )
        return np.asarray(rates * (most > 0))
    parts = overlap(ages, given.ages)
    room = (most * people).sum((1, 2)) @ parts.T
    if (over := np.flatnonzero(given.values > room.sum(0) * (1 + _SLACK))).size:
        n, place = over[0], ", ".join([*named.values(), given.ages.labels[over[0]]])
        raise DataError(
            f"{table.source}, {place}: there are {given.values[n]:,.0f} households, and only "
            f"{room.sum(0)[n]:,.0f} who could head one. Check the region and the unit."
        )
    # Couples come first, and the rest of the households are headed by others.
    of_couples = np.minimum(given.values, room[0]) if len(room[1:].nonzero()[0]) else given.values
    counts = np.array([of_couples, *[given.values - of_couples] * (len(room) - 1)])
    return np.asarray(most * (divide(counts, room) @ parts)[:, None, None, :])
