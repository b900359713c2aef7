"""The hazards at which cohabiting couples part, and marry."""

import numpy as np

from twosex_core.complete.durations import SINGLE_YEARS, by_class, classes_of
from twosex_core.complete.region import RegionData
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import record
from twosex_core.data.regrid import spread_rates
from twosex_core.data.schema import DURATION, SEXES
from twosex_core.data.table import Profile
from twosex_core.numerics.arrays import Array

# Under 40 these are rounded from the US National Survey of Family Growth of 2013-15, in which 30%
# of first cohabitations had ended in marriage after three years, and 34% in separation. Their fall
# at older ages is assumed.
_AGES = (20, 27, 37, 50, 70)
_USUAL = {"separation": (0.22, 0.13, 0.1, 0.05, 0.03), "conversion": (0.1, 0.2, 0.15, 0.05, 0.02)}


def ending_hazards(
    region: RegionData, count: int, conversion_scale: Array | None
) -> tuple[Array, Array]:
    """Return each step's hazards of separation and of conversion, in so many classes of duration.

    They are `(step, sex, age)`, or `(step, duration, sex, age)`. `conversion_scale` has
    `(sex, age)` factors on the usual rates of conversion.
    """
    separation, conversion = (_hazards(region, kind, count) for kind in _USUAL)
    return separation, conversion if conversion_scale is None else conversion * conversion_scale


def _hazards(region: RegionData, kind: str, count: int) -> Array:
    ages, classes = region.ages, classes_of(count, region.step)

    def in_step(region: RegionData, years: range) -> Array:
        if (table := region.tables.get(kind)) is None:
            what = f"Cohabiting couples have the usual rates of {kind}, from a survey of the US"
            record(f"usual_{kind}", what, f"There is no {kind} table")
            return np.tile(np.interp(ages.middle, _AGES, _USUAL[kind]), (count, 2, 1))
        year = table.in_force(max(years[0], *table.years[:1], years[0]))
        if DURATION in table.kind.keys:
            yearly = _extended(kind, table.profile(year), SINGLE_YEARS)
            return by_class(yearly[:, None, None] * np.ones((2, len(ages))), classes, ages)
        if "sex" not in table.kind.keys:
            return np.tile(_extended(kind, table.profile(year), ages), (count, 2, 1))
        given = [
            _extended(kind, table.profile(year, sex), ages)
            if table.has(year, sex)
            else 0 * ages.lower
            for sex in SEXES
        ]
        # Where one sex alone has rates, they are the couple's.
        return np.tile(given, (count, 1, 1)) * 2 / sum(table.has(year, sex) for sex in SEXES)

    rates = np.stack(region.by_step(kind, in_step))
    return rates if count > 1 else rates[:, 0]


def _extended(kind: str, given: Profile, target: AgeGrid) -> Array:
    """Beyond the table, its first and its last rates hold."""
    edges = given.ages.edges
    if np.isfinite(edges[-1]):
        what = f"From {edges[-1]:g} on, the rate of {kind} is that of {given.ages.labels[-1]}"
        record("rates_extended", what, "The table ends there")
    return spread_rates(given.values, AgeGrid((0, *edges[1:-1], np.inf)), target)
