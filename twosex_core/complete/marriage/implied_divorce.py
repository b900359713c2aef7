"""The rate of divorce that keeps a census's share divorced, where there is no table of it."""

import numpy as np

from twosex_core.complete.marriage.evidence import Evidence
from twosex_core.data.assumptions import discarding, record
from twosex_core.data.regrid import overlap
from twosex_core.data.statuses import KNOWN
from twosex_core.numerics.arrays import Array, divide

# The rate is level up to the first age, and then falls by a factor of e in so many years.
_LEVEL_UNTIL, _FALLING_YEARS = 35, 15
_COMPARED_AT = (40, 50)


def implied_divorce(evidence: Evidence, remarriage: Array) -> Array | None:
    """Return `(sex, age)` rates with which a cohort has the source's share divorced at 40-49.

    The divorced share D grows by `rate x married - remarriage x D` a year.
    """
    ages = evidence.people.ages
    with discarding():
        shares = dict(
            zip(KNOWN, np.moveaxis(evidence.shares(ages, max(evidence.years)), 1, 0), strict=True)
        )
    compared = ages.share_between(*_COMPARED_AT)
    if not (shares["divorced"] @ compared).any():
        return None
    pattern = np.exp(-np.maximum(ages.middle - _LEVEL_UNTIL, 0) / _FALLING_YEARS)
    before = np.clip((_COMPARED_AT[1] - ages.middle) / compared.sum(), 0, 1)
    divorces = shares["divorced"] @ compared / compared.sum()
    divorces = divorces + (remarriage * shares["divorced"]) @ before
    level = min(float(divide(divorces.sum(), ((shares["married"] * pattern) @ before).sum())), 0.2)
    what = f"Young couples divorce at {level:.2%} a year, and older ones less"
    why = "There is no divorce table; that keeps the share divorced which the status table shows"
    record("divorce_from_status", what, why)
    parts = overlap(ages, evidence.region.ages).T
    return np.stack([level * pattern @ parts / parts.sum(0)] * 2)
