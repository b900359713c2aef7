"""Marriage data borrowed from other regions, for a region that has none of its own."""

from __future__ import annotations

import numpy as np
import xarray as xr

from twosex_core.data.assumptions import Assumption, assumptions, to_json
from twosex_core.data.draws import central
from twosex_core.data.labels import as_array, values_of
from twosex_core.data.schema import SEXES
from twosex_core.data.selection import Data, of_region
from twosex_core.errors import DataError

_AREAS = ("subregion", "continent")


def borrow(data: Data, region: str, year: int, donor: str | None = None) -> dict[str, xr.DataArray]:
    """Return the tables that `region` must borrow to project marriage from `year`, if any.

    It takes the named donor's `status` or `marriage_age`, or else the median `marriage_age` of
    its subregion or its continent. A region with only one sex's figure borrows only the gap.
    """
    if any(_own(data, kind, region) is not None for kind in ("status", "eligible")):
        return {}
    own = _own(data, "marriage_age", region)
    if own is not None and (set(own.dims) - {"year", "sex"} or _pair(own, year) is not None):
        return {}
    if donor and own is None and (status := _own(data, "status", donor)) is not None:
        what = f"The shares in each marital status are those of {donor}"
        return {"status": _noted(status, what, "The region has none, and that is its donor")}
    lent = _lent(data, region, year, donor)
    if lent is None:
        return {}
    lender, (date, female, male) = lent
    what, why = f"The mean ages at marriage are those of {lender}", "The region has none"
    if own is not None:
        listed = _by_year(own, year)
        date = min(listed, key=lambda listed_year: abs(listed_year - year))
        gap, (female, male) = male - female, listed[date]
        female, male = (male - gap, male) if np.isnan(female) else (female, female + gap)
        what = f"The gap in the mean age at marriage, {gap:.1f} years, is that of {lender}"
        why = "The region has no year with both sexes"
    coords = {"year": [round(date)], "sex": list(SEXES)}
    table = xr.DataArray([[female, male]], coords, attrs={"source": f"marriage_age of {lender}"})
    return {"marriage_age": _noted(table, what, why)}


def _lent(data: Data, region: str, year: int, donor: str | None) -> tuple[str, list[float]] | None:
    """Return who lends, and the year and the two mean ages."""
    if donor:
        table = _own(data, "marriage_age", donor)
        if table is None or (pair := _pair(table, year)) is None:
            raise DataError(
                f"The donor {donor} has no marriage_age for both sexes. Name another region."
            )
        return donor, pair
    regions = data.get("regions")
    if not isinstance(regions, xr.Dataset) or region not in regions["region"]:
        return None
    for area in (area for area in _AREAS if area in regions):
        name = regions[area].sel(region=region).item()
        others = regions["region"].values[regions[area].values == name] if name else []
        tables = (_own(data, "marriage_age", other) for other in others)
        pairs = [p for t in tables if t is not None and (p := _pair(t, year)) is not None]
        if pairs:
            date, female, male = np.array(pairs).T
            medians = [
                np.median(date),
                np.median(female),
                np.median(female) + np.median(male - female),
            ]
            return f"{name} (the median of {len(pairs)} regions)", list(map(float, medians))
    return None


def _own(data: Data, kind: str, region: str) -> xr.DataArray | None:
    own = of_region(as_array(data[kind]), region) if kind in data else None
    return None if own is None else central(own)


def _by_year(table: xr.DataArray, year: int) -> dict[int, list[float]]:
    """Return women's and men's figures in each year that has either."""
    years = np.ravel(values_of(table, "year") if "year" in table.coords else year).tolist()
    rows = table.variable.set_dims(("year", "sex")).values.tolist()
    sexes = values_of(table, "sex").tolist()
    found = (dict(zip(sexes, row, strict=True)) for row in rows)
    pairs = ([own.get(sex, np.nan) for sex in SEXES] for own in found)
    return {y: pair for y, pair in zip(years, pairs, strict=True) if not np.isnan(pair).all()}


def _pair(table: xr.DataArray, year: int) -> list[float] | None:
    both = {y: pair for y, pair in _by_year(table, year).items() if not np.isnan(pair).any()}
    if not both:
        return None
    date = min(both, key=lambda listed: abs(listed - year))
    return [date, *both[date]]


def _noted(table: xr.DataArray, what: str, why: str) -> xr.DataArray:
    records = [*assumptions(table), Assumption("marriage_from_donor", what, why)]
    return table.assign_attrs(assumptions=to_json(records))
