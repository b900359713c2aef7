"""A projection's variables as plain arrays in a known order."""

from functools import cached_property

import numpy as np
import xarray as xr

from twosex_core.curves.measures import never_married_at_50
from twosex_core.data.ages import AgeGrid
from twosex_core.data.labels import grid_of
from twosex_core.data.regrid import is_nested, overlap
from twosex_core.data.schema import DURATION, HOUSEHOLD, PAIR, SEXES
from twosex_core.errors import InputError
from twosex_core.numerics.arrays import Array, divide

_ORDER = ("year", "step_start", DURATION, HOUSEHOLD, "sex", "status", "age", *PAIR)
_FIVE_YEARS = AgeGrid(tuple(range(0, 60, 5)))


def in_order(projection: xr.Dataset) -> xr.Dataset:
    """Return a projection with its sexes, ages and years in order, whatever order they came in."""
    if not isinstance(projection, xr.Dataset) or "population" not in projection:
        raise InputError("This is not a projection. Give what `project` returns.")
    for dim in (dim for dim in ("sex", "status", "age", "year") if dim not in projection.dims):
        raise InputError(f"The projection has no dimension {dim}. Select from the result instead.")
    if sorted(projection["sex"].values.tolist()) != list(SEXES):
        raise InputError("The projection must have female and male, once each. Select afterwards.")
    for dim in (*_ORDER, "table_year", "table_step_start"):
        if dim not in ("status", HOUSEHOLD) and dim in projection.indexes:
            if not projection.indexes[dim].is_unique:
                raise InputError(f"The projection has a repeated {dim}. Give each once.")
            if not projection.indexes[dim].is_monotonic_increasing:
                projection = projection.sortby(dim)
    return projection


def with_its_steps(projection: xr.Dataset) -> xr.Dataset:
    """Return a projection in order, with just the steps that lie between its years."""
    projection = in_order(projection)
    years, starts = projection["year"].values, np.ravel(projection.coords.get("step_start", []))
    whole = (np.diff(years) == grid_of(projection).widths[0]).all()
    if not whole or "step_start" not in projection.dims or not np.isin(years[:-1], starts).all():
        raise InputError(
            "The projection lacks some of its years or steps. Select from the indicators instead."
        )
    return projection if len(starts) < len(years) else projection.sel(step_start=years[:-1])


class Counts:
    """Of a projection that is in order. Axes run: the batch, time, sex, status, age."""

    def __init__(self, projection: xr.Dataset) -> None:
        self.projection = projection
        self.ages = grid_of(projection)
        self.step = float(self.ages.widths[0])
        self.statuses = projection["status"].values.tolist()
        self.batch = [dim for dim in projection.variables["population"].dims if dim not in _ORDER]

    def of(self, name: str) -> Array:
        variable = self.projection.variables[name]
        order = [dim for dim in (*self.batch, *_ORDER) if dim in variable.dims]
        return np.asarray(variable.transpose(*order).values, dtype=float)

    def yearly(self, name: str) -> Array:
        """Return an event's yearly total, by sex."""
        values = self.of(name)
        return np.asarray(values.sum(tuple(range(len(self.batch) + 2, values.ndim))) / self.step)

    def of_different_sexes(self, name: str) -> Array:
        """Return the yearly women in an event of spouses, without those whose spouse is a woman."""
        same = f"same_sex_{name}"
        return (self.yearly(name) - (self.yearly(same) if same in self.projection else 0))[..., 0]

    def share_at_50(self, some: Array, everyone: Array | None = None) -> Array:
        """Return the mean of the shares at 45-49 and 50-54 that some people are of everyone."""
        ages, everyone = self.ages, self.people if everyone is None else everyone
        if is_nested(ages, _FIVE_YEARS) and ages.edges[-1] >= 55:
            parts = overlap(ages, _FIVE_YEARS).T
            ages, some, everyone = _FIVE_YEARS, some @ parts, everyone @ parts
        return never_married_at_50(divide(some, everyone, np.nan), ages)

    def stock(self, status: str) -> Array:
        return self.of("population")[..., self.statuses.index(status), :]

    @cached_property
    def people(self) -> Array:
        return np.asarray(self.of("population").sum(-2))

    @cached_property
    def first_marriages(self) -> Array:
        return self.of("marrying")[..., self.statuses.index("never_married"), :]
