"""Indicators of durations, cohabitation, same-sex marriages and households."""

import numpy as np

from twosex_core.analysis.counts import Counts
from twosex_core.data.schema import HOUSEHOLD
from twosex_core.numerics.arrays import Array, divide


def measures(counts: Counts) -> dict[str, Array]:
    """Return those that the projection has the counts for."""
    has, found = counts.projection.data_vars, {}
    if "couple_years" in has:
        hazards = divide(counts.of("divorces_by_duration").sum(-1), counts.of("couple_years"))
        found["total_divorce_rate"] = -np.expm1(-counts.step * hazards[..., :-1].sum(-1))
    if "cohabitants" in has:
        partners = counts.of("cohabitants")
        never = partners[..., counts.statuses.index("never_married"), :] + counts.of(
            "once_cohabiting"
        )
        found |= {
            "cohabiting_*": partners.sum((-2, -1)),
            "cohabitations": counts.yearly("moving_in")[..., 0],
            "separations": counts.yearly("separating")[..., 0],
            "conversions": counts.yearly("marrying_partner")[..., 0],
            "never_in_union_50_*": counts.share_at_50(
                np.maximum(counts.stock("never_married") - never, 0)
            ),
        }
    if "births_to_cohabitants" in has:
        found["births_to_cohabitants"] = counts.of("births_to_cohabitants").sum(-1) / counts.step
    if "same_sex_spouses" in has:
        found |= {
            "same_sex_couples_*": counts.of("same_sex_spouses").sum(-1) / 2,
            "same_sex_marriages_*": counts.yearly("same_sex_marrying") / 2,
            "same_sex_divorces_*": counts.yearly("same_sex_divorcing") / 2,
        }
    if "households" in has:
        kinds, households = counts.projection[HOUSEHOLD].values.tolist(), counts.of("households")
        found["households"] = total = households.sum((-3, -2, -1))
        found["household_size"] = divide(counts.people.sum((-2, -1)), total, np.nan)
        if "alone" in kinds:
            found["living_alone_*"] = households[..., kinds.index("alone"), :, :].sum(-1)
    return found
