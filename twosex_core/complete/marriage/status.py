"""A source's shares in each marital status, on any age groups."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from twosex_core.censuses.single_curve import LAST_AGE, LEAST_SINGLE, falling
from twosex_core.censuses.sources import Source
from twosex_core.complete.region import RegionData
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import record
from twosex_core.data.regrid import graduate_rates, is_nested, overlap, split_counts
from twosex_core.data.statuses import KNOWN
from twosex_core.data.table import Profile
from twosex_core.numerics.arrays import Array, divide

_NEVER, _EVER = KNOWN.index("never_married"), KNOWN.index("ever_married")
_ONCE = np.array(KNOWN) != "never_married"


def from_eligible(region: RegionData, year: int | None, sex: str) -> Source:
    """Read `eligible` over `population` as shares: the lowest so far have never married."""
    eligible, table = region.tables["eligible"].profile(year, sex), region.tables["population"]
    people = table.profile(table.nearest(year or region.start), sex)
    everyone = split_counts(people.values, people.ages, eligible.ages)
    if (excess := np.maximum(eligible.values - everyone, 0).sum()) > 0:
        what = f"The {sex} eligible were capped at the population of their age"
        record("eligible_capped", what, "The two tables disagree", excess)
    single = np.minimum(divide(eligible.values, everyone, 1.0), 1)
    never = np.minimum.accumulate(single)
    shares = {"never_married": never, "widowed": single - never, "married": 1 - single}
    record(
        "status_from_eligible",
        "The lowest share eligible up to each age is taken as never married, the rest as widowed",
        "There is no status table",
    )
    return Source(year, Profile(eligible.ages, np.stack([shares.get(s, 0 * never) for s in KNOWN])))


def with_single(shares: Array, single: Array) -> Array:
    """Return `(..., status, age)` shares with these never married, and the rest in proportion."""
    once = shares * _ONCE[:, None]
    once[..., _EVER, :] += ~once.any(-2)
    out = once * divide(1 - single, once.sum(-2))[..., None, :]
    out[..., _NEVER, :] = single
    return np.asarray(out)


def only_single(single: Array) -> Array:
    """Return `(..., status, age)` shares in which the rest are ever married."""
    return with_single(np.zeros((*single.shape[:-1], len(KNOWN), single.shape[-1])), single)


def shares_on(series: Sequence[Source], people: Profile, ages: AgeGrid, young: bool) -> Array:
    """Return the last source's `(status, age)` shares, completed from the earlier ones.

    Below its first age nobody has married or, with `young`, as many as its curve says.
    """
    last, given = series[-1], series[-1].shares.ages
    cells = AgeGrid(tuple(sorted(e for e in {*given.edges, *ages.edges} if e <= ages.edges[-1])))
    weights = split_counts(people.values, people.ages, cells) + 1e-200
    shares, curve = _spread(last, cells), last.curve.group_means(cells)
    single = np.where(young & (cells.lower < given.edges[0]), curve, shares[_NEVER])
    single = _graduated(last, single, curve, weights, cells)
    if (beyond := cells.lower >= given.edges[-1]).any():
        single = np.where(beyond, _at_older_ages(series, curve, cells), single)
    shares = with_single(shares, single)
    ends = [source for source in series[:-1] if source.shows_ends]
    if ends and shares[_EVER][cells.lower >= given.edges[0]].any():
        once = with_single(_spread(ends[-1], cells), 0 * single)
        shares = shares * (np.arange(len(KNOWN)) != _EVER)[:, None] + once * shares[_EVER]
        what = f"The widowed and divorced are as many of the ever married as in {ends[-1].year}"
        record("ends_from_earlier", what, "The latest source does not show them at every age")
    _note_ages(given, ages)
    parts = overlap(cells, ages).T
    return np.asarray((shares * weights) @ parts / (weights @ parts))


def _spread(source: Source, cells: AgeGrid) -> Array:
    """Return each status's share in narrower cells. Above a closed last group, only who married."""
    given, values = source.shares.ages, source.shares.values
    edges = given.edges[:-1] if given.is_open else given.edges
    if edges[0] > 0:
        edges, values = (0, *edges), np.insert(values, 0, ~_ONCE, axis=1)
    top = values[:, -1:] if given.is_open else only_single(values[_NEVER, -1:])
    each = top * (cells.lower >= edges[-1])
    if len(edges) > 1:
        each = each + graduate_rates(values[:, : len(edges) - 1], AgeGrid(edges), cells)
    return divide(each, each.sum(0))


def _graduated(
    source: Source, single: Array, curve: Array, weights: Array, cells: AgeGrid
) -> Array:
    """Follow the curve in each group under 50 that the cells divide, and keep its share."""
    given, single = source.shares.ages, single.copy()
    young = int((given.lower < LAST_AGE).sum())
    for n, share in enumerate(falling(source.of("never_married")[:young]).clip(LEAST_SINGLE)):
        inside = (cells.lower >= given.lower[n]) & (cells.upper <= given.upper[n])
        if inside.sum() > 1 and np.isfinite(given.upper[n]):
            # The smaller side is scaled: the single, or else the married.
            side = curve[inside] if share < 0.5 else 1 - curve[inside] + 1e-15
            side = side * min(share, 1 - share) / np.average(side, weights=weights[inside])
            single[inside] = (side if share < 0.5 else 1 - side).clip(0, 1)
    return single


def _at_older_ages(series: Sequence[Source], curve: Array, cells: AgeGrid) -> Array:
    """Return the never married above the last source's ages: its cohorts in an earlier one."""
    last, end = series[-1], series[-1].shares.ages.edges[-1]
    wider = [source for source in series[:-1] if source.shares.ages.edges[-1] > end]
    if not wider:
        what = f"Above {end:g}, the share never married goes on as its curve does"
        record("status_ends_early", what, "The table has no older groups")
        return curve
    older, years = wider[-1], max((last.year or 0) - (wider[-1].year or 0), 1)
    what = f"Above {end:g}, the shares never married are those of the same cohorts in {older.year}"
    record("old_ages_from_earlier", what, "The latest source has no older groups")
    then = np.maximum(cells.middle - years, end)
    cohorts = np.interp(then, older.shares.ages.middle, older.of("never_married"))
    return np.asarray(curve + (cohorts - curve) * np.clip((cells.middle - end) / years, 0, 1))


def _note_ages(given: AgeGrid, ages: AgeGrid) -> None:
    if given.edges[0] > 15:
        what = f"The source shows nobody married under {given.edges[0]:g}"
        record("status_starts_late", what, "The table of statuses starts there")
    if given.is_open and given.lower[-1] < ages.lower[-1]:
        what = (
            f"The shares in each marital status are the same at all ages from {given.lower[-1]:g}"
        )
        record("status_ends_early", what, "The table has no finer groups there")
    if len(given) > 1 and not is_nested(given.part(slice(len(given) - given.is_open)), ages):
        what = "The shares in each marital status were graduated to narrower age groups"
        record("status_graduated", what, "The table's groups are wider than the step")
