"""A region's results: one NetCDF file, with a group for each stage and scenario or model."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr

import twosex_core as ts
from twosex_core.hosting import to_json
from twosex_flows.store.names import group_name
from twosex_flows.store.netcdf import from_group, layout_of, to_netcdf

FORMAT = 1
# What the stages of a baseline's parts start with. The results repeat their records.
BASELINES = "baseline/"


@dataclass
class RegionFile:
    """`parts` maps a stage and a label to a Dataset. `notes` belong to no one part.

    `failures` gives the cause for each model or scenario that has no part. Their
    `tracebacks` go to `run.json`, and not into the file.
    """

    region: str
    name: str
    notes: tuple[ts.Assumption, ...] = ()
    parts: dict[tuple[str, str], xr.Dataset] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    tracebacks: dict[str, str] = field(default_factory=dict)

    def fail(self, place: str, cause: str, traceback: str = "") -> None:
        """Keep why a model or scenario has no part, and the first traceback of each cause."""
        self.failures[place] = cause
        if traceback:
            self.tracebacks.setdefault(cause, traceback)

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

    def extend(self, other: RegionFile) -> None:
        """Add what has been worked out apart for the same region."""
        self.notes += other.notes
        self.parts |= other.parts
        self.failures |= other.failures
        for cause, traceback in other.tracebacks.items():
            self.tracebacks.setdefault(cause, traceback)

    def of(self, stage: str) -> Iterator[tuple[str, xr.Dataset]]:
        """Yield a stage's parts with their labels, in the order in which they were made."""
        return ((label, part) for (own, label), part in self.parts.items() if own == stage)

    def assumptions(self) -> Iterator[tuple[str, str, ts.Assumption]]:
        """Yield every record with its stage and label, but none that an earlier stage has."""
        seen = set()
        every = [("prepare", "", note) for note in self.notes]
        results = {
            key: part for key, part in self.parts.items() if not key[0].startswith(BASELINES)
        }
        every += [(*key, note) for key, part in results.items() for note in ts.assumptions(part)]
        for stage, label, note in every:
            if (label, note.code, note.what) not in seen:
                seen.add((label, note.code, note.what))
                yield stage, label, note

    def to_bytes(self) -> bytes:
        paths = self.groups()
        header = {
            "format": FORMAT,
            "region": self.region,
            "name": self.name,
            "parts": paths,
            "failures": self.failures,
            "layouts": {path: layout_of(self.parts[key]) for path, key in paths.items()},
        }
        root = xr.Dataset(attrs={"twosex": json.dumps(header), "assumptions": to_json(self.notes)})
        return to_netcdf({"/": root} | {path: self.parts[key] for path, key in paths.items()})

    @classmethod
    def read(
        cls, path: Path, only: tuple[str, str] | None = None, lazy: bool = False
    ) -> RegionFile:
        """Read a file, or `only` one part. If `lazy`, Dask reads each array when it is used."""
        try:
            with h5py.File(path) as file:
                header = json.loads(file.attrs["twosex"])
                refuse_newer(header["format"], path)
                lazily = partial(_lazily, path.resolve(), _stamp(path)) if lazy else None
                parts = {
                    (stage, label): from_group(file[at], header["layouts"][at], lazily)
                    for at, (stage, label) in header["parts"].items()
                    if only in (None, (stage, label))
                }
                return cls(
                    header["region"],
                    header["name"],
                    ts.assumptions(file),
                    parts,
                    header["failures"],
                )
        except (OSError, KeyError, json.JSONDecodeError):
            raise ts.InputError(f"{path}: it is missing or damaged. Run the study again.") from None

    def groups(self) -> dict[str, tuple[str, str]]:
        """Return each part's stage and label, by its group in the file."""
        return {f"{s}/{group_name(label)}" if label else s: (s, label) for s, label in self.parts}


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_mtime_ns, status.st_size


def _lazily(path: Path, stamp: tuple[int, int], stored: Any) -> Any:
    from dask.array import Array
    from dask.base import tokenize

    name = f"twosex-{tokenize(str(path), stamp, stored.name)}"
    graph = {(name, *[0] * stored.ndim): (partial(_values, path, stamp, stored.name),)}
    return Array(
        graph,
        name,
        [(size,) for size in stored.shape],
        meta=np.empty((0,) * stored.ndim, stored.dtype),
    )


def _values(path: Path, stamp: tuple[int, int], name: str) -> Any:
    if not path.exists() or _stamp(path) != stamp:
        raise ts.InputError(f"{path}: a later run has replaced it. Open the results again.")
    with h5py.File(path) as file:
        return file[name][()]


def refuse_newer(version: int, path: Path) -> None:
    if version > FORMAT:
        raise ts.InputError(
            f"{path}: it has format {version}, and twosex reads up to {FORMAT}. Upgrade twosex."
        )
