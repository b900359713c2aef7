"""The weights in the pool with which the widowed and the divorced marry at a table's rates."""

from dataclasses import replace

import numpy as np

from twosex_core.complete.pairing import mean_gap, usual_pattern
from twosex_core.complete.region import RegionData
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import discarding, record
from twosex_core.data.regrid import overlap, spread_rates
from twosex_core.data.schema import SEXES
from twosex_core.data.table import Pairs
from twosex_core.engine.kinds import NEVER_MARRIED
from twosex_core.engine.market import markets_of
from twosex_core.engine.rates import Formation, Rates
from twosex_core.engine.state import State
from twosex_core.errors import DataError, InputError
from twosex_core.numerics.arrays import Array, divide
from twosex_core.numerics.margins import fit_margins

_STATUSES = ("widowed", "divorced")
# At least this part of each group's marriages in a table of all orders are first marriages.
_LEAST_FIRST = 0.05
_ROUNDS = 12


def remarriage_rates(region: RegionData, ages: AgeGrid) -> dict[str, Array] | None:
    """Return the `(sex, age)` rates of each status, from the table nearest the start."""
    if (table := region.tables.get("remarriage")) is None:
        return None
    if region.settings.remarriage is not None:
        raise InputError(
            f"{table.source} and the setting remarriage both say who marries again. Leave one out."
        )
    year = table.nearest(region.start)
    if strange := sorted(set(table.statuses(year)) - set(_STATUSES)):
        raise DataError(
            f"{table.source}: {strange[0]} do not marry again. Give widowed and divorced."
        )
    given = {s: [table.profile(year, sex, s) for sex in SEXES] for s in _STATUSES}
    return {
        s: np.stack([spread_rates(p.values, p.ages, ages) for p in own]) for s, own in given.items()
    }


def weights_for(rates: dict[str, Array], hazards: Array, state: State) -> Array:
    """Return `(sex, status, age)` weights, where each unit of weight marries at these `hazards`."""
    idle = sum(
        (state.stock(status) * (own > 0) * (hazards == 0)).sum() for status, own in rates.items()
    )
    if idle:
        what = "Nobody marries again at an age at which nobody marries for the first time"
        record("remarriage_ages", what, "The marriage function has no such ages")
    weights = {status: divide(own, hazards) for status, own in rates.items()}
    return state.only({NEVER_MARRIED: np.ones(hazards.shape), **weights})


def in_table(
    rates: dict[str, Array], pairs: Pairs, period: float, first_only: bool, state: State
) -> tuple[Pairs, Array]:
    """Return the table with the remarriages in it, and the weights that give those."""
    ages = state.structure.ages
    parts = [overlap(ages, grid) for grid in pairs.grids]
    yearly = np.sum([own * state.stock(status) for status, own in rates.items()], axis=0)
    again = [period * parts[n] @ yearly[n] for n in range(2)]
    spouses = [pairs.values.sum(1 - n) for n in range(2)]
    if first_only:
        totals = np.array([each.sum() for each in again])
        wanted = [divide(totals.mean(), each.sum()) * each for each in again]
        what = "Remarrying women and men were brought to the mean of their totals"
        record(
            "remarriages_reconciled", what, "The marriage table has first ones only", np.ptp(totals)
        )
        usual = parts[0] @ usual_pattern(ages, mean_gap(yearly, ages)) @ parts[1].T
        added = fit_margins(usual + 1e-12, wanted[0], wanted[1]) if totals.all() else 0
        first, pairs = spouses, replace(pairs, values=pairs.values + added)
    else:
        wanted = [np.minimum(again[n], (1 - _LEAST_FIRST) * spouses[n]) for n in range(2)]
        if (lost := sum((again[n] - wanted[n]).sum() for n in range(2))) > 0:
            what = "At some ages fewer marry again than the remarriage table says"
            record("remarriages_capped", what, "The marriage table has too few marriages", lost)
        first = [spouses[n] - wanted[n] for n in range(2)]
    hazards = np.stack(
        [
            divide(first[n] / period, parts[n] @ state.never_married()[n])
            * divide(again[n], wanted[n], 1.0)
            @ parts[n]
            for n in range(2)
        ]
    )
    return pairs, weights_for(rates, hazards, state)


def for_given(
    rates: dict[str, Array], formation: Formation, state: State, first: Rates
) -> Formation:
    """Return a function that is used as it stands, with the weights that give these rates."""
    for n in range(_ROUNDS):
        with discarding():
            hazards = markets_of(state, replace(first, forming=(formation,)))[0].hazards(state)
            weights = weights_for(rates, hazards, state)
        mixed = np.sqrt(weights * formation.weights) if n else weights
        formation = replace(formation, weights=mixed)
    return replace(formation, weights=weights_for(rates, hazards, state))
