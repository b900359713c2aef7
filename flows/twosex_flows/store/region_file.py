"""A region's results: one NetCDF file, with a group for each stage and scenario or model."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import xarray as xr

import twosex_core as ts
from twosex_core.data.assumptions import to_json
from twosex_flows.store.names import escaped
from twosex_flows.store.netcdf import to_netcdf

FORMAT = 1


@dataclass
class RegionFile:
    """`parts` maps a stage and a label to a Dataset. `notes` belong to no one part.

    `failures` gives the cause for each model or scenario that has no part.
    """

    region: str
    name: str
    notes: tuple[ts.Assumption, ...] = ()
    parts: dict[tuple[str, str], xr.Dataset] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)

    def error(self, named: bool = True) -> str | None:
        """Return each distinct cause of failure, with what it befell if `named` or they differ."""
        places: dict[str, list[str]] = {}
        for place, cause in self.failures.items():
            places.setdefault(cause, []).append(place)
        if len(places) == 1 and not named:
            return next(iter(places))
        return " ".join(f"{', '.join(where)}: {cause}" for cause, where in places.items()) or None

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
        header = {
            "format": FORMAT,
            "region": self.region,
            "name": self.name,
            "parts": paths,
            "failures": self.failures,
        }
        root = xr.Dataset(attrs={"twosex": json.dumps(header), "assumptions": to_json(self.notes)})
        return to_netcdf({"/": root} | {path: self.parts[key] for path, key in paths.items()})

    @classmethod
    def read(cls, path: Path) -> RegionFile:
        tree = open_tree(path)
        header = json.loads(tree.attrs["twosex"])
        parts = {(s, label): tree[at].to_dataset() for at, (s, label) in header["parts"].items()}
        return cls(
            header["region"], header["name"], ts.assumptions(tree), parts, header["failures"]
        )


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


def by_indicator(projection: xr.Dataset) -> xr.Dataset:
    """Return a projection's indicators as one variable, `value`."""
    found = ts.indicators(projection)
    arrays = list(found.data_vars.values())
    values = ("indicator", *arrays[0].dims), np.array([array.values for array in arrays])
    return xr.Dataset({"value": values}, {"indicator": list(found), **found.coords}, found.attrs)


def with_indicators(file: RegionFile, projection: xr.Dataset, precision: str) -> None:
    """Add a projection at this precision, and its indicators, which are from the exact numbers."""
    file.add("project", projection.attrs["scenario"], projection.astype(precision))
    file.add("indicators", projection.attrs["scenario"], by_indicator(projection))
