"""The lasting excess of brides or grooms, as the logarithm of brides per groom.

Each sex's hazards give its own total of first marriages. Polygyny, spouses abroad and partners who
remarry keep the two apart, census after census; uneven cohorts and error do so only for a while.
"""

from collections.abc import Sequence

import numpy as np

from twosex_core.censuses.hazards import cohort_hazards, moved_on
from twosex_core.censuses.population import PopulationHistory
from twosex_core.censuses.sources import Source
from twosex_core.data.assumptions import discarding
from twosex_core.data.schema import SEXES
from twosex_core.numerics.arrays import Array

# The share of its distance from the lasting value that the excess keeps after a year.
PERSISTENCE = 0.9
# With one source, an excess this far from the neighbours' may be passing; the rest is lasting.
_PASSING = 0.15
_MOST_YEARS_APART = 5


def log_ratio(spouses: Array) -> float | None:
    """Return the excess among `(sex, age)` people who marry, if both sexes do."""
    brides, grooms = spouses.sum(-1)
    return float(np.log(brides / grooms)) if brides > 0 and grooms > 0 else None


def past_excesses(
    series: Sequence[Sequence[Source]], people: PopulationHistory, last_only: bool = False
) -> list[float]:
    """Return the excess at each date that has a source for both sexes, and a population."""
    dates = sorted({source.year or 0 for sources in series for source in sources})
    found = []
    for year in dates[-1:] if last_only else dates:
        known = [[s for s in sources if (s.year or 0) <= year] for sources in series]
        fresh = all(own and year - (own[-1].year or 0) <= _MOST_YEARS_APART for own in known)
        if fresh and (totals := people.at(year)) is not None:
            with discarding():
                rates = [
                    _per_head(own, sex, year, people) for own, sex in zip(known, SEXES, strict=True)
                ]
            found.append(log_ratio(totals * np.stack(rates)))
    return [excess for excess in found if excess is not None]


def lasting_excess(last: float, past: Sequence[float], neighbours: float | None) -> float:
    """Return the median of a region's history or, with one source, what it owes to neighbours."""
    if len(past) > 1:
        return float(np.median(past))
    usual = neighbours or 0.0
    return float(last - np.clip(last - usual, -_PASSING, _PASSING))


def _per_head(series: Sequence[Source], sex: str, year: int, people: PopulationHistory) -> Array:
    hazards, last = cohort_hazards(series, people.ages, sex), series[-1]
    return hazards * moved_on(last.curve(people.ages.middle), [hazards] * (year - (last.year or 0)))
