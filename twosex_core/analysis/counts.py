"""A projection's variables as plain arrays in a known order."""

from functools import cached_property

import numpy as np
import xarray as xr

from twosex_core.data.labels import grid_of
from twosex_core.numerics.arrays import Array

_ORDER = ("year", "step_start", "sex", "status", "age", "female_age", "male_age")


class Counts:
    """Axes run: the batch, time, sex, status, age."""

    def __init__(self, projection: xr.Dataset) -> None:
        self.projection = projection
        self.ages = grid_of(projection)
        self.step = float(self.ages.widths[0])
        self.statuses = projection["status"].values.tolist()
        self.batch = [dim for dim in projection["population"].dims if dim not in _ORDER]

    def of(self, name: str) -> Array:
        variable = self.projection[name].variable
        order = [dim for dim in (*self.batch, *_ORDER) if dim in variable.dims]
        return np.asarray(variable.transpose(*order).values, dtype=float)

    def yearly(self, name: str) -> Array:
        """Return an event's yearly total, by sex."""
        values = self.of(name)
        return np.asarray(values.sum(tuple(range(len(self.batch) + 2, values.ndim))) / self.step)

    def stock(self, status: str) -> Array:
        return self.of("population")[..., self.statuses.index(status), :]

    @cached_property
    def people(self) -> Array:
        return np.asarray(self.of("population").sum(-2))

    @cached_property
    def first_marriages(self) -> Array:
        return self.of("marrying")[..., self.statuses.index("never_married"), :]
