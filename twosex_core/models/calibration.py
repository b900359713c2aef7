"""All that a fit consists of, alone or as a batch of fits. `Fitted` is its public face."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import Assumption
from twosex_core.data.classes import CLASS_PAIR, Classes
from twosex_core.data.labels import Batch, join_batch
from twosex_core.data.read_only import ReadOnlyArrays
from twosex_core.data.schema import PAIR
from twosex_core.data.types import NO_TYPES, Types
from twosex_core.models.estimate import Estimate
from twosex_core.models.formula import Formula
from twosex_core.models.model import Params

# What the names of a trend's arrays start with, among the parameters.
TREND = "trend_"
NO_BATCH = Batch((), (), {})


@dataclass(frozen=True, eq=False)
class Calibration:
    """A model and its parameters. Each array has the axes of `batch`, and then its own `dims`."""

    model: Formula
    arrays: Params
    dims: Mapping[str, tuple[str, ...]]
    female_ages: AgeGrid
    male_ages: AgeGrid
    period: float = 1.0
    assumptions: tuple[Assumption, ...] = ()
    batch: Batch = NO_BATCH
    estimate: Estimate | xr.Dataset | None = None
    stated: bool = False  # whether the parameters were written out, and not fitted to a table
    female_types: Types = NO_TYPES
    male_types: Types = NO_TYPES

    def __post_init__(self) -> None:
        object.__setattr__(self, "arrays", ReadOnlyArrays(self.arrays))

    @property
    def has_trend(self) -> bool:
        return f"{TREND}year" in self.arrays

    @property
    def grids(self) -> dict[str, AgeGrid]:
        """The ages, by dimension."""
        return dict(zip(PAIR, (self.female_ages, self.male_ages), strict=True))

    @cached_property
    def classes(self) -> Classes:
        return Classes.of(self)

    def labelled_params(self) -> xr.Dataset:
        """Return a copy of the parameters, with their dimensions and coordinates."""
        variables = {
            name: self.classes.unfolded((*self.batch.dims, *self.dims[name]), values.copy())
            for name, values in self.arrays.items()
        }
        return xr.Dataset(variables, {**self.batch.coords, **self.classes.coords()})

    def labelled_estimate(self) -> xr.Dataset | None:
        if isinstance(self.estimate, Estimate):
            classes = self.classes if self.model.takes_classes else Classes(self.classes.ages)
            residual = classes.unfolded(("table", *CLASS_PAIR), self.estimate.residuals)
            return self.estimate.to_dataset(residual).assign_coords(classes.coords())
        return self.estimate

    def member(self, at: Mapping[Hashable, int]) -> Calibration:
        """Return the one fit at this place in the batch."""
        index = tuple(at[dim] for dim in self.batch.dims)
        arrays = {name: np.asarray(values[index]) for name, values in self.arrays.items()}
        return replace(self, arrays=arrays, batch=NO_BATCH, estimate=None)

    def rearranged(self, numbers: Any) -> Calibration:
        """Return the batch whose members are those with these numbers, counted in flat order."""
        batch = Batch.unlabelled(numbers.shape)
        if numbers.shape == self.batch.shape and (numbers.ravel() == np.arange(numbers.size)).all():
            return replace(self, batch=batch)
        index = np.unravel_index(numbers, self.batch.shape)
        arrays = {name: np.asarray(values[index]) for name, values in self.arrays.items()}
        return replace(self, arrays=arrays, batch=batch)


def stacked(members: Sequence[Calibration], batch: Batch) -> Calibration:
    """Join separate fits of one model into a batch."""
    if not batch.shape:
        return members[0]
    arrays = {
        name: np.reshape([member.arrays[name] for member in members], batch.shape + values.shape)
        for name, values in members[0].arrays.items()
    }
    records = tuple(dict.fromkeys(a for member in members for a in member.assumptions))
    estimates = [found for m in members if (found := m.labelled_estimate()) is not None]
    joined = join_batch(estimates, batch) if len(estimates) == len(members) else None
    return replace(members[0], arrays=arrays, batch=batch, assumptions=records, estimate=joined)
