"""The markets of marriages between two women, and between two men."""

import numpy as np

from twosex_core.complete.region import RegionData
from twosex_core.complete.unions.markets import market_for, on_own_ages
from twosex_core.data.assumptions import record
from twosex_core.data.labels import check_counts
from twosex_core.data.schema import ORDERED_PAIR, SEXES
from twosex_core.engine.kinds import UnionKind
from twosex_core.engine.rates import Formation
from twosex_core.engine.state import State
from twosex_core.errors import DataError
from twosex_core.interfaces.pair import PairFunction


def same_sex_market(
    kind: UnionKind, model: PairFunction, state: State, region: RegionData
) -> Formation:
    """Calibrate on the table nearest the start, which has each pair of ages once."""
    table, sex = region.tables["same_sex_marriages"], SEXES[kind.sexes[0]]
    year = table.nearest(region.start)
    grids, values = table.cells(year, sex)
    younger, older = (grids[dim] for dim in ORDERED_PAIR)
    backwards = younger.lower[:, None] >= older.upper
    if (wrong := np.argwhere(backwards & (values > 0))).size:
        raise DataError(
            f"{table.source}, {sex}: younger_age {younger.labels[wrong[0, 0]]} is above older_age "
            f"{older.labels[wrong[0, 1]]}. Give each pair of ages once, the younger first."
        )
    values = np.where(backwards, 0, values) / table.option("period", year, 1)
    check_counts(f"{table.source}, {sex}", values, (younger, older))
    record(
        "same_sex_opening",
        "Couples of one sex start from none, and divorce at the rates of their sex",
        "All the opening married are paired as a woman and a man",
    )
    yearly = on_own_ages(kind, values, (younger, older), table.source, state)
    return market_for(kind, yearly, model, state, region)
