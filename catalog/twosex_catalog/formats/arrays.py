"""Parquet and NetCDF."""

from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path

import h5py
import numpy as np
import xarray as xr

import twosex_core as ts
from twosex_catalog import limits
from twosex_catalog.formats.damage import as_format
from twosex_catalog.formats.text import starts_with
from twosex_catalog.layouts.labels import age_text
from twosex_catalog.layouts.numbers import cell_text
from twosex_core.reading_kit import AGE_KEYS, BIRTH, age_groups


class Parquet(ts.Reader):
    """A Parquet table, read in batches."""

    name = "parquet"

    def can_read(self, path: Path) -> bool:
        return starts_with(path, b"PAR1")

    def cells(self, path: Path) -> ts.Cells:
        return ts.Cells(self._rows(path), ".", has_lines=False)

    def _rows(self, path: Path) -> Iterator[Sequence[str]]:
        from pyarrow.parquet import ParquetFile

        with as_format(path, "Parquet"), ParquetFile(path) as file:
            limits.check(
                file.metadata.num_rows * file.metadata.num_columns,
                limits.STREAMED_BYTES // 8,
                path,
                "values",
            )
            names = [name for name in file.schema_arrow.names if not name.startswith("__index")]
            yield names
            for batch in file.iter_batches(50_000, columns=names):
                yield from zip(*(map(cell_text, c.to_pylist()) for c in batch.columns), strict=True)


class NetCDF(ts.Reader):
    """NetCDF, with each variable as a sheet. Numbers on an age dimension are where groups start."""

    name = "netcdf"

    def can_read(self, path: Path) -> bool:
        return starts_with(path, b"\x89HDF\r\n", b"CDF\x01", b"CDF\x02")

    def cells(self, path: Path) -> list[ts.Cells]:
        with as_format(path, "NetCDF"), self._open(path) as dataset:
            return [
                ts.Cells(
                    self._rows(path, name), ".", str(name), str(array.attrs.get("units", "")), False
                )
                for name, array in dataset.items()
            ]

    def _open(self, path: Path) -> xr.Dataset:
        engine = "scipy" if starts_with(path, b"CDF") else "h5netcdf"
        if engine == "h5netcdf":  # it leaves a half-made object behind if the root is damaged
            with h5py.File(path) as file:
                dict(file.attrs)
        return xr.open_dataset(
            path, engine=engine, decode_timedelta=False, create_default_indexes=False
        )

    def _rows(self, path: Path, name: object) -> Iterator[Sequence[str]]:
        with as_format(path, "NetCDF"), self._open(path) as dataset:
            array = dataset[name]
            limits.check(array.size, limits.VALUES, path, "values")
            yield [*map(str, array.dims), str(name) if len(dataset) > 1 else "value"]
            if bare := [dim for dim in array.dims if dim not in array.coords]:
                raise ts.InputError(f"{path}: the dimension {bare[0]} has no labels. Add them.")
            aged = [str(d) for d in array.dims if d in AGE_KEYS and array[d].dtype.kind in "iuf"]
            widths = {}
            for dim in aged:
                own = age_groups(array, dim)[1]
                dims = array[f"{dim}_width"].dims if own.ndim > 1 else (dim,)
                widths[array.dims.index(dim)] = (
                    xr.Variable(dims, own).set_dims(array.sizes).values.ravel()
                )
            texts = (
                [
                    cell_text(x) if array[d].dtype.kind != "M" else str(x)[:10]
                    for x in array[d].values
                ]
                for d in array.dims
            )
            for n, (keys, value) in enumerate(
                zip(product(*texts), array.values.ravel(), strict=True)
            ):
                row = [*keys, cell_text(value)]
                if not any(np.isnan(own[n]) for own in widths.values()):
                    for axis, own in widths.items():
                        row[axis] = age_text(
                            max(float(row[axis]), BIRTH), own[n], str(array.dims[axis])
                        )
                    yield row
