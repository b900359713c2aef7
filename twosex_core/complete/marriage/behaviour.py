"""How marriage moves after its last source: the trend, and the excess of brides or grooms."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from twosex_core.censuses import drift as drifts
from twosex_core.censuses.excess import PERSISTENCE
from twosex_core.censuses.neighbours import Neighbours
from twosex_core.complete.marriage.curves import USUAL_GAP
from twosex_core.complete.marriage.evidence import Evidence
from twosex_core.curves.measures import singulate_mean
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import Assumption
from twosex_core.engine.rates import Formation
from twosex_core.numerics.arrays import Array


@dataclass(frozen=True)
class Behaviour:
    """The `drift` of ln L at 15-19 to 45-49 runs `since` the last source; men's is `gap` years on.

    `excess` holds the year of calibration, the log of brides per groom then, and its lasting value.
    """

    since: Array = field(metadata={"dims": ()})
    gap: Array = field(metadata={"dims": ()})
    drift: Array = field(metadata={"dims": ("drift_age",)})
    excess: Array | None = field(default=None, metadata={"dims": ("excess_part",)})

    def log_factors(self, ages: AgeGrid, years: Array) -> Array:
        """Return what the trend has added to the log hazards by some dates, `(date, sex, age)`."""
        by_age = drifts.by_age(self.drift, ages.middle, float(self.gap))
        return np.asarray(drifts.damped(years - self.since)[:, None, None] * by_age)

    def one_sex_factors(self, ages: AgeGrid, until: int) -> list[Array]:
        """Return the `(sex, age)` factors on the hazards in each year from the last source."""
        return list(
            np.exp(
                self.log_factors(ages, np.arange(float(self.since) + 0.5, until, dtype=np.float64))
            )
        )

    def formation(
        self, usual: Formation, ages: AgeGrid, year: int, trending: tuple[float, float] | None
    ) -> Formation:
        """Return the formation of the step that starts in `year`.

        The trend runs between the two years of `trending`. A cell's factor is the geometric mean
        of the bride's and the groom's.
        """
        step = ages.widths[0]
        if trending and trending[0] < trending[1]:
            dates = np.append(np.clip(year + step * np.array([0.25, 0.75]), *trending), trending[0])
            logs = self.log_factors(ages, dates)
            factors = np.exp((logs[:2] - logs[2]) / 2)
            before = 1 if usual.eagerness is None else usual.eagerness
            usual = replace(usual, eagerness=before * factors)
        if self.excess is not None:
            calibrated, first, lasting = self.excess
            now = lasting + (first - lasting) * PERSISTENCE ** max(year + step / 2 - calibrated, 0)
            usual = replace(usual, excess=np.array(now))
        return usual


def trend_of(
    evidence: Evidence | None, since: int, neighbours: Neighbours
) -> tuple[Behaviour, Assumption]:
    """Mix the region's own drift with its continent's and the world's; also return the record."""
    own = drifts.own_drift(evidence.series) if evidence and evidence.kind == "status" else None
    wide, near = neighbours.world_drift, neighbours.continent_drift
    if wide and near:
        world, continent = np.array(wide.values), np.array(near.values)
        others = str(wide) if near == wide else f"{near} and {wide}"
    elif neighbours.may_know_2019:
        world = continent = drifts.WORLD_IN_2019
        others = "the world's up to 2019, as there are too few other regions to learn from"
    else:
        world = continent = np.zeros(len(drifts.WORLD_IN_2019))
        others = "none from other regions, which are too few"
    drift = drifts.OWN * (continent if own is None else own)
    drift = drift + drifts.CONTINENT * continent + drifts.WORLD * world
    what = (
        f"After {since}, the rate of marriage at 20-24 changes by {drift[1]:+.1%} a year at first, "
        "and ever more slowly"
    )
    why = f"The region's own trend is mixed with {others}"
    if own is None:
        why = f"The region has no series of its own, so the trend is {others}"
    behaviour = Behaviour(np.array(float(since)), np.array(_gap(evidence)), drift)
    return behaviour, Assumption("behaviour_trend", what, why)


def _gap(evidence: Evidence | None) -> float:
    if evidence is None:
        return USUAL_GAP
    ages = evidence.people.ages
    women, men = singulate_mean(np.exp(-np.cumsum(evidence.hazards * ages.spans, -1)), ages)
    return float(np.clip(men - women, 0, 10)) if np.isfinite(men - women) else USUAL_GAP
