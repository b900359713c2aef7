"""Made-up tables of durations, cohabitation and same-sex marriages."""

import numpy as np
import xarray as xr

from support import SEXES, by_sex


def by_duration(values, labels):
    return xr.DataArray(
        np.broadcast_to(values, len(labels)).astype(float), {"duration": list(labels)}
    )


def status_table(ages, **people):
    tables = [by_sex(*np.broadcast_to(counts, (2, len(ages))), ages) for counts in people.values()]
    return xr.concat(tables, xr.DataArray(list(people), dims="status"))


def with_cohabitants(status, ages):
    """Up to two in five of the unmarried cohabit, most of them at about 30."""
    share = 0.4 * np.exp(-(np.abs(np.log(ages.middle / 31)) ** 2) / 0.16)
    unmarried = status.drop_sel(status="married")
    moved = (
        (unmarried * xr.DataArray(share, dims="age"))
        .sum("status")
        .expand_dims(status=["cohabiting"])
    )
    rest = unmarried * xr.DataArray(1 - share, dims="age")
    return xr.concat([rest, status.sel(status=["married"]), moved], "status")


def same_sex(women, men, labels):
    """Couples whose ages are near, in the upper triangle."""
    places = np.arange(len(labels))
    pattern = np.triu(np.exp(-np.abs(places - places[:, None]) - places / 3))
    values = np.array([women, men])[:, None, None] * pattern / pattern.sum()
    return xr.DataArray(values, {"sex": SEXES, "younger_age": labels, "older_age": labels})
