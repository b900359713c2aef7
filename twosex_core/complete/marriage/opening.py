"""The opening state, from totals by age and sex and the shares in each status."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from twosex_core.complete.pairing import pair_up, pattern_of_gaps
from twosex_core.complete.region import RegionData
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import discarding, record
from twosex_core.data.statuses import KNOWN
from twosex_core.engine.kinds import NEVER_MARRIED
from twosex_core.engine.moves.births import sex_shares
from twosex_core.engine.rates import Rates, Rules
from twosex_core.engine.shared_steps import take_step
from twosex_core.engine.state import State
from twosex_core.engine.structure import Structure
from twosex_core.errors import DataError
from twosex_core.numerics.arrays import Array, divide, margins

# Men per woman at 20-49 beyond which many spouses must live abroad, and married women per
# married man beyond which many unions must be polygynous or split.
_SKEWED, _MORE_WIVES = 1.25, 1.15
# The yearly share of young adults who emigrate, beyond which many must marry abroad.
_MANY_LEAVE = 0.01
_ONCE_MARRIED = ("married", "widowed", "divorced")


def gaps_of_table(region: RegionData, ages: AgeGrid) -> Array | None:
    """Return a seed for pairing, with the gaps of the `marriages` nearest the start, if any."""
    if (table := region.tables.get("marriages")) is None:
        return None
    with suppress(DataError):  # a table that is at fault fails where it is fitted
        return pattern_of_gaps(table.pairs(table.nearest(region.start)), ages)
    return None


def opening_state(
    totals: Array, shares: Array, rates: Rates, structure: Structure, seed: Array | None = None
) -> State:
    """Return the state with these `(sex, age)` totals, and shares in the `KNOWN` statuses."""
    by_status = dict(zip(KNOWN, np.moveaxis(shares, 1, 0), strict=True))
    never = by_status[NEVER_MARRIED]
    if not structure.followed:
        once = {structure.kinds[0].status: totals * np.maximum(1 - never, 0)}
        return State.of(structure, {NEVER_MARRIED: totals * never, **once})
    split = np.stack([by_status[status] for status in _ONCE_MARRIED])
    ever = by_status["ever_married"]
    split = split + ever * _cohort_split(never, rates, structure.ages) if ever.any() else split
    if ever[:, structure.ages.lower >= 20].any():
        what = "The opening widowed and divorced are those of a cohort under the first rates"
        record("opening_widowhood", what, "The data do not tell them from the married")
    once = dict(zip(_ONCE_MARRIED, totals * split, strict=True))
    return coupled(structure, {NEVER_MARRIED: totals * never, **once}, seed)


def settled_state(totals: Array, rates: Rates, rules: Rules) -> State:
    """Return the state whose shares the marriage function itself gives, with constant births."""
    structure = rules.structure
    state = State.of(structure, {NEVER_MARRIED: totals})
    born = totals[:, 0].sum() * sex_shares(rates.boys_per_girl)[:, None] * rates.survival[:, :1]
    still = replace(rates, migration=0 * rates.migration)
    with discarding():
        for _ in range(2 * len(structure.ages)):
            state = take_step(state, still, rules, None).state.with_youngest(born)
    record(
        "status_from_model",
        "The opening shares in each status are those that the marriage function settles to",
        "There is no table of status, eligible or marriage_age",
    )
    counts = {
        status: totals * divide(state.stock(status), state.totals(), status == NEVER_MARRIED)
        for status in structure.all_statuses
    }
    return coupled(structure, counts, None)


def flag_open_market(state: State, rates: Rates, counted: bool) -> None:
    """Record where a closed, monogamous market is a poor picture of the region."""
    structure = state.structure
    women, men = state.totals() @ structure.ages.share_between(20, 50)
    if max(women, men) > _SKEWED * min(women, men) > 0:
        what = f"There are {men / women:.2f} men per woman at 20-49, so the squeeze is overstated"
        record("market_not_closed", what, "Labour migrants' spouses often live abroad")
    young = structure.ages.share_between(20, 35)
    leaving = divide(-rates.migration.sum(0) @ young, state.totals().sum(0) @ young)
    if (leaving := leaving / structure.step) > _MANY_LEAVE:
        what = f"On balance, {leaving:.1%} of those aged 20-34 emigrate each year"
        record("market_not_closed", what, "Many will meet their spouses abroad")
    for kind in structure.followed if counted else ():
        wives, husbands = (state.stock(kind.status) + state.stock(structure.alone_in(kind))).sum(-1)
        if wives > _MORE_WIVES * husbands > 0:
            what = f"There are {wives / husbands:.2f} wives per husband, but each man can marry one"
            record("market_not_closed", what, "Polygyny and spouses abroad are outside the models")


def coupled(structure: Structure, people: Mapping[str, Array], seed: Array | None) -> State:
    """Pair the partners of each kind followed. The surplus of one sex is in no couple."""
    people, couples = dict(people), {}
    for kind in structure.followed:
        married = people.pop(kind.status) + people.get(structure.alone_in(kind), 0)
        counts = married.sum(-1, keepdims=True)
        table = pair_up(married * divide(counts.min(), counts), structure.ages, seed)
        table *= np.minimum(divide(married[1], table.sum(0), 1.0), 1)
        absent = np.maximum(married - margins(table), 0)
        couples[kind.name], people[structure.alone_in(kind)] = table, absent
        gaps = "gaps near the mean gap" if seed is None else "the marriage table's gaps"
        what = f"Opening couples were paired by age, with {gaps}"
        record("couples_paired", what, "No table gives both spouses' ages", 2 * table.sum())
        if absent.sum() > 1e-9 * married.sum():
            more = "wives than husbands" if counts[0] > counts[1] else "husbands than wives"
            what = "The surplus of one sex among the married starts as married, spouse absent"
            record("spouse_absent", what, f"There are more {more}", absent.sum())
    return State.of(structure, people, couples)


def _cohort_split(never: Array, rates: Rates, ages: AgeGrid) -> Array:
    """Return the married, widowed and divorced as `(3, sex, age)` shares of the ever married."""
    gap = float((never[1] - never[0]) @ (ages.share_between(0, 50) * ages.spans))
    spouse_lives = np.stack(
        [
            np.interp(ages.lower + shift, ages.lower, rates.survival[1 - sex, 1:])
            for sex, shift in enumerate((gap, -gap))
        ]
    )
    stays = np.exp(-ages.widths[0] * rates.parting[0].mean(0))
    stocks = np.zeros((3, *never.shape))
    stocks[0] = np.maximum(np.diff(1 - never, prepend=0), 0)
    for n in range(len(ages) - 1):
        married, alive = stocks[0, :, n], spouse_lives[:, n]
        ends = np.stack([alive * stays[n] - 1, 1 - alive, alive * (1 - stays[n])])
        stocks[:, :, n + 1] += stocks[:, :, n] + married * ends
    shares = divide(stocks, stocks.sum(0))
    shares[0] += ~stocks.any(0)
    return shares
