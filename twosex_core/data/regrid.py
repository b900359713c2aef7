"""Move counts and rates from one age grid to another."""

from functools import lru_cache

import numpy as np

from twosex_core.data.ages import AgeGrid
from twosex_core.errors import DataError
from twosex_core.numerics.arrays import Array
from twosex_core.numerics.graduation import graduate
from twosex_core.numerics.splines import MonotoneSpline


@lru_cache(maxsize=512)
def overlap(source: AgeGrid, target: AgeGrid) -> Array:
    """Return the part of each `source` group (columns) in each `target` group (rows).

    People are taken as evenly spread in a group. `counts @ overlap(a, b).T` moves counts from
    `a` to `b`, and `rates @ overlap(b, a)` moves rates, with zero outside `a`.
    """
    parts = np.stack(list(map(source.share_between, target.lower, target.upper)))
    parts.flags.writeable = False
    return parts


@lru_cache(maxsize=512)
def is_nested(fine: AgeGrid, coarse: AgeGrid) -> bool:
    """Whether no bound of `coarse` cuts through a group of `fine`."""
    inner = [edge for edge in coarse.edges if fine.edges[0] < edge < fine.edges[-1]]
    return set(inner) <= set(fine.edges)


def common_grid(first: AgeGrid, second: AgeGrid) -> AgeGrid:
    """Return the finest grid into which both can be added up, over the ages that both cover.

    At either end the two may differ within one group, as 0-14 and 12-14 do; the narrower holds.
    """
    start, stop = max(first.edges[0], second.edges[0]), min(first.edges[-1], second.edges[-1])
    if start >= stop:
        raise DataError(f"The ages {first} and {second} have none in common. Check both tables.")
    shared = {edge for edge in set(first.edges) & set(second.edges) if start < edge < stop}
    return AgeGrid((start, *sorted(shared), stop))


def split_counts(counts: Array, source: AgeGrid, target: AgeGrid) -> Array:
    """Regrid `(..., A)` counts, splitting groups by a monotone spline on their cumulative sum.

    Each source group keeps its total, and no part is negative. An open group is never split:
    it goes whole to the target group in which it starts.
    """
    if is_nested(source, target):
        return counts @ overlap(source, target).T
    closed = len(source) - source.is_open
    out = np.zeros((*counts.shape[:-1], len(target)))
    if closed:
        knots = np.array(source.edges[: closed + 1])
        sums = np.zeros((*counts.shape[:-1], closed + 1))
        np.cumsum(counts[..., :closed], axis=-1, out=sums[..., 1:])
        curve = MonotoneSpline(knots, sums)
        out += np.maximum(np.diff(curve(np.clip(target.edges, knots[0], knots[-1]))), 0)
    if source.is_open:
        holds = (target.lower <= source.lower[-1]) & (source.lower[-1] < target.upper)
        out += counts[..., -1:] * holds
    return out


def split_table(counts: Array, grids: tuple[AgeGrid, AgeGrid], target: AgeGrid) -> Array:
    """Regrid a table by both ages as `split_counts` does, with an open group ten years wide."""
    for grid in reversed(grids):
        closed = AgeGrid((*grid.lower, grid.lower[-1] + grid.spans[-1]))
        counts = split_counts(counts, closed, target).T
    return counts


def spread_rates(rates: Array, source: AgeGrid, target: AgeGrid) -> Array:
    """Regrid `(..., A)` rates as plain means over the years of age; zero outside `source`."""
    return rates @ overlap(target, source)


def graduate_rates(rates: Array, source: AgeGrid, target: AgeGrid) -> Array:
    """Regrid rates smoothly, so that each closed source group keeps its mean rate."""
    if is_nested(source, target) or source.is_open:
        return spread_rates(rates, source, target)
    return split_counts(rates * source.widths, source, target) / target.spans


def rates_on(rates: Array, source: AgeGrid, target: AgeGrid, exposure: Array) -> Array:
    """Regrid rates smoothly, so that each source group keeps its mean over those exposed.

    `exposure` is on the `target` groups. The rates are 0 outside `source`.
    """
    edges = {*source.edges, *target.edges}
    cells = AgeGrid(tuple(sorted(e for e in edges if target.edges[0] <= e <= target.edges[-1])))
    people = (
        np.maximum(exposure, 1e-12 * exposure.max() + 1e-200) @ overlap(target, cells).T + 1e-200
    )
    parts, fine = overlap(cells, source).round(), spread_rates(rates, source, cells)
    if parts.sum(1).max() > 1 and np.ptp(rates) > 0:
        slope = 0 if source.is_open else np.inf
        fine = graduate(rates * (parts @ people), people, parts, cells.middle, source.middle, slope)
    whole = overlap(cells, target).T
    return np.asarray((fine * people) @ whole / (people @ whole))
