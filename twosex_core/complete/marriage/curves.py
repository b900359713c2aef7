"""The share never married as a falling curve of age, from a mean age at marriage."""

from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np
from scipy.optimize import brentq

from twosex_core.curves.measures import singulate_mean
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import record
from twosex_core.data.schema import SEXES
from twosex_core.data.table import Tables
from twosex_core.interfaces import registry
from twosex_core.numerics.arrays import Array

Curve = Callable[[Array], Array]

_SCHEDULE = "coale_mcneil"
# Singulate mean ages, and the ages at which such curves start.
_MEANS, _FIRST_AGES = (20, 23, 32), (13, 15, 18)
_SCALES = (0.02, 8.0)
# The years from the start of the standard schedule, whose scale is 1, to its mean.
_MEAN_WAIT = 11.36
USUAL_GAP = 3.0
STALE_YEARS = 15


def with_singulate_mean(target: float, ever: float, ages: AgeGrid, sex: str) -> Curve:
    """Return the Coale-McNeil curve whose shares in these groups have this singulate mean."""
    whole = ages if ages.edges[-1] >= 55 else AgeGrid(tuple(range(0, 60, 5)))
    k, miss = _scale(target, ever, whole.part(slice(int(np.searchsorted(whole.lower, 55)))))
    if miss:
        what = f"The {sex} singulate mean age is {target + miss:.1f}, not {target:g}"
        record("marriage_age_missed", what, "No Coale-McNeil curve comes nearer")
    return _standard(target, k, ever)


def _standard(mean: float, k: float, ever: float) -> Curve:
    """The schedule has a thin tail below its nominal start, where nobody marries here."""
    first = float(np.interp(mean, _MEANS, _FIRST_AGES))
    schedule = registry.nuptiality_schedule(_SCHEDULE, a=first, k=k, c=ever)
    tail = float(schedule.ever_married(np.array(first)))
    return lambda exact: (
        1 - np.maximum(schedule.ever_married(exact) - tail, 0) * ever / (ever - tail)
    )


@lru_cache(maxsize=256)
def _scale(target: float, ever: float, ages: AgeGrid) -> tuple[float, float]:
    """Return the curve's k, and how far it misses if none meets the target."""

    @cache
    def miss(k: float) -> float:
        return float(singulate_mean(group_means(_standard(target, k, ever), ages), ages)) - target

    guess = (target - np.interp(target, _MEANS, _FIRST_AGES)) / _MEAN_WAIT
    for low, high in (np.clip([0.9 * guess, 1.15 * guess], *_SCALES).tolist(), _SCALES):
        if miss(low) * miss(high) < 0:
            return brentq(miss, low, high, xtol=1e-12), 0.0
    return min(((k, miss(k)) for k in _SCALES), key=lambda tried: abs(tried[1]))


def group_means(curve: Curve, ages: AgeGrid) -> Array:
    """Return the mean of a curve over each age group."""
    return np.asarray(curve(ages.lower + ages.spans * np.arange(0.05, 1, 0.1)[:, None]).mean(0))


def given_marriage_ages(tables: Tables, start: int) -> tuple[int | None, list[float]] | None:
    """Return the year nearest the start that has both sexes' mean ages, and those ages."""
    if "marriage_age" not in tables:
        return None
    table = tables["marriage_age"]
    both = [year for year in table.years or [None] if all(table.has(year, s) for s in SEXES)]
    if not both:
        return None
    year = min(both, key=lambda listed: abs((listed or start) - start))
    return year, [table.value(year, sex) for sex in SEXES]


def marriage_ages(tables: Tables, start: int) -> list[float]:
    """Return women's and men's singulate means, completing the pair if need be."""
    table = tables["marriage_age"]
    if given := given_marriage_ages(tables, start):
        note_age("marriage_age", given[0], start)
        return given[1]
    found = {}
    for sex in SEXES:
        if years := [year for year in table.years or [None] if table.has(year, sex)]:
            year = min(years, key=lambda listed: abs((listed or start) - start))
            found[sex] = table.value(year, sex)
            note_age(f"{sex} marriage_age", year, start)
    what = "Women's and men's mean ages at marriage are from different years"
    if len(found) == 1:
        what = f"Men marry {USUAL_GAP:g} years later than women"
    record("marriage_age_incomplete", what, "No year has both, and no other region lends the gap")
    female = found["female"] if "female" in found else found["male"] - USUAL_GAP
    return [female, found.get("male", female + USUAL_GAP)]


def note_age(name: str, year: int | None, wanted: int) -> None:
    """Record that a figure of one year stands for another, and flag it if it is old."""
    if year is None or year == wanted:
        return
    stale = abs(year - wanted) > STALE_YEARS
    why = (
        f"It is the nearest, though over {STALE_YEARS} years away" if stale else "It is the nearest"
    )
    record("old_data" if stale else "other_year", f"The {name} of {year} stands for {wanted}", why)
