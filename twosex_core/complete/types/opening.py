"""The opening state by type. It keeps the totals by age, sex and status."""

from dataclasses import replace

import numpy as np

from twosex_core.censuses.sources import source_in
from twosex_core.complete.marriage.opening import coupled, gaps_of_table
from twosex_core.complete.region import RegionData
from twosex_core.complete.type_tables import has_types, of_each_type, selected, shares_of_types
from twosex_core.complete.types.odds import Odds
from twosex_core.data.assumptions import discarding, record
from twosex_core.data.regrid import spread_rates
from twosex_core.data.schema import SEXES
from twosex_core.data.table import Tables
from twosex_core.engine.kinds import LEGAL_STATUS, MARRIAGE, NEVER_MARRIED, UnionKind
from twosex_core.engine.state import Draft, State
from twosex_core.engine.structure import Structure, structure_of
from twosex_core.numerics.arrays import Array, divide, margins

_SWEEPS, _TOLERANCE = 500, 1e-13


def by_type(region: RegionData, plain: State, structure: Structure, odds: Odds | None) -> State:
    """Return the state on the classes of a structure that differs only in its types."""
    shares, everyone = shares_of_types(region, structure.types, region.start), plain.by_status()
    totals = shares * everyone.sum(1)[:, None]
    people = _tilt(region, structure, odds) * shares[:, None] + 1e-15 * shares[:, None]
    for _ in range(_SWEEPS):  # (sex, status, type, age)
        people = people * divide(everyone, people.sum(2))[:, :, None]
        if np.abs(people.sum(1) - totals).max() <= _TOLERANCE * totals.max():
            break
        people = people * divide(totals, people.sum(1), 1.0)[:, None]
    people = people * divide(everyone, people.sum(2))[:, :, None]
    _note_unmet("people", np.abs(people.sum(1) - totals).sum() / 2, totals.sum())
    stocks = dict(
        zip(
            structure.all_statuses,
            np.moveaxis(people.reshape(2, -1, structure.size), 1, 0),
            strict=True,
        )
    )
    state, couples = State.of(structure, stocks), {}
    draft = Draft.of(state)
    for unions in (each for each in plain.unions if each.count.any()):
        assert odds is not None
        kind = unions.kind
        partners = np.sum([stocks[status] for status in kind.resumes or [kind.status]], axis=0)
        room = partners + (stocks[structure.alone_in(kind)] if kind.keeps_absent else 0)
        table = _paired(region, structure, kind, unions.count, (partners, room), odds)
        table = table * np.minimum.outer(*np.minimum(divide(room, margins(table), 1.0), 1))
        if kind.keeps_absent:
            draft.take(structure.alone_in(kind), np.ones(room.shape))
        draft.release(kind, "distance", np.maximum(room - margins(table), 0))
        if (lost := unions.count.sum() - table.sum()) > 1e-3 * unions.count.sum():
            what = "Some of the opening partners start with no partner of a type that they marry"
            record("types_unpaired", what, "The odds do not fit the numbers of each type", 2 * lost)
        whole = unions.whole + 1e-200 * (np.arange(kind.durations) == 0)[:, None, None]
        durations = structure.tiled(whole / whole.sum(0), 2)
        couples[kind.name] = table * (durations if kind.durations > 1 else 1)
    stocks = dict(
        zip(structure.statuses, np.moveaxis(draft.turnover().of(state.people), 1, 0), strict=True)
    )
    return State.of(structure, stocks, couples)


def fitted_to_classes(seed: Array, by_ages: Array, wanted: Array | list[Array]) -> Array:
    """Scale a `(type, age, type, age)` table to its totals by both ages, and to each class's."""
    for _ in range(_SWEEPS // 5):
        seed = seed * divide(by_ages, seed.sum((0, 2)))[None, :, None]
        misses = [
            np.abs(seed.sum(axes) - own).max()
            for axes, own in zip(((2, 3), (0, 1)), wanted, strict=True)
        ]
        if max(misses) <= 1e-9 * by_ages.max():
            break
        seed = seed * divide(wanted[0], seed.sum((2, 3)), 1.0)[:, :, None, None]
        seed = seed * divide(wanted[1], seed.sum((0, 1)), 1.0)
    seed = seed * divide(by_ages, seed.sum((0, 2)))[None, :, None]
    missed = np.abs(seed.sum((2, 3)) - wanted[0]).sum() + np.abs(seed.sum((0, 1)) - wanted[1]).sum()
    _note_unmet("spouses", missed / 2, 2 * seed.sum())
    return seed


def _note_unmet(whom: str, missed: float, everyone: float) -> None:
    """Record a fit whose sweeps ran out while it was still off by over one in a million."""
    if missed > 1e-6 * everyone:
        what = f"Some {whom} have another type than the tables give them"
        why = "No table was found that meets the totals by type too; those by age are kept"
        record("types_not_met", what, why, missed)


def _tilt(region: RegionData, structure: Structure, odds: Odds | None) -> Array:
    """Return how likely each status is in each type, up to factors: `(sex, status, type, age)`."""
    legal = [LEGAL_STATUS.get(status, status) for status in structure.all_statuses]
    tilt = np.ones((2, len(legal), structure.types.size, len(region.ages)))
    if not structure.kinds:
        return tilt
    if has_types(region, "status"):
        for n, own in enumerate(of_each_type(region, "status", structure.types)):
            tilt[:, :, n] = [_shares(own, sex, legal) for sex in SEXES]
    elif odds and odds.single is not None:
        tilt[:, np.array(legal) == NEVER_MARRIED] = odds.single[:, None, :, None]
        what = "The opening shares never married differ by type as the odds of staying single do"
        record("status_tilted", what, "The status table has no types; its totals are kept")
    else:
        what = "Every type opens with the same marital statuses"
        record(
            "types_open_alike",
            what,
            "Neither status, type_unmarried nor single_odds tells them apart",
        )
    return tilt


def _shares(region: RegionData, sex: str, statuses: list[str]) -> Array:
    table = region.tables["status"]
    year = table.nearest(region.start)
    with discarding():
        source = source_in(table, year, sex, strict=False)
    ever = 1 - source.of(NEVER_MARRIED)
    given = {
        status: source.of(status) + source.of("ever_married")
        for status in ("married", "widowed", "divorced")
    }
    given |= {NEVER_MARRIED: 1 - ever, "ever_married": ever, "spouse_absent": given["married"]}
    shares = np.array([given[status] for status in statuses])
    outside = 1 - spread_rates(np.ones(len(ever)), source.shares.ages, region.ages)
    return np.asarray(spread_rates(shares, source.shares.ages, region.ages) + outside)


def _paired(
    region: RegionData,
    structure: Structure,
    kind: UnionKind,
    couples: Array,
    people: tuple[Array, Array],
    odds: Odds,
) -> Array:
    """Pair the partners by these odds. Types that never intermarry are paired apart."""
    partners, room = (structure.by_type(each) for each in people)
    count = len(set(odds.circles))
    table = structure.blocks(np.zeros((structure.size, structure.size)))
    for members in (odds.circles == n for n in range(count)):
        own, wanted = couples, partners * members[:, None]
        if count > 1:
            wanted = room * members[:, None]
            own = _apart(region, structure, kind, wanted.sum(1), members)
            wanted = wanted * divide(margins(own), wanted.sum(1))[:, None]
        shares = divide(wanted, wanted.sum(1, keepdims=True))
        trace = 1e-12 * odds.pairing.max() * np.outer(members, members)
        seed = np.einsum("ti,tu,uj->tiuj", shares[0], odds.pairing + trace, shares[1])
        table += fitted_to_classes(seed, own, wanted)
    return table.reshape(structure.size, structure.size)


def _apart(
    region: RegionData, structure: Structure, kind: UnionKind, married: Array, members: Array
) -> Array:
    """Return the couples by both ages that these types would have in a region of their own."""
    if kind.name == MARRIAGE.name and has_types(region, "marriages"):
        numbers = np.flatnonzero(members).tolist()
        parts = [
            selected(region, "marriages", structure.types, ("female_", w), ("male_", h))
            for w in numbers
            for h in numbers
        ]
        region = replace(region, tables=Tables({"marriages": sum(parts[1:], parts[0])}))
    with discarding():
        plain, seed = structure_of("couples", region.ages), gaps_of_table(region, region.ages)
        return coupled(plain, {MARRIAGE.status: married}, seed).unions[0].count
