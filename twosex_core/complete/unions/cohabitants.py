"""Who cohabits at the opening, and who starts to in a year."""

import numpy as np

from twosex_core.complete.marriage.curves import USUAL_GAP, note_age
from twosex_core.complete.pairing import pair_up
from twosex_core.complete.region import RegionData
from twosex_core.complete.unions.markets import on_own_ages, pool_of
from twosex_core.complete.wanted_unions import cohabiting_years
from twosex_core.data.assumptions import record
from twosex_core.data.labels import check_counts
from twosex_core.data.regrid import rates_on
from twosex_core.data.schema import COHABITING, SEXES
from twosex_core.data.statuses import UNMARRIED
from twosex_core.engine.kinds import COHABITATION
from twosex_core.engine.state import State
from twosex_core.numerics.arrays import Array, divide, margins

# Some of the unmarried of every age stay free to enter a union.
_MOST_COHABITING = 0.95


def counted_cohabitants(region: RegionData, state: State) -> Array:
    """Return the `(sex, age)` cohabitants: their share of the unmarried is the nearest source's."""
    table, free = region.tables["status"], pool_of(state)
    year = min(cohabiting_years(table), key=lambda listed: abs((listed or 0) - region.start))
    note_age("share of the unmarried who cohabit", year, region.start)
    shares = []
    for sex, unmarried in zip(SEXES, free, strict=True):
        own = table.profile(year, sex, COHABITING)
        others = sum(
            table.profile(year, sex, s).values for s in UNMARRIED if table.has(year, sex, s)
        )
        shares.append(
            rates_on(divide(own.values, own.values + others), own.ages, region.ages, unmarried)
        )
    return np.asarray(free * np.minimum(shares, _MOST_COHABITING))


def implied_cohabitants(region: RegionData, state: State, ending: Array) -> Array:
    """Return those of a cohort that enters as the table says, and leaves at these rates."""
    free, step, table = pool_of(state), region.step, region.tables["cohabitations"]
    totals, entries = state.totals(), margins(entries_of(region, state))
    by_head, unmarried = divide(entries, totals), divide(free, totals)
    # Rates were applied to all the unmarried, though those who cohabit cannot start again.
    leaving = ending + (divide(entries, free) if table.kind.holds == "rates" else 0) + 1e-9
    shares, reached = np.zeros(totals.shape), np.zeros(2)
    for n in range(totals.shape[1]):
        steady, kept = by_head[:, n] / leaving[:, n], np.exp(-step * leaving[:, n])
        shares[:, n] = steady + (reached - steady) * (1 - kept) / (step * leaving[:, n])
        reached = np.minimum(steady + (reached - steady) * kept, unmarried[:, n])
    what = "The opening cohabitants are as many as their rates give a cohort"
    record("cohabitants_from_rates", what, "The status table has no cohabiting for both sexes")
    return np.asarray(np.minimum(shares * totals, _MOST_COHABITING * free).clip(0))


def with_cohabitants(state: State, cohabitants: Array) -> tuple[dict[str, Array], Array]:
    """Pair so many of the unmarried; return the people by status, and the couples."""
    sums = cohabitants.sum(-1, keepdims=True)
    couples = pair_up(cohabitants * divide(sums.min(), sums), state.structure.ages)
    if np.ptp(sums) > 1e-9 * sums.max():
        what = "The surplus of one sex among the cohabitants starts with no partner"
        record("cohabitants_unpaired", what, "A couple has one of each", np.ptp(sums))
    people, share = state.stocks(), np.minimum(divide(margins(couples), pool_of(state)), 1)
    for status in UNMARRIED:
        people[COHABITATION.within[status]] = people[status] * share
        people[status] = people[status] * (1 - share)
    return people, couples


def entries_of(region: RegionData, state: State) -> Array:
    """Return a year's new couples by both ages, from the `cohabitations` nearest the start."""
    table, ages, free = region.tables["cohabitations"], region.ages, pool_of(state)
    year = table.nearest(region.start)
    if table.kind.holds == "events":
        pairs = table.pairs(year)
        check_counts(table.source, pairs.values, pairs.grids)
        yearly = pairs.values / table.option("period", year, 1)
        return on_own_ages(COHABITATION, yearly, pairs.grids, table.source, state)
    given = {n: table.profile(year, sex) for n, sex in enumerate(SEXES) if table.has(year, sex)}
    rates = {n: rates_on(own.values, own.ages, ages, free[n]) for n, own in given.items()}
    if len(given) == 2:
        return paired(np.stack([rates[0], rates[1]]) * free, state)
    (known,) = given
    shift = USUAL_GAP if known else -USUAL_GAP
    rates[1 - known] = np.interp(ages.middle + shift, ages.middle, rates[known])
    what = f"Men start to cohabit {USUAL_GAP:g} years older than women, and in the same numbers"
    record("cohabitations_of_one_sex", what, f"The table has {SEXES[known]} rates only")
    entries = np.stack([rates[0], rates[1]]) * free
    return pair_up(entries * divide(entries[known].sum(), entries.sum(-1, keepdims=True)), ages)


def paired(entries: Array, state: State) -> Array:
    """Return the table of these `(sex, age)` entries, at the harmonic mean of their totals."""
    sums = entries.sum(-1, keepdims=True)
    what = "The women and the men who start to cohabit were brought to the mean of their totals"
    record("cohabitations_reconciled", what, "Each sex gives its own", np.ptp(sums))
    total = divide(2 * sums.prod(), sums.sum())
    return pair_up(entries * divide(total, sums), state.structure.ages)
