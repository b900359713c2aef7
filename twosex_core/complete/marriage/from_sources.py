"""Marriage from censuses or curves: calibrated at the source's date, and rolled to the start."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from twosex_core.censuses.excess import lasting_excess, past_excesses
from twosex_core.censuses.neighbours import Neighbours
from twosex_core.censuses.single_curve import LAST_AGE, LEAST_SINGLE
from twosex_core.complete.marriage.behaviour import Behaviour
from twosex_core.complete.marriage.curves import STALE_YEARS
from twosex_core.complete.marriage.evidence import Evidence
from twosex_core.complete.marriage.made_table import MadeTable, make_table
from twosex_core.complete.marriage.opening import gaps_of_table, opening_state
from twosex_core.complete.marriage.pools import eligibility, formation_of, remarriage_weight
from twosex_core.complete.marriage.remarriage import remarriage_rates
from twosex_core.complete.marriage.roll import SingleYears, regrouped
from twosex_core.complete.marriage.wide_steps import cohort_factors
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import discarding, record, recording, replay
from twosex_core.data.regrid import overlap
from twosex_core.data.statuses import KNOWN
from twosex_core.engine.kinds import NEVER_MARRIED
from twosex_core.engine.rates import Formation, Rates, Rules
from twosex_core.engine.state import State
from twosex_core.engine.structure import Structure
from twosex_core.interfaces.pair import PairFunction
from twosex_core.numerics.arrays import Array

# With a lasting excess of so many brides per groom, or grooms per bride, a market begins to count
# as open, and counts as wholly so: any surplus of one sex then finds spouses outside it.
_UNUSUAL_EXCESS = (1.10, 1.15)
# The part of those single at 50 who would be so in any market.
_ALOOF = 1 / 3


@dataclass(frozen=True)
class Sources:
    """A region's evidence at the start, with the rules and the first rates of its projection."""

    evidence: Evidence
    behaviour: Behaviour
    neighbours: Neighbours
    rules: Rules
    rates: Rates

    @property
    def first_year(self) -> int:
        """The year of the later sex's source, or the start if the population does not reach it."""
        people, year, start = self.evidence.people, max(self.evidence.years), self.evidence.date
        return year if all(people.at(y) is not None for y in range(year, start)) else start

    def moved(self, year: int, structure: Structure, rates: Rates, young: bool = True) -> State:
        """Return the state in a year, with each cohort moved from its source by its own hazards."""
        evidence, ages = self.evidence, structure.ages
        totals = evidence.people.at(year) if year < evidence.date else None
        if totals is None:
            totals = replace(evidence.region, ages=ages).population(evidence.date)
        shares, seed = self.shares(ages, year, young), gaps_of_table(evidence.region, ages)
        return opening_state(totals, shares, rates, structure, seed)

    def shares(self, ages: AgeGrid, year: int, young: bool = True) -> Array:
        evidence = self.evidence
        trending = evidence.region.settings.behaviour == "trend"
        factors = self.behaviour.one_sex_factors(evidence.people.ages, year) if trending else []
        return evidence.shares(ages, year, factors, young)

    def note_age(self, rolled: bool) -> None:
        """Record how the years between the sources and the start were bridged."""
        start, seen = self.evidence.date, sorted(set(self.evidence.years))
        if seen[0] == start:
            return
        name = "eligible" if "status" not in self.evidence.region.tables else "status"
        what = f"The {name} of {' and '.join(map(str, seen))} was"
        if rolled:
            why = "The model ran year by year, on the population's own numbers"
            record("rolled_forward", f"{what} projected to {start}", why)
        else:
            why = "Each cohort married at its own sex's rates, with no market"
            record("cohorts_moved", f"{what} moved on to {start}", why)
        if start - seen[0] > STALE_YEARS:
            why = f"It is over {STALE_YEARS} years before the start"
            record("old_data", f"The latest {name} is of {seen[0]}", why)


class SourceMarket:
    """A function fitted to the table that the sources imply, and the states that it gives."""

    def __init__(
        self, sources: Sources, model: PairFunction, first_only: bool, seed: Array | None = None
    ) -> None:
        self._sources, self._model, self._first_only = sources, model, first_only
        evidence, year = sources.evidence, sources.first_year
        self._years = SingleYears.of(sources.rules, sources.rates)
        structure, settings = self._years.rules.structure, evidence.region.settings
        self._is_wide = structure != sources.rules.structure
        with recording() as log:
            state = sources.moved(year, structure, self._years.rates)
        replay(a for a in log if not (self._is_wide and a.code.endswith("_graduated")))
        again = remarriage_weight(settings, first_only) * evidence.is_counted
        with discarding():
            single = sources.shares(structure.ages, year)[:, KNOWN.index(NEVER_MARRIED)]
        self._aloof = _aloof(sources, single)
        self.made: MadeTable = make_table(
            state,
            year,
            evidence.hazards,
            remarriage_rates(evidence.region, structure.ages) or eligibility(structure, again),
            single,
            self._aloof,
            not evidence.is_counted,
            seed,
        )
        self._first = state
        self.behaviour = replace(sources.behaviour, excess=self._excess())
        self._narrow = self._formation(state)
        years = range(year, evidence.date)
        self.states = self._years.roll(state, years, self._narrow_in, evidence.people)
        sources.note_age(rolled=bool(years))

    def opening(self) -> State:
        """Return the state at the start, on the projection's ages."""
        sources, start = self._sources, self._sources.evidence.date
        if not self._is_wide:
            return self.states[start]
        if len(self.states) > 1:
            return regrouped(self.states[start], sources.rules.structure)
        with recording() as log:
            opening = sources.moved(start, sources.rules.structure, sources.rates)
        replay(a for a in log if a.code not in _PAIRING)
        return opening

    def formation(self) -> Formation:
        """Return the formation on the projection's ages, before behaviour moves it."""
        if not self._is_wide:
            return self._narrow
        rules, rates = self._sources.rules, self._sources.rates
        usual = self._formation(regrouped(self.states[self.made.year], rules.structure))

        def wide(year: int) -> Formation:
            return self.behaviour.formation(usual, rules.structure.ages, year, self._trending)

        factors = cohort_factors(
            self._years, self.states[rates.year], self._narrow_in, wide, rates, rules
        )
        return replace(usual, eagerness=factors)

    @property
    def _trending(self) -> tuple[float, float] | None:
        trend = self._sources.evidence.region.settings.behaviour == "trend"
        return (float(self.behaviour.since), np.inf) if trend else None

    def _narrow_in(self, year: int) -> Formation:
        return self.behaviour.formation(self._narrow, self.made.ages, year, self._trending)

    def _formation(self, state: State) -> Formation:
        region = self._sources.evidence.region
        form = region.made_form if state.structure.ages == region.ages else None
        fitted, settings = self.made.fit(self._model, state, form), region.settings
        replay(fitted.assumptions)
        weights = self.made.weights
        if weights is not None:  # the mean over each group's people
            people, parts = (
                self._first.people + 1e-200,
                overlap(self.made.ages, state.structure.ages).T,
            )
            weights = (weights * people) @ parts / (people @ parts)
        own = formation_of(fitted, state.structure, settings, self._first_only, False, weights)
        own = replace(own, aloof=self._aloof)
        if self.made.excess is None or self.behaviour.excess is None:
            return own
        # The function was fitted to the smaller total, and the level is that of their mean.
        level = np.array(np.exp(abs(self.made.excess) / 2))
        openness = np.interp(np.exp(abs(self.behaviour.excess[-1])), _UNUSUAL_EXCESS, (0, 1))
        per_head, hazards = self.made.rates(state.structure.ages)
        own = replace(own, hazards=hazards, openness=np.array(openness))
        return replace(own, level=level, per_head=per_head)

    def _excess(self) -> Array | None:
        evidence, lent = self._sources.evidence, self._sources.neighbours.excess
        if (first := self.made.excess) is None:
            return None
        past = past_excesses(evidence.series, evidence.people) if evidence.kind == "status" else []
        if len(past) > 1:
            # The history is of first marriages alone, so only its change carries over.
            lasting, whose = lasting_excess(past[-1], past, None), f"its {len(past)} sources"
            again = remarriage_weight(evidence.region.settings, self._first_only)
            lasting += (first - past[-1]) * bool(again or self.made.weights is not None)
            why = f"That is the median of {whose}"
        else:
            lasting = lasting_excess(first, past, lent.values[0] if lent else None)
            why = (
                f"With one source, an excess is taken to pass as far as it is near {lent or 'none'}"
            )
        what = (
            f"Brides per groom move from {np.exp(first):.2f} in {self.made.year} to "
            f"{np.exp(lasting):.2f}; the excess of one sex marries outside the market"
        )
        record("excess_marries_outside", what, why)
        if abs(lasting) > np.log(_UNUSUAL_EXCESS[1]):
            more, fewer = ("brides", "groom") if lasting > 0 else ("grooms", "bride")
            what = f"The sources show {np.exp(abs(lasting)):.2f} first-time {more} per {fewer}"
            causes = (
                "Polygyny, husbands abroad or men who remarry"
                if lasting > 0
                else "Wives abroad or women who remarry"
            )
            why = f"{causes} would explain it, so a surplus of either sex is taken to marry outside"
            record("market_not_closed", what, why)
        return np.array([self.made.year, first, lasting])


def _aloof(sources: Sources, single: Array) -> Array | None:
    """Return the share of each sex that never marries, however many partners there are to be had.

    Without it, a function marries off the scarcer sex to the last person, which no census shows.
    """
    evidence, ages = sources.evidence, sources.evidence.people.ages
    if not evidence.is_counted and not (
        evidence.kind == "marriage_age" and sources.neighbours.ever_marrying
    ):
        return None
    by_hazards = np.exp(-evidence.hazards @ ages.share_between(0, LAST_AGE))
    fewest = np.minimum(single[:, ages.lower < LAST_AGE].min(-1), by_hazards)
    aloof: Array = np.maximum(_ALOOF * fewest, LEAST_SINGLE / 2)
    what = (
        f"{aloof[0]:.1%} of women and {aloof[1]:.1%} of men never marry, however scarce their sex"
    )
    record("never_marrying", what, "That is a third of those who are single at 50 in the sources")
    return aloof


# Records of the opening couples, which the state on single ages has made already.
_PAIRING = ("couples_paired", "spouse_absent")
