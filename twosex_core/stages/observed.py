"""What censuses and surveys show of the indicators that are projected."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from twosex_core.censuses.sources import both_series
from twosex_core.curves.measures import mean_between, singulate_mean
from twosex_core.data.assumptions import discarding
from twosex_core.data.schema import SEXES
from twosex_core.data.table import Tables
from twosex_core.data.type_totals import other_dims


class Observation(NamedTuple):
    """One source's value of an indicator. `ages` are given where they are not the indicator's."""

    indicator: str
    year: int
    value: float
    ages: str = ""


def observations(status: xr.DataArray) -> Iterator[Observation]:
    """Yield the share never married at 50 and the mean age at marriage of each dated source."""
    with discarding():
        series = both_series(Tables({"status": status}, other_dims("status", status))["status"])
    for sex, sources in zip(SEXES, series, strict=True):
        for source in sources:
            ages, single, year = source.shares.ages, source.single.values, source.year or 0
            last = max(edge for edge in ages.edges if np.isfinite(edge))
            if last < 50:
                continue
            stop = 55 if last >= 55 else 50
            first = max(edge for edge in ages.edges if edge <= 45)
            span = f"{first:g}-{min(edge for edge in ages.edges if edge >= stop) - 1:g}"
            share = float(mean_between(single, ages, 45, stop))
            yield Observation(f"never_married_50_{sex}", year, share, span * (span != "45-54"))
            is_fine = set(range(15, 55, 5)) <= set(ages.edges) and (stop == 55 or not ages.is_open)
            if is_fine and np.isfinite(mean := float(singulate_mean(single, ages))):
                yield Observation(f"marriage_age_{sex}", year, mean)
