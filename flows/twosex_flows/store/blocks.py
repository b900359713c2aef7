"""An array as rows of CSV, several times quicker than by way of a DataFrame."""

from collections.abc import Mapping, Sequence
from itertools import compress, product
from typing import NamedTuple

import numpy as np
import xarray as xr

from twosex_core.hosting import AGE_DIMS, grid_of
from twosex_flows.store.formulas import field

_YEARS = ("table_year", "step_start")


class Block(NamedTuple):
    """The `array`, the text of the columns that it lacks, and which cells are `kept` as rows."""

    array: xr.DataArray
    fixed: Mapping[str, str]
    kept: xr.Variable | None = None

    def to_csv(self, region: str, columns: Sequence[str]) -> bytes:
        """The one column that is neither fixed nor a dimension takes the values."""
        dims = {"year" if dim in _YEARS else str(dim): str(dim) for dim in self.array.dims}
        (at,) = (n for n, name in enumerate(columns) if name not in {*dims, *self.fixed})
        labels = [
            self._labels(dims[name]) if name in dims else [field(self.fixed[name])]
            for name in columns[:at]
        ]
        end = "".join(f",{field(self.fixed[name])}" for name in columns[at + 1 :]) + "\n"
        ordered = self.array.variable.transpose(*(dims[name] for name in columns if name in dims))
        starts = map(",".join, product([field(region)], *labels))
        values = ordered.values.ravel()
        kept = np.ones(len(values), dtype=bool)
        if self.kept is not None:
            kept = self.kept.set_dims(ordered.sizes).values.ravel()
        numbers = np.where(np.isnan(values[kept]), "", values[kept].astype(str)).tolist()
        rows = zip(compress(starts, kept.tolist()), numbers, strict=True)
        return "".join([f"{start},{number}{end}" for start, number in rows]).encode()

    def _labels(self, dim: str) -> list[str]:
        if dim in AGE_DIMS:
            return list(grid_of(self.array, dim).labels)
        return [field(x) if isinstance(x, str) else str(x) for x in self.array[dim].values.tolist()]
