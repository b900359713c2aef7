"""A `status` table's counts, in the standard statuses."""

from collections.abc import Iterable

import numpy as np

from twosex_core.data.assumptions import record_once
from twosex_core.data.schema import STATUSES
from twosex_core.data.table import Profile, Table
from twosex_core.errors import DataError
from twosex_core.numerics.arrays import divide

KNOWN = tuple(status for status in STATUSES if status != "unknown")


def refuse_unmapped(listed: Iterable[str], where: str) -> None:
    """Refuse statuses that are not the standard ones."""
    if strange := [status for status in listed if status not in STATUSES]:
        raise DataError(
            f"{where}: {', '.join(strange)} {'are' if strange[1:] else 'is'} not among the "
            f"statuses {', '.join(STATUSES)}. "
            f'Map each to one, as in statuses = {{ {strange[0]} = "married" }}.'
        )


def status_counts(table: Table, year: int | None, sex: str) -> Profile:
    """Return `(status, age)` counts in the `KNOWN` statuses, with the unknown spread over them."""
    listed = table.statuses(year)
    where = ", ".join([table.source, *([str(year)] if year else [])])
    refuse_unmapped(listed, where)
    if "never_married" not in listed or ("married" in listed) == ("ever_married" in listed):
        raise DataError(
            f"{where}: the statuses are {', '.join(listed)}. Give never_married, with either "
            "married or ever_married."
        )
    profiles = {status: table.profile(year, sex, status) for status in listed}
    ages = profiles["never_married"].ages
    if any(profile.ages != ages for profile in profiles.values()):
        raise DataError(f"{where}: the {sex} statuses differ in their ages. Give all the same.")
    counts = np.stack([profiles[s].values if s in listed else 0 * ages.lower for s in KNOWN])
    if "unknown" in listed and (unknown := profiles["unknown"].values).any():
        what = f"The {sex} status unknown{f' in {year}' if year else ''} was spread in proportion"
        record_once("unknown_status", what, "The models need a status", unknown.sum())
        counts = counts * (1 + divide(unknown, counts.sum(0)))
    return Profile(ages, counts)
