"""An array as rows of CSV, several times quicker than by way of a DataFrame."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import xarray as xr

from twosex_core.hosting import AGE_DIMS, grid_of, values_of
from twosex_flows.store.formulas import field

_YEARS = ("table_year", "step_start")
_TEXT = pa.large_string()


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
        values = ordered.values.ravel()
        kept = np.arange(len(values))
        if self.kept is not None:
            kept = np.flatnonzero(self.kept.set_dims(ordered.sizes).values)
        if not len(kept):
            return b""
        places = np.unravel_index(kept, [len(own) for own in labels])
        cells = [pa.array(own, _TEXT).take(at) for own, at in zip(labels, places, strict=True)]
        numbers = pa.array(values[kept], from_pandas=True).cast(_TEXT).fill_null("")
        first, comma, last, nothing = (pa.scalar(x, _TEXT) for x in (field(region), ",", end, ""))
        rows = pc.binary_join_element_wise(first, *cells, numbers, comma)
        rows = pc.binary_join_element_wise(rows, last, nothing)
        # An array of texts holds them end to end.
        return bytes(rows.buffers()[2][: pc.sum(pc.binary_length(rows)).as_py()])

    def _labels(self, dim: str) -> list[str]:
        if dim in AGE_DIMS:
            return list(grid_of(self.array, dim).labels)
        labels = values_of(self.array, dim).tolist()
        return [field(x) if isinstance(x, str) else str(x) for x in labels]
