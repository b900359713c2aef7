"""The engine's arrays as results show them: by legal status and by age, with their coordinates."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from twosex_core.complete.durations import classes_of
from twosex_core.data.classes import type_dims
from twosex_core.data.labels import age_coords
from twosex_core.data.schema import AGE_DIMS, DURATION, ORDERED_PAIR, PAIR, SEXES
from twosex_core.engine.events import TYPE, TYPE_PAIR, VARIABLES
from twosex_core.engine.kinds import ONCE_COHABITING
from twosex_core.engine.state import State, add_events
from twosex_core.engine.structure import Structure
from twosex_core.numerics.arrays import Array, row_sums

# The variables that are reported by type too.
_BY_TYPE = ("population", "marrying", "marriages", "couples")


def coordinates(structure: Structure) -> dict[str, Any]:
    """Return the coordinates of sex, status and age, and of whatever else the structure has."""
    coords: dict[str, Any] = {"sex": list(SEXES), "status": list(structure.legal_statuses)}
    for dim in (*AGE_DIMS, *ORDERED_PAIR * any(kind.is_same_sex for kind in structure.kinds)):
        coords |= age_coords(dim, structure.ages)
    if structure.kinds and (count := structure.kinds[0].durations) > 1:
        coords |= age_coords(DURATION, classes_of(count, structure.step))
    for name, labels in structure.types.by_name().items():
        for dim in (name, *(f"{sex}_{name}" for sex in SEXES)):
            coords[dim] = list(labels)
    return coords


def dims_of(name: str, structure: Structure) -> tuple[str, ...]:
    """Return a variable's dimensions, with one for each trait in the place of a type."""
    names = structure.types.names
    traits = {TYPE: names, **{dim: type_dims(side, names) for side, dim in enumerate(TYPE_PAIR)}}
    return tuple(own for dim in VARIABLES[name].dims for own in traits.get(dim, [dim]))


def stocks_of(state: State) -> dict[str, Array]:
    """Return a state's variables, on the engine's own statuses and classes."""
    stocks = {"population": state.by_status()}
    for unions in state.unions:
        kind, names = unions.kind, unions.kind.events
        add_events(stocks, {names.stock: kind.reported(unions.count)})
        add_events(stocks, {names.own_partners: unions.partners})
        if unions.by_duration is not None and names.stock_by_duration:
            stocks[names.stock_by_duration] = row_sums(unions.whole)
        if kind.resumes:
            stocks["cohabitants"] = state.only({s: state.stock(s) for s in kind.resumes})
            stocks[ONCE_COHABITING] = state.stock(ONCE_COHABITING)
    return stocks


def shown(arrays: Mapping[str, Array], structure: Structure) -> Iterator[tuple[str, Array]]:
    """Yield variables on their declared dimensions. A type is still one axis."""
    for name, values in arrays.items():
        dims = VARIABLES[name].dims
        if "status" in dims:
            values = structure.as_legal(values)
        if structure.types and name in _BY_TYPE:
            by_type = (
                structure.blocks(values).sum(-1).sum(-2)
                if dims == PAIR
                else structure.by_type(values)
            )
            yield f"{name}_by_type", by_type
        if (
            values.ndim
            and values.shape[-1] == structure.size
            and dims[-1] in (*AGE_DIMS, *ORDERED_PAIR)
        ):
            values = (
                structure.by_ages(values) if VARIABLES[name].is_table else structure.by_age(values)
            )
        if dims[-2:] == ORDERED_PAIR:
            values = np.triu(values) + np.tril(values, -1).mT
        yield name, values
