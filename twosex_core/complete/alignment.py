"""The totals that `align` keeps a projection to."""

import numpy as np

from twosex_core.complete.region import RegionData
from twosex_core.data.assumptions import record
from twosex_core.data.regrid import common_grid, overlap
from twosex_core.data.schema import SEXES
from twosex_core.engine.plan import Target
from twosex_core.errors import DataError


def targets_of(region: RegionData) -> dict[int, Target]:
    """Return the population at the end of each step for which the table has it."""
    table, targets = region.tables["population"], {}
    ends = [years.stop for years in region.steps]
    for year in (year for year in ends if year in table.years):
        profiles = [table.profile(year, sex) for sex in SEXES]
        groups = common_grid(common_grid(profiles[0].ages, profiles[1].ages), region.ages)
        if (groups.edges[0], groups.edges[-1]) != (0, region.ages.edges[-1]):
            raise DataError(f"{table.source}, {year}: to align, give every age of {region.ages}.")
        totals = np.stack([overlap(p.ages, groups) @ p.values for p in profiles])
        targets[year] = Target(totals, overlap(region.ages, groups))
    if not targets:
        raise DataError(
            f"{table.source}: align is set, but there is no population for the end of any step "
            f"({ends[0]} to {ends[-1]}). Add those years, or leave align out."
        )
    if len(targets) < len(ends):
        what = f"Only {len(targets)} of {len(ends)} steps were aligned, the last in {max(targets)}"
        record("partly_aligned", what, "The population table has no other years")
    return targets
