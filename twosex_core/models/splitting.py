"""Types for a function that knows only ages: it gives each pair of ages, and the core splits that.

With X the function's table among all types together, s and r the shares that the types t and u
have of the women aged i and of the men aged j, and w the fitted odds,

    X[t i, u j] = X[i, j] w[t i, u j] sqrt(s[t i] r[u j]) / (the sum of the same over t and u)

so a type that has grown marries more, but less per head. No class then marries more than it has.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from twosex_core.data.assumptions import record
from twosex_core.data.classes import Classes
from twosex_core.data.schema import PAIR
from twosex_core.data.types import NO_TYPES
from twosex_core.models.formula import Formula
from twosex_core.models.market import EXTRA_DIMS, Market, Observed
from twosex_core.numerics.arrays import Array, divide, outer, row_sums

# The name of the odds among the parameters.
ODDS = "type_odds"
_MOST_SWEEPS, _TOLERANCE = 1000, 1e-10


def is_split(model: Formula, classes: Classes) -> bool:
    """Whether the model is asked about ages alone, though there are types."""
    return classes.typed and not model.takes_classes


def by_age(market: Market) -> Market:
    """Return the market with its types added up."""
    classes = Classes.of(market)
    return replace(
        market,
        women=_added(market.women, PAIR[:1], classes),
        men=_added(market.men, PAIR[1:], classes),
        extra={k: _added(v, EXTRA_DIMS[k], classes) for k, v in market.extra.items()},
        female_types=NO_TYPES,
        male_types=NO_TYPES,
    )


def table_by_age(observed: Observed) -> Observed:
    """Return the table and its market with their types added up."""
    events = _added(observed.events, PAIR, Classes.of(observed.market))
    return replace(observed, market=by_age(observed.market), events=events)


def fit_odds(model: Formula, data: Sequence[Observed]) -> Array:
    """Return the odds under which each cell's events, over all the tables, are met.

    A pair of ages without events, or with a missing cell, takes the odds of all ages together.
    """
    classes = Classes.of(data[0].market)
    events = np.array([observed.events for observed in data]).reshape(-1, *classes.blocks)
    events = np.where(np.isnan(_of_ages(events)), 0, events)
    totals, wanted = _of_ages(events), events.sum(0)
    weights = np.array([_weights(observed.market, classes) for observed in data])
    exposure = totals * weights
    for _ in range(_MOST_SWEEPS):
        odds = divide(wanted, exposure.sum(0))
        exposure = divide(totals, _of_ages(odds * weights)) * weights
        if (np.abs(odds * exposure.sum(0) - wanted) <= _TOLERANCE * wanted).all():
            break
    else:
        what = f"The odds by type of {model.name} had not converged"
        record("odds_not_converged", what, "The tables differ too much; fit them one by one")
    overall = divide(*(each.sum((1, 3), keepdims=True) for each in (wanted, exposure.sum(0))))
    record(
        "types_split",
        f"{model.name} gave the {model.kind}s by age, and fitted odds split them among the types",
        "It does not take classes",
    )
    return np.where(_of_ages(wanted) > 0, odds, overall).reshape(classes.shape)


def split(model: Formula, events: Array, odds: Array, market: Market) -> Array:
    """Return the `(..., I, J)` events by age as events by class."""
    classes = Classes.of(market)
    table = _weights(market, classes)
    table *= odds.reshape(*odds.shape[:-2], *classes.blocks)
    totals, sums = events[..., None, :, None, :], _of_ages(table)
    if (lost := totals[sums == 0].sum()) > 0:
        what = f"Some {model.kind}s of {model.name} were left out"
        why = "At their ages there is no pair of types with odds above 0"
        record("no_pair_of_types", what, why, 2 * lost)
    table *= divide(totals, sums)
    table = table.reshape(*events.shape[:-2], *classes.shape)
    return _capped(model, table, market, classes) if model.kind == "marriage" else table


def _capped(model: Formula, table: Array, market: Market, classes: Classes) -> Array:
    """Where the function itself marries more of an age than there are, each type may do as much."""
    factors = []
    for married, people, types in zip(
        (row_sums(table), table.sum(-2)), (market.women, market.men), classes.types, strict=True
    ):
        married, pools = (a.reshape(*a.shape[:-1], types.size, -1) for a in (married, people))
        room = pools * np.maximum(divide(married.sum(-2), pools.sum(-2)), 1)[..., None, :]
        over = married > room * (1 + 1e-12)
        factors.append(np.where(over, divide(room, married), 1).reshape(people.shape))
    if all((factor == 1).all() for factor in factors):
        return table
    capped: Array = table * np.minimum(factors[0][..., :, None], factors[1][..., None, :])
    what = f"The marriages of {model.name} were held to the eligible of each type"
    why = "Splitting them by the odds would marry more of a type than there are"
    record("types_capped", what, why, 2 * (table.sum() - capped.sum()))
    return capped


def _weights(market: Market, classes: Classes) -> Array:
    """Return `sqrt(s r)`, by women's type and age and then men's."""
    roots = []
    for people, types in zip((market.women, market.men), classes.types, strict=True):
        pools = people.reshape(*people.shape[:-1], types.size, -1)
        # An empty age has no shares, yet a one-sex function gives it events.
        shares = divide(pools, pools.sum(-2, keepdims=True), 1 / types.size)
        roots.append(np.sqrt(np.maximum(shares, 0)).reshape(people.shape))
    table = outer(*roots)
    return table.reshape(*table.shape[:-2], *classes.blocks)


def _of_ages(blocks: Array) -> Array:
    return np.asarray(blocks.sum(-4, keepdims=True).sum(-2, keepdims=True))


def _added(values: Array, dims: tuple[str, ...], classes: Classes) -> Array:
    if dims == PAIR:
        return np.asarray(values.reshape(*values.shape[:-2], *classes.blocks).sum(-4).sum(-2))
    types = classes.types[PAIR.index(dims[0])]
    return np.asarray(values.reshape(*values.shape[:-1], types.size, -1).sum(-2))
