"""The opening state, from totals by age and sex and the shares in each status."""

from dataclasses import replace

import numpy as np

from twosex_core.complete.pairing import pair_up
from twosex_core.complete.status import Shares
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import discarding, record
from twosex_core.engine.births import sex_shares
from twosex_core.engine.rates import Rates
from twosex_core.engine.state import ABSENT, NEVER, UNCOUPLED, State
from twosex_core.engine.step import Rules, Step
from twosex_core.numerics.arrays import Array, divide, margins

# Men per woman at 20-49 beyond which many spouses must live abroad, and married women per
# married man beyond which many unions must be polygynous or split.
_SKEWED, _MORE_WIVES = 1.25, 1.15


def opening_state(totals: Array, shares: Shares, rates: Rates, rules: Rules) -> State:
    """Return the state with these `(sex, age)` totals."""
    never = shares.of("never_married")
    if rules.detail == "ever_married":
        return State(totals[:, None] * np.stack([never, np.maximum(1 - never, 0)], axis=1))
    split = np.stack([shares.of(status) for status in ("married", "widowed", "divorced")])
    if (ever := shares.of("ever_married")).any():
        split = split + ever * _cohort_split(never, rates, rules.ages)
        what = "The opening widowed and divorced are those of a cohort under the first rates"
        record("opening_widowhood", what, "The data do not tell them from the married")
    married, widowed, divorced = totals * split
    return _coupled(totals * never, married, widowed, divorced, rules.ages)


def settled_state(totals: Array, rates: Rates, rules: Rules) -> State:
    """Return the state whose shares the marriage function itself gives, with constant births."""
    size = len(rules.ages)
    people = np.zeros((2, len(UNCOUPLED[rules.detail]), size))
    people[:, NEVER] = totals
    state = State(people, np.zeros((size, size)) if rules.detail == "couples" else None)
    born = totals[:, 0].sum() * sex_shares(rates.boys_per_girl) * rates.survival[:, 0]
    still = replace(rates, migration=0 * rates.migration)
    with discarding():
        for _ in range(2 * size):
            step = Step(state, still, rules)
            step.until_births()
            state = step.state
            state.people[:, NEVER, 0] = born
    record(
        "status_from_model",
        "The opening shares in each status are those that the marriage function settles to",
        "There is no table of status, eligible or marriage_age",
    )
    shares = divide(state.by_status(), state.totals()[:, None])
    shares[:, NEVER] += state.totals() == 0
    counts = np.moveaxis(totals[:, None] * shares, 1, 0)
    if rules.detail == "ever_married":
        return State(np.moveaxis(counts, 0, 1))
    never, widowed, divorced, absent, married = counts
    return _coupled(never, married + absent, widowed, divorced, rules.ages)


def flag_open_market(state: State, ages: AgeGrid, counted: bool) -> None:
    """Record where a closed, monogamous market is a poor picture of the region."""
    women, men = state.totals() @ ages.share_between(20, 50)
    if max(women, men) > _SKEWED * min(women, men) > 0:
        what = f"There are {men / women:.2f} men per woman at 20-49, so the squeeze is overstated"
        record("market_not_closed", what, "Labour migrants' spouses often live abroad")
    if state.couples is not None and counted:
        wives, husbands = state.people[:, ABSENT].sum(-1) + state.couples.sum()
        if wives > _MORE_WIVES * husbands > 0:
            what = f"There are {wives / husbands:.2f} wives per husband, but each man can marry one"
            record("market_not_closed", what, "Polygyny and spouses abroad are outside the models")


def _coupled(never: Array, married: Array, widowed: Array, divorced: Array, ages: AgeGrid) -> State:
    counts = married.sum(-1, keepdims=True)
    couples = pair_up(married * divide(counts.min(), counts), ages)
    couples *= np.minimum(divide(married[1], couples.sum(0), 1.0), 1)
    absent = np.maximum(married - margins(couples), 0)
    what = "Opening couples were paired by age, with gaps near the mean gap"
    record("couples_paired", what, "No table gives both spouses' ages", 2 * couples.sum())
    if absent.sum() > 1e-9 * married.sum():
        more = "wives than husbands" if counts[0] > counts[1] else "husbands than wives"
        what = "The surplus of one sex among the married starts as married, spouse absent"
        record("spouse_absent", what, f"There are more {more}", absent.sum())
    return State(np.stack([never, widowed, divorced, absent], axis=1), couples)


def _cohort_split(never: Array, rates: Rates, ages: AgeGrid) -> Array:
    """Return the married, widowed and divorced as `(3, sex, age)` shares of the ever married."""
    gap = float((never[1] - never[0]) @ (ages.share_between(0, 50) * ages.spans))
    spouse_lives = np.stack(
        [
            np.interp(ages.lower + shift, ages.lower, rates.survival[1 - sex, 1:])
            for sex, shift in enumerate((gap, -gap))
        ]
    )
    stays = np.exp(-ages.widths[0] * rates.divorce.mean(0))
    stocks = np.zeros((3, *never.shape))
    stocks[0] = np.maximum(np.diff(1 - never, prepend=0), 0)
    for n in range(len(ages) - 1):
        married, alive = stocks[0, :, n], spouse_lives[:, n]
        ends = np.stack([alive * stays[n] - 1, 1 - alive, alive * (1 - stays[n])])
        stocks[:, :, n + 1] += stocks[:, :, n] + married * ends
    shares = divide(stocks, stocks.sum(0))
    shares[0] += ~stocks.any(0)
    return shares
