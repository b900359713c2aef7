"""Measures of the marriage squeeze. Each ratio is men over women: above 1, men are squeezed."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from twosex_core.analysis.counts import Counts, in_order
from twosex_core.curves.measures import schoen_index
from twosex_core.data.ages import age_range
from twosex_core.errors import InputError
from twosex_core.numerics.arrays import Array, divide


def squeeze_ratio(
    projection: xr.Dataset,
    *,
    ages: str | Sequence[int] = "20-29",
    gap: float = 3,
    never_married: bool = False,
) -> xr.DataArray:
    """Return Akers's (1967) ratio of the men `gap` years older to the women of these ages.

    People are taken as evenly spread in a group that the range cuts.
    """
    counts = Counts(projection := in_order(projection))
    if never_married and "never_married" not in counts.statuses:
        raise InputError("This projection has no marital status. Project with marriage.")
    people = counts.stock("never_married") if never_married else counts.people
    values = _akers(counts, people, *age_range(ages), gap)
    coords = {dim: projection[dim] for dim in (*counts.batch, "year") if dim in projection.coords}
    return xr.DataArray(values, coords, (*counts.batch, "year"), "squeeze_ratio")


def measures(counts: Counts) -> dict[str, Array]:
    """The reference rates of the weighted measures are the first step's first marriages."""
    single, marriages = counts.stock("never_married"), counts.first_marriages
    mean_single = (single[..., 1:, :, :] + single[..., :-1, :, :]) / 2
    rates = divide(marriages, counts.step * mean_single)
    never = np.exp(-rates @ (counts.ages.share_between(0, 50) * counts.ages.spans))

    def weighted(people: Array) -> Array:
        chances = divide(marriages[..., :1, :, :], people[..., :1, :, :])
        expected = (people * chances).sum(-1)
        return divide(expected[..., 1], expected[..., 0], np.nan)

    return {
        "squeeze_akers": _akers(counts, counts.people, 20, 30, 3),
        "squeeze_weighted": weighted(counts.people),
        "squeeze_guilmoto": weighted(single),
        "squeeze_schoen": schoen_index(never[..., 0], never[..., 1]),
    }


def _akers(counts: Counts, people: Array, start: float, stop: float, gap: float) -> Array:
    women = people[..., 0, :] @ counts.ages.share_between(start, stop)
    men = people[..., 1, :] @ counts.ages.share_between(start + gap, stop + gap)
    return divide(men, women, np.nan)
