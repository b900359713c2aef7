"""The `draw` dimension: resampled tables, and the user's own trajectories."""

import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from twosex_core.data.labels import as_array
from twosex_core.data.schema import DRAW, REGIONS, SEED
from twosex_core.data.selection import Data, of_region, region_of
from twosex_core.data.sizes import MOST_DRAWN_CELLS, check_size
from twosex_core.errors import DataError
from twosex_core.numerics.arrays import Array

_SAMPLED = ("marriages", "births", "status", "cohort")


def stream(seed: int, *keys: object) -> np.random.Generator:
    """Return the random numbers that belong to these keys, whatever else is drawn."""
    return np.random.default_rng([seed, *(zlib.crc32(str(key).encode()) for key in keys)])


def poisson(rng: np.random.Generator, counts: Array) -> Array:
    """Return counts drawn around these. Those missing or impossible stay as they are."""
    valid = np.isfinite(counts) & (counts >= 0)
    return np.where(valid, rng.poisson(np.where(valid, counts, 0)), counts)


def drawn_tables(data: Data, numbers: list[int], region: str | None, seed: int) -> dict[str, Any]:
    """Do what `resample` does, for the draws of these numbers."""
    region, drawn = region_of(data, region), dict(data)
    for kind in (kind for kind in data if kind != REGIONS):
        table = of_region(as_array(data[kind]), region)
        if table is None or not (DRAW in table.dims or is_sampled(kind, table)):
            continue
        cells = table.size // table.sizes.get(DRAW, 1) * len(numbers)
        check_size(cells, MOST_DRAWN_CELLS, f"drawn cells of {kind}", "Draw a range at a time")
        if DRAW in table.dims:
            table = _filled(table)
            table = table.isel({DRAW: [n % table.sizes[DRAW] for n in numbers]})
        else:
            values = [_by_year(table, seed, region, kind, n) for n in numbers]
            table = table.expand_dims({DRAW: len(numbers)}).copy(data=np.array(values))
        seeds = [draw_seed(seed, region, n) for n in numbers]
        drawn[kind] = table.assign_coords({DRAW: numbers, SEED: (DRAW, seeds)})
    return drawn


def is_sampled(kind: str, table: xr.DataArray) -> bool:
    """Whether a table holds counts that `resample` draws."""
    return kind in _SAMPLED and not np.any(table.coords.get("shares", table.attrs.get("shares")))


def trajectories(tables: Mapping[str, xr.DataArray]) -> int | None:
    """Return how many draws the tables have of their own, if any."""
    counts = {k: _filled(table).sizes[DRAW] for k, table in tables.items() if DRAW in table.dims}
    return max(counts.values(), default=None)


def central(table: xr.DataArray) -> xr.DataArray:
    """Return the mean of a table's own draws."""
    return _filled(table).mean(DRAW, skipna=False, keep_attrs=True) if DRAW in table.dims else table


def _filled(table: xr.DataArray) -> xr.DataArray:
    """Leave out the draws that only other regions have, and refuse one that lacks a year."""
    table = table.dropna(DRAW, how="all")
    holes = table.isnull()
    if (holes.any(DRAW) != holes.all(DRAW)).any():
        raise DataError(
            f"{table.attrs.get('source', table.name)}: the draws do not all have the same rows. "
            "Give each draw every year and age."
        )
    return table


def _by_year(table: xr.DataArray, seed: int, *keys: object) -> Array:
    """Each year has its own stream, so that adding a later one changes no earlier draw."""
    if "year" not in table.dims:
        return poisson(stream(seed, *keys), table.values)
    axis = table.get_axis_num("year")
    slabs = zip(table["year"].values.tolist(), np.moveaxis(table.values, axis, 0), strict=True)
    return np.stack([poisson(stream(seed, *keys, year), slab) for year, slab in slabs], axis)


def draw_seed(seed: int, region: str | None, number: int) -> int:
    """Return the seed of whatever is drawn with a draw's tables."""
    return int(stream(seed, region, number).integers(2**31))


def any_drawn(data: Data, region: str | None) -> bool:
    """Whether a region has counts to resample, or a table with draws of its own."""
    own = {k: of_region(as_array(table), region) for k, table in data.items() if k != REGIONS}
    return any(t is not None and (DRAW in t.dims or is_sampled(k, t)) for k, t in own.items())
