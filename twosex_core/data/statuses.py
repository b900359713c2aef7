"""A `status` table's counts, in the standard statuses."""

from collections.abc import Iterable

import numpy as np

from twosex_core.data.assumptions import record, record_once
from twosex_core.data.schema import COHABITING, STATUSES
from twosex_core.data.table import Profile, Table
from twosex_core.errors import DataError
from twosex_core.numerics.arrays import divide

KNOWN = tuple(status for status in STATUSES if status not in ("unknown", COHABITING))
UNMARRIED = ("never_married", "widowed", "divorced")


def refuse_unmapped(listed: Iterable[str], where: str) -> None:
    """Refuse statuses that are not the standard ones."""
    if strange := [status for status in listed if status not in STATUSES]:
        raise DataError(
            f"{where}: {', '.join(strange)} {'are' if strange[1:] else 'is'} not among the "
            f"statuses {', '.join(STATUSES)}. "
            f'Map each to one, as in statuses = {{ {strange[0]} = "married" }}.'
        )


def status_counts(table: Table, year: int | None, sex: str, strict: bool = True) -> Profile:
    """Return `(status, age)` counts in the `KNOWN` statuses, with the unknown spread over them.

    Unless `strict`, a status that is not mapped counts as married. In a table of shares that lists
    only the never married, the rest are ever married. Cohabitants have their legal statuses.
    """
    where = ", ".join([table.source, *([str(year)] if year else [])])
    if strict:
        refuse_unmapped(table.statuses(year), where)
    listed = table.statuses(year)
    if table.option("shares", year, False):  # the sexes may come from different sources
        listed = [status for status in listed if table.has(year, sex, status)]
    profiles = {status: table.profile(year, sex, status) for status in listed or ["never_married"]}
    given = {status: profile.values for status, profile in profiles.items()}
    ages = next(iter(profiles.values())).ages
    if any(profile.ages != ages for profile in profiles.values()):
        raise DataError(f"{where}: the {sex} statuses differ in their ages. Give all the same.")
    if listed == ["never_married"] and given["never_married"].max() <= 1:
        given["ever_married"] = 1 - given["never_married"]
    if strange := [status for status in listed if status not in STATUSES]:
        wed = "ever_married" if "ever_married" in given else "married"
        given[wed] = sum((given[status] for status in strange), given.get(wed, 0 * ages.lower))
        what = f"In the status of {year}, {', '.join(strange)} counts as married"
        record("status_unmapped", what, "The option statuses does not map it")
    if "never_married" not in given or ("married" in given) == ("ever_married" in given):
        raise DataError(
            f"{where}: the statuses are {', '.join(listed)}. Give never_married, with either "
            "married or ever_married."
        )
    counts = np.stack([given.get(status, 0 * ages.lower) for status in KNOWN])
    if (cohabiting := given.get(COHABITING, 0 * ages.lower)).any():
        what = "Cohabitants are never married, widowed or divorced as the other unmarried are"
        record("cohabitants_status", what, "The table does not give their legal status")
        unmarried = counts * np.isin(KNOWN, UNMARRIED)[:, None]
        unmarried[KNOWN.index(UNMARRIED[0])] += ~unmarried.any(0)
        counts = counts + cohabiting * unmarried / unmarried.sum(0)
    if (unknown := given.get("unknown", 0 * ages.lower)).any():
        what = f"The {sex} status unknown{f' in {year}' if year else ''} was spread in proportion"
        record_once("unknown_status", what, "The models need a status", unknown.sum())
        counts = counts * (1 + divide(unknown, counts.sum(0)))
    return Profile(ages, counts)
