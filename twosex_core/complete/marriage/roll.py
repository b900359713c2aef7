"""The engine on single ages, which takes a source's state forward to the start."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from twosex_core.censuses.population import PopulationHistory, single_ages
from twosex_core.data.assumptions import discarding
from twosex_core.data.regrid import overlap
from twosex_core.engine.rates import Formation, Rates, Rules
from twosex_core.engine.shared_steps import take_step
from twosex_core.engine.state import State
from twosex_core.engine.step import Step
from twosex_core.engine.structure import Structure

FormationIn = Callable[[int], Formation]


@dataclass(frozen=True)
class SingleYears:
    """The first step's death and divorce rates as those of single years, without migration."""

    rules: Rules
    rates: Rates

    @classmethod
    def of(cls, rules: Rules, rates: Rates) -> SingleYears:
        wide, step = rules.structure.ages, rules.structure.step
        ages = single_ages(wide)
        logs = np.log(np.maximum(rates.survival[:, 1:], 1e-30)) / step
        yearly = np.exp([np.interp(ages.lower + 1, wide.lower + step, row) for row in logs])
        own = replace(
            rates,
            survival=np.insert(yearly, 0, 1, axis=1),
            fertility_scale=np.ones(len(ages)),
            migration=np.zeros((2, len(ages))),
            wish=np.ones((2, len(ages))),
            parting=tuple(each @ overlap(ages, wide) for each in rates.parting),
        )
        structure = rules.structure.on(ages)
        return cls(
            replace(rules, structure=structure, timing="midpoint", migrant_status="same"), own
        )

    def year_on(self, state: State, year: int, formation: Formation) -> Step:
        """Take one year's moves, but for births and migration."""
        rates = replace(self.rates, year=year, forming=(formation,))
        return take_step(state, rates, self.rules, None)

    def roll(
        self, state: State, years: range, formation: FormationIn, people: PopulationHistory
    ) -> dict[int, State]:
        """Return the state at the end of each year, kept to the population's own numbers."""
        states = {years.start: state}
        for year in years:
            step, totals = (
                self.year_on(states[year], year, formation(year)),
                people.nearest(year + 1),
            )
            step.state = step.state.with_youngest(totals[:, :1])
            with discarding():
                step.migrate(totals - step.state.totals())
            states[year + 1] = step.state
        return states


def regrouped(state: State, structure: Structure) -> State:
    """Add a state up into a structure's wider age groups."""
    parts = overlap(state.structure.ages, structure.ages)
    summed = state.mapped(lambda people: people @ parts.T, lambda table: parts @ table @ parts.T)
    return replace(summed, structure=structure)
