"""Survival ratios that the user already has."""

import numpy as np

import twosex_core as ts
from twosex_core.numerics import Array


class GivenRatios(ts.SurvivalSchedule):
    """The `survival` table as it stands: each age's ratio takes it on to the next group."""

    name = "given_ratios"
    reads = "survival"

    def ratios(self, table: ts.Profile, ages: ts.AgeGrid, sex: str) -> Array:
        if table.ages.lower[0] >= 0:
            raise ts.DataError(
                f"The {sex} survival ratios have none for the newborn. Add a row with age 'birth'."
            )
        given = table.ages.edges[1:]
        if given == ages.edges:
            return table.values.copy()
        if given == ages.edges[:-1] and not ages.is_open:
            ts.record(
                "no_last_survival",
                "The last age group leaves the projection with no deaths counted",
                "It is closed and has no survival ratio",
            )
            return np.concatenate([table.values, np.ones_like(table.values[..., :1])], axis=-1)
        raise ts.DataError(
            f"The {sex} survival ratios are not for the projection's ages, {ages}. Ratios cannot "
            "be regrouped: give one for each of these groups, or give mortality instead."
        )
