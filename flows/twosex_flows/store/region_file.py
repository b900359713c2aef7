"""A region's results: one NetCDF file, with a group for each stage and scenario or model."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import xarray as xr

import twosex_core as ts
from twosex_core.data.assumptions import to_json
from twosex_core.data.schema import PAIR
from twosex_flows.store.names import escaped
from twosex_flows.store.netcdf import to_netcdf
from twosex_flows.study.schema import Output

FORMAT = 1
# Tables by both ages are kept for fewer years, so they have time dimensions of their own.
_SPARSE = {"year": "table_year", "step_start": "table_step_start"}


@dataclass
class RegionFile:
    """`parts` maps a stage and a label to a Dataset. `notes` belong to no one part."""

    region: str
    name: str
    notes: tuple[ts.Assumption, ...] = ()
    parts: dict[tuple[str, str], xr.Dataset] = field(default_factory=dict)

    def add(self, stage: str, label: str, part: xr.Dataset) -> None:
        self.parts[stage, label] = part

    def of(self, stage: str) -> Iterator[tuple[str, xr.Dataset]]:
        """Yield a stage's parts with their labels, in the order in which they were made."""
        return ((label, part) for (own, label), part in self.parts.items() if own == stage)

    def assumptions(self) -> Iterator[tuple[str, str, ts.Assumption]]:
        """Yield every record with its stage and label, but none that an earlier stage has."""
        seen = set()
        every = [("prepare", "", note) for note in self.notes]
        every += [(*key, note) for key, part in self.parts.items() for note in ts.assumptions(part)]
        for stage, label, note in every:
            if (label, note.code, note.what) not in seen:
                seen.add((label, note.code, note.what))
                yield stage, label, note

    def to_bytes(self) -> bytes:
        paths = {f"{s}/{escaped(label)}" if label else s: (s, label) for s, label in self.parts}
        header = {"format": FORMAT, "region": self.region, "name": self.name, "parts": paths}
        root = xr.Dataset(attrs={"twosex": json.dumps(header), "assumptions": to_json(self.notes)})
        return to_netcdf({"/": root} | {path: self.parts[key] for path, key in paths.items()})

    @classmethod
    def read(cls, path: Path) -> RegionFile:
        tree = open_tree(path)
        header = json.loads(tree.attrs["twosex"])
        parts = {(s, label): tree[at].to_dataset() for at, (s, label) in header["parts"].items()}
        return cls(header["region"], header["name"], ts.assumptions(tree), parts)


def open_tree(path: Path) -> xr.DataTree:
    """Load a region's file, refusing one that is damaged or from a newer twosex."""
    try:
        with xr.open_datatree(path, engine="h5netcdf") as opened:
            tree = opened.load()
        version = json.loads(tree.attrs["twosex"])["format"]
    except (OSError, KeyError, ValueError):
        raise ts.InputError(f"{path}: it is missing or damaged. Run the study again.") from None
    refuse_newer(version, path)
    return tree


def refuse_newer(version: int, path: Path) -> None:
    if version > FORMAT:
        raise ts.InputError(
            f"{path}: it has format {version}, and twosex reads up to {FORMAT}. Upgrade twosex."
        )


def thinned(projection: xr.Dataset, output: Output) -> xr.Dataset:
    """Return what is stored: tables by both ages every so many years, and at the end."""
    variables = {}
    for name, array in projection.data_vars.items():
        for dim, sparse in _SPARSE.items():
            if dim in array.dims and set(PAIR) <= set(array.dims):
                years = array[dim].values
                kept = ((years - years[0]) % output.pair_tables_every == 0) | (years == years[-1])
                array = array.isel({dim: kept}).rename({dim: sparse})
        variables[name] = array.astype(output.precision)
    return xr.Dataset(variables, attrs=projection.attrs)


def with_indicators(file: RegionFile, projection: xr.Dataset, stored: xr.Dataset) -> None:
    """Add a projection as `stored`, and its indicators, which are from the exact numbers."""
    found = ts.indicators(projection)
    scenario = projection.attrs["scenario"]
    file.add("project", scenario, stored)
    values = found.to_dataarray("indicator").drop_attrs()
    values = values.assign_coords(indicator=list(map(str, found.data_vars)))
    file.add("indicators", scenario, xr.Dataset({"value": values}, attrs=found.attrs))
