"""The market of a further kind of union, calibrated on a table on the projection's own ages."""

import numpy as np

from twosex_core.complete.marriage.made_table import MadeTable
from twosex_core.complete.region import RegionData
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import record, replay
from twosex_core.data.regrid import split_table
from twosex_core.data.statuses import UNMARRIED
from twosex_core.engine.kinds import ONCE_COHABITING, UnionKind
from twosex_core.engine.rates import Formation
from twosex_core.engine.state import State
from twosex_core.errors import DataError
from twosex_core.interfaces.pair import PairFunction
from twosex_core.numerics.arrays import Array, by_sex, margins


def in_no_union(state: State) -> Array:
    """Return weights of 1 for the statuses of those who are in no union, by sex and age."""
    structure = state.structure
    weights = structure.by_status(dict.fromkeys((*UNMARRIED, ONCE_COHABITING), 1))
    return weights[:, None] * np.ones((2, 1, len(structure.ages)))


def pool_of(state: State) -> Array:
    return np.asarray((in_no_union(state) * state.people).sum(-2))


def market_for(
    kind: UnionKind, table: Array, model: PairFunction, state: State, region: RegionData
) -> Formation:
    """Return the formation in which those in no union give a year's `table`."""
    pool = pool_of(state)
    pool = by_sex(*kind.sides(pool)) / (2 if kind.is_same_sex else 1)
    pool = np.maximum(pool, 1e-12 * pool.max())  # so that an empty age is no error
    made = MadeTable(region.start, region.ages, table, pool, None, margins(table), state.totals())
    fitted = made.fit(model, state, (region.ages.edges[0], region.ages.edges[-1], 0.1))
    replay(note for note in fitted.assumptions if note.code != "no_trend")
    return Formation(fitted, in_no_union(state), False, np.array(1.0))


def on_own_ages(
    kind: UnionKind, counts: Array, grids: tuple[AgeGrid, AgeGrid], source: str, state: State
) -> Array:
    """Return a year's table on the state's ages, refusing more unions than there are people."""
    ages, pool = state.structure.ages, pool_of(state)
    table = split_table(counts, grids, ages)
    table = (table + table.T) / 2 if kind.is_same_sex else table
    table = table * np.outer(*kind.sides(np.sign(pool)))
    if (lost := counts.sum() - table.sum()) > 1e-9 * counts.sum():
        what = f"Some unions of {source} were left out"
        record("unions_dropped", what, "Nobody of their ages is free to enter one", 2 * lost)
    if (over := np.argwhere(kind.partners(table) > pool)).size:
        sex, age = over[0]
        raise DataError(
            f"{source}: {kind.partners(table)[sex, age]:,.0f} {('women', 'men')[sex]} aged "
            f"{ages.labels[age]} enter a union in a year, of {pool[sex, age]:,.0f} in none. Check "
            "the table's period, and that the population is of the same region and unit."
        )
    return table
