"""Survival ratios from a period life table."""

import numpy as np
from scipy.interpolate import make_interp_spline

import twosex_core as ts
from twosex_core.numerics import Array, divide

# Coale and Demeny's years lived by those who die: intercept, slope on m0, value if m0 >= 0.107.
# From Preston, Heuveline and Guillot (2001), table 3.3.
_AT_0 = {"female": (0.053, 2.8, 0.35), "male": (0.045, 2.684, 0.33)}
_AT_1_TO_4 = {"female": (1.522, -1.518, 1.361), "male": (1.651, -2.816, 1.352)}


class LifeTable(ts.SurvivalSchedule):
    """A life table from central death rates: Coale-Demeny under five, Greville above.

    Groups wider than the step are graduated. The open group survives at `T(w) / T(w - step)`.
    """

    name = "life_table"

    def ratios(self, table: ts.Profile, ages: ts.AgeGrid, sex: str) -> Array:
        step = ages.widths[0]
        wanted = ages if ages.is_open else ts.AgeGrid((*ages.edges, ages.edges[-1] + step))
        table = self.rates(table, ages, sex)
        fine = ts.AgeGrid(tuple(sorted({*table.ages.edges, *wanted.edges})))
        lived = person_years(ts.Profile(fine, _graduate(table, fine)), sex)
        years = lived @ (
            (fine.lower[:, None] >= wanted.lower) & (fine.upper[:, None] <= wanted.upper)
        )
        onward = divide(years[..., 1:], years[..., :-1])
        if ages.is_open:
            last = divide(years[..., -1:], years[..., -2:].sum(-1, keepdims=True))
            onward = np.concatenate([onward[..., :-1], last, last], axis=-1)
        return np.concatenate([years[..., :1] / step, onward], axis=-1).clip(max=1.0)

    def rates(self, table: ts.Profile, ages: ts.AgeGrid, sex: str) -> ts.Profile:
        """Return the death rates to use, from birth to an open last group."""
        given = table.ages
        if given.lower[0] > 0 or given.edges[-1] < ages.edges[-1]:
            raise ts.DataError(
                f"The {sex} mortality covers the ages {given}, but the population {ages}. "
                "Give rates from age 0 to an open last group, such as 100+."
            )
        if given.is_open and given.lower[-1] < ages.lower[-1]:
            ts.record(
                "flat_old_age_mortality",
                f"Mortality was held constant from age {given.lower[-1]:g}",
                "The table's open group starts below the population's",
            )
        if given.is_open and not (table.values[..., -1] > 0).all():
            raise ts.DataError(
                f"The {sex} death rate at {given.labels[-1]} is 0, so nobody there would ever "
                "die. Start the open group at a lower age."
            )
        if given.is_open:
            return table
        # The added group only decides how many of those who leave the projection are alive.
        last = np.maximum(table.values[..., -1:], 1e-12)
        return ts.Profile(ts.AgeGrid((*given.edges, np.inf)), np.append(table.values, last, -1))


def chances_of_dying(table: ts.Profile, sex: str) -> tuple[Array, Array]:
    """Return q and the years lived by those who die, a, for the closed groups."""
    m, n, lower = table.values[..., :-1], table.ages.widths[:-1], table.ages.lower[:-1]
    # Greville's a = n/2 - n^2 (m - k)/12, with k the slope of log m, is the first order of the
    # form below, which is exact for a constant hazard. At high rates only that keeps q under 1.
    slope = np.zeros_like(m)
    if m.shape[-1] > 2:
        logs, middle = np.log(np.maximum(m, 1e-12)), table.ages.middle[:-1]
        slope = np.clip(np.gradient(logs, middle, axis=-1), -0.2, 0.2) * (lower >= 15)
    x = n * np.where(n * m < 2, m - slope, m)
    safe = np.where(np.abs(x) < 1e-4, 1.0, x)
    a = n * np.where(np.abs(x) < 1e-4, 0.5 - x / 12, 1 / safe + np.exp(-safe) / np.expm1(-safe))
    for group, (rule, edges) in enumerate([(_AT_0, (0, 1)), (_AT_1_TO_4, (0, 1, 5))]):
        if table.ages.edges[: group + 2] == edges:
            base, rise, high = rule[sex]
            infant = np.where(m[..., 0] < 0.107, base + rise * m[..., 0], high)
            a[..., group] = np.where(infant * m[..., group] < 0.5, infant, a[..., group])
    return np.minimum(n * m / (1 + (n - a) * m), 1.0), a


def person_years(table: ts.Profile, sex: str) -> Array:
    """Return the years lived per birth in each group of a table with an open last group."""
    q, a = chances_of_dying(table, sex)
    alive = np.cumprod(np.insert(1 - q, 0, 1.0, axis=-1), axis=-1)
    each = table.ages.widths[:-1] * (1 - q) + a * q
    return alive * np.append(each, 1 / table.values[..., -1:], axis=-1)


def _graduate(table: ts.Profile, fine: ts.AgeGrid) -> Array:
    """Split groups by interpolating log m, so that each keeps its central rate.

    Groups under five and the open group stay flat.
    """
    ages = table.ages
    parent = np.searchsorted(ages.lower, fine.lower, side="right") - 1
    flat = table.values[..., parent]
    smooth = (ages.lower >= 5) & np.isfinite(ages.upper)
    if len(fine) == len(ages) or smooth.sum() < 2:
        return flat
    if (ages.widths[parent] > fine.widths)[smooth[parent]].any():
        what = "Death rates were graduated to narrower age groups"
        ts.record("mortality_graduated", what, "The table's groups are wider than the step")
    logs = np.log(table.values[..., smooth] + 1e-6)
    line = make_interp_spline(ages.middle[smooth], logs, k=1, axis=-1)
    middle = np.clip(fine.middle, ages.middle[smooth][0], ages.upper[smooth][-1])
    shape = np.where(smooth[parent], np.exp(line(middle)), 1.0)
    weight = fine.spans * np.exp(-np.minimum(flat * (fine.middle - ages.lower[parent]), 50))
    siblings = parent[:, None] == parent
    return np.asarray(flat * shape * (weight @ siblings) / ((weight * shape) @ siblings))
