"""A table of marriages made from each sex's hazards, where no table by both ages sets the level."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from twosex_core.censuses.excess import log_ratio
from twosex_core.complete.marriage.remarriage import weights_for
from twosex_core.complete.pairing import mean_gap, pair_up, usual_pattern
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import record
from twosex_core.data.regrid import overlap
from twosex_core.engine.bridge import Bridge, needed
from twosex_core.engine.state import State
from twosex_core.interfaces.pair import PairFunction
from twosex_core.models import trend
from twosex_core.models.fitted import Fitted
from twosex_core.models.market import Observed
from twosex_core.numerics.arrays import Array, divide, margins


@dataclass(frozen=True)
class MadeTable:
    """A year's marriages in the market, from the `(sex, age)` `pool`, on single ages.

    `excess` is the log of brides per groom, if those beyond the market's marry outside it.
    """

    year: int
    ages: AgeGrid
    table: Array
    pool: Array
    excess: float | None
    spouses: Array  # (sex, age): those outside the market too
    people: Array
    weights: Array | None = None  # in the pool, where a table of remarriage sets them

    def rates(self, ages: AgeGrid) -> tuple[Array, Array]:
        """Return the `(sex, age)` yearly marriages per person, and per person in the pool."""
        parts = overlap(self.ages, ages).T
        spouses = self.spouses @ parts
        return divide(spouses, self.people @ parts), divide(spouses, self.pool @ parts)

    def fit(
        self, model: PairFunction, state: State, form: tuple[float, float, float] | None
    ) -> Fitted:
        """Fit a function on the ages of a state, which has what the function needs.

        A `form` gives the lowest and highest ages and the period, in place of the table's own.
        """
        ages = state.structure.ages
        parts = overlap(self.ages, ages)
        table, pool = parts @ self.table @ parts.T, self.pool @ parts.T
        spouses = margins(table)
        used = np.flatnonzero(spouses.any(0))
        groups = slice(int(used[0]), int(used[-1]) + 1) if used.size else slice(None)
        # Some functions cannot be fitted to a period in which most of an age group marries.
        period = 1 / max(1, math.ceil(2 * divide(spouses, pool).max()))
        if form:
            groups, period = slice(*np.searchsorted(ages.edges, form[:2]).tolist()), form[2]
        bridge = Bridge.between(ages, ages.part(groups), ages.part(groups))
        market = bridge.market(pool, self.year, needed(model, state))
        data = [Observed(market, table[groups, groups] * period, period)]
        return trend.fit_with_trend(model, data, lambda: data)


def make_table(
    state: State,
    year: int,
    hazards: Array,
    weights: Array | dict[str, Array],
    shares_single: Array,
    aloof: Array | None,
    closed: bool,
    seed: Array | None = None,
) -> MadeTable:
    """Pair the brides and grooms that the hazards give in a state on single ages.

    `weights` are those of each status in the pool, or else the rates of those who marry again.
    In a `closed` market both totals become their harmonic mean; otherwise the smaller one holds.
    """
    ages, totals = state.structure.ages, state.totals()
    pool = state.never_married() if isinstance(weights, dict) else weights @ state.people
    if not totals[:, hazards.any(0)].all():
        filled = _filled(totals, ages)
        pool, totals = (
            np.where(totals > 0, pool, filled * shares_single),
            np.where(totals > 0, totals, filled),
        )
        what = "Empty age groups were filled from their neighbours, for the calibration only"
        record("empty_ages", what, "Later cohorts need marriage rates there")
    wanted = pool * hazards
    if aloof is not None:  # the others marry the faster; an age with few keeps half of them
        pool = np.maximum(pool - aloof[:, None] * totals, pool / 2)
    own = None
    if isinstance(weights, dict):
        per_weight = divide(wanted, pool)
        own = weights_for(weights, per_weight, state)
        pool = pool + (own * state.people).sum(-2) - state.never_married()
        wanted = pool * per_weight
    sums = wanted.sum(-1, keepdims=True)
    total = divide(2 * sums.prod(), sums.sum()) if closed else sums.min()
    if closed:
        what = "Brides and grooms were brought to the harmonic mean of their totals"
        record("margins_reconciled", what, "Each sex's curve gives its own", np.ptp(sums))
    spouses = wanted * divide(total, sums)
    if seed is not None:  # a trace of the usual pattern lets every age find partners
        usual = usual_pattern(ages, mean_gap(spouses, ages))
        seed = seed / seed.sum() + 1e-4 * usual / usual.sum()
    table = pair_up(spouses, ages, seed)
    excess = None if closed else log_ratio(wanted)
    return MadeTable(year, ages, table, pool, excess, wanted, totals, own)


def _filled(totals: Array, ages: AgeGrid) -> Array:
    rows = [np.interp(ages.lower, ages.lower[row > 0], row[row > 0]) for row in totals if row.any()]
    return np.stack((rows or [np.ones(len(ages))]) * 2)[:2]
