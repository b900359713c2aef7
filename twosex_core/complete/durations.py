"""Classes of duration, and the durations that couples of each age usually have."""

import numpy as np

from twosex_core.data.ages import AgeGrid
from twosex_core.data.regrid import overlap
from twosex_core.numerics.arrays import Array

# Hazards by duration are first put on single years up to this one.
SINGLE_YEARS = AgeGrid((*range(101), np.inf))
# Where nothing better is known, the age at marriage is lognormal from 14, with this median.
_EARLIEST, _MEDIAN_WAIT, _SPREAD = 14.0, 13.0, 0.5


def classes_of(count: int, step: int) -> AgeGrid:
    """Return so many classes of completed steps, the last open."""
    return AgeGrid((*range(0, count * step, step), np.inf))


def by_class(yearly: Array, classes: AgeGrid, ages: AgeGrid) -> Array:
    """Return `(duration, ..., age)` hazards from those by `SINGLE_YEARS` and age.

    A closed class has the mean of its years. The open one has, at each age, that of the durations
    which couples of that age usually have; with one class, that gives hazards by age alone.
    """
    closed = np.tensordot(overlap(classes, SINGLE_YEARS).T[:-1], yearly, 1)
    waited = np.maximum(ages.middle - SINGLE_YEARS.middle[:, None] - _EARLIEST, 1e-9)
    usual = np.exp(-(np.log(waited / _MEDIAN_WAIT) ** 2) / (2 * _SPREAD**2)) / waited
    usual[SINGLE_YEARS.lower == classes.lower[-1]] += 1e-12
    usual[SINGLE_YEARS.lower < classes.lower[-1]] = 0
    weights = (usual / usual.sum(0)).reshape(len(usual), *[1] * (yearly.ndim - 2), -1)
    last = (yearly * weights).sum(0)
    return np.concatenate([np.broadcast_to(closed, (len(closed), *last.shape)), last[None]])


def possible(classes: AgeGrid, female_ages: AgeGrid, male_ages: AgeGrid) -> Array:
    """Return 1 for each `(duration, age, age)` that needs neither partner to have wed under 10."""
    least = 10 if min(female_ages.edges[-1], male_ages.edges[-1]) > 20 else 0
    younger = np.minimum.outer(female_ages.upper, male_ages.upper)
    return np.asarray(1.0 * (classes.lower[:, None, None] < np.maximum(younger - least, 1e-9)))
