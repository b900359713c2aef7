"""The opening couples, as a `couples` table has them."""

import numpy as np

from twosex_core.complete.durations import classes_of, possible
from twosex_core.complete.pairing import mean_gap, usual_pattern
from twosex_core.complete.region import RegionData
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import record
from twosex_core.data.regrid import overlap
from twosex_core.data.schema import DURATION, PAIR
from twosex_core.engine.kinds import MARRIAGE
from twosex_core.engine.state import State
from twosex_core.errors import DataError
from twosex_core.numerics.arrays import Array, divide, margins

# A table with under this share of the couples that `status` implies is taken for a sample.
_WHOLE = 0.9
_SWEEPS = 40


def with_observed_couples(region: RegionData, state: State) -> State:
    """Return the state with the table's couples. The married who are left over have none."""
    grids, values = _read(region)
    ages, table = region.ages, region.tables["couples"]
    parts = [overlap(ages, grid) for grid in grids[:2]]
    counted, usual = values.sum(-1), state.of_kind(MARRIAGE.name).count
    married = state.stock(MARRIAGE.status) + state.stock(MARRIAGE.ends["distance"])
    year, expected = table.nearest(region.start), (parts[0] @ usual @ parts[1].T).sum()
    if is_pattern := (year not in (None, region.start) or counted.sum() < _WHOLE * expected):
        counted = counted * divide(expected, counted.sum())
        why = f"It is of {year}" if year not in (None, region.start) else "It has far fewer couples"
        what = "The couples table gives who is married to whom, and the status how many are"
        record("couples_as_pattern", what, why)
    seed = usual + 1e-6 * usual_pattern(ages, mean_gap(married, ages)) * (usual.max() or 1)
    couples = _in_cells(seed * np.outer(*(state.totals() > 0)), counted, parts)
    for sweep in range(_SWEEPS if is_pattern or couples.shape != counted.shape else 0):
        factors = divide(margins(usual), margins(couples), 1.0).clip(0.2, 5)[sweep % 2]
        couples = couples * np.expand_dims(factors, 1 - sweep % 2)
        couples = couples if is_pattern else _in_cells(couples, counted, parts)
    if is_pattern:
        room = np.minimum(divide(married, margins(couples), 1.0), 1)
        couples = couples * np.minimum.outer(*room)
    return _with_couples(state, couples, married, table.source)


def observed_durations(region: RegionData, usual: Array) -> Array | None:
    """Return the table's `(duration, age, age)` shares, with `usual` ones within its groups."""
    if "couples" not in region.tables or DURATION not in region.tables["couples"].kind.keys:
        return None
    (women, men, groups), values = _read(region)
    ages, classes = region.ages, classes_of(len(usual), region.step)
    counted = np.einsum(
        "ia,ijd,jb->dab", overlap(ages, women), values, overlap(ages, men), optimize=True
    )
    # Each group of the table is shared among the classes that it touches, as the usual shares are.
    touching = overlap(classes, groups) + overlap(groups, classes).T
    weights = touching[..., None, None] * (usual + 1e-12 * possible(classes, ages, ages))
    shares = (divide(weights, weights.sum(1, keepdims=True)) * counted[:, None]).sum(0)
    return np.where(shares.any(0), divide(shares, shares.sum(0)), usual)


def _read(region: RegionData) -> tuple[list[AgeGrid], Array]:
    """Return the groups and the `(age, age, duration)` couples, refusing an impossible one."""
    table = region.tables["couples"]
    found, values = table.cells(table.nearest(region.start))
    grids = [*(found[dim] for dim in PAIR), found.get(DURATION, AgeGrid((0, np.inf)))]
    values = values.reshape([len(grid) for grid in grids])
    could_be = np.moveaxis(possible(grids[2], *grids[:2]), 0, -1) > 0
    for wrong, fault in (
        (~could_be & (values > 0), "One would have married under 10. Correct the duration"),
        (could_be & np.isnan(values), "The number is missing. Fill it in"),
    ):
        if wrong.any():
            wife, husband, years = (
                g.labels[n] for g, n in zip(grids, np.argwhere(wrong)[0], strict=True)
            )
            place = f"wives aged {wife}, husbands aged {husband}"
            place += f", duration {years}" * (DURATION in found)
            raise DataError(f"{table.source}, {place}: {fault}.")
    return grids, np.nan_to_num(values)


def _in_cells(couples: Array, counted: Array, parts: list[Array]) -> Array:
    """Scale the couples in each cell of the table to its count. Those outside it stay."""
    factors = parts[0].T @ divide(counted, parts[0] @ couples @ parts[1].T) @ parts[1]
    return np.asarray(couples * (factors + 1 - np.outer(parts[0].sum(0), parts[1].sum(0))))


def _with_couples(state: State, couples: Array, married: Array, source: str) -> State:
    partners, totals, absent = margins(couples), state.totals(), MARRIAGE.ends["distance"]
    if (over := np.argwhere(partners > totals * (1 + 1e-9))).size:
        sex, age = over[0]
        raise DataError(
            f"{source}: it has {partners[sex, age]:,.0f} {('wives', 'husbands')[sex]} aged "
            f"{state.structure.ages.labels[age]}, in a population of {totals[sex, age]:,.0f}. "
            "Check that both count persons, and that women are on the rows."
        )
    extra = np.maximum(partners - married, 0)
    if extra.sum() > 1e-9 * partners.sum():
        what = "Some of the unmarried were taken to be married"
        record("couples_over_status", what, "The couples table has more at their age", extra.sum())
    kept = np.maximum(1 - divide(extra, totals - married), 0)
    people = {status: stock * kept for status, stock in state.stocks().items()}
    people[absent] = np.maximum(married - partners, 0)
    return State.of(state.structure, people, {MARRIAGE.name: couples})
