"""A hash of all that a region's results depend on, which decides whether they can be reused."""

import hashlib
import json
import sys
import uuid
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from pydantic import BaseModel

import twosex_core as ts
from twosex_catalog.options import KEPT
from twosex_core.hosting import installed, to_dataset, values_of
from twosex_flows.pipeline.job import Job

_OWN = ("twosex_core", "twosex_catalog", "twosex_flows")


def with_keys(jobs: Sequence[Job]) -> list[Job]:
    """Hash each job, but for how it is tried. A local plugin's source counts, not its place."""
    studies = {id(job.study): job.study for job in jobs}
    hashes = {place: hash_of(code_key(), study) for place, study in studies.items()}

    def key_of(job: Job) -> str:
        sources = [entry.file.sha256 for entry in job.plugins if entry.file]
        own = job.region, job.tables, job.draws, job.output
        return hash_of(hashes[id(job.study)], own, sources)

    return [replace(job, key=key_of(job)) for job in jobs]


def hash_of(*things: Any) -> str:
    digest = hashlib.sha256()
    for piece in _pieces(things):
        digest.update(len(piece).to_bytes(8) + piece)
    return digest.hexdigest()


@cache
def code_key() -> str:
    """Hash the source beside the versions: a plugin under work changes without a new version."""
    entries = installed().entries
    names = sorted({*_OWN, *(entry.model.__module__.partition(".")[0] for entry in entries)})
    files = []
    for module in filter(None, map(sys.modules.get, names)):
        folders = [Path(folder) for folder in getattr(module, "__path__", ())]
        files += [path for folder in folders for path in sorted(folder.rglob("*.py"))]
        files += [] if folders else [Path(str(module.__file__))]
    sources = [path.read_bytes() for path in files if path.is_file()]
    return hash_of(sorted({str(entry.release) for entry in entries}), sources)


def _pieces(thing: Any) -> Iterator[bytes]:
    yield type(thing).__name__.encode()
    if isinstance(thing, xr.DataArray):
        thing = _table(thing)
    elif isinstance(thing, ts.Fitted):
        stored = to_dataset(thing)
        thing = [thing.model, stored.attrs, {k: v.values for k, v in stored.variables.items()}]
    elif isinstance(thing, BaseModel):
        # The tables stand for the [data] section, so another region's file changes nothing.
        own = {
            name: value for name, value in thing if name != "data" or isinstance(thing, ts.Model)
        }
        thing = [own, _unhashable(thing)]
    elif is_dataclass(thing):
        thing = [getattr(thing, field.name) for field in fields(thing)]
    if isinstance(thing, Mapping):
        thing = list(thing.items())
    if isinstance(thing, list | tuple):
        yield str(len(thing)).encode()
        for part in thing:
            yield from _pieces(part)
    elif isinstance(thing, np.ndarray):
        yield json.dumps(
            [thing.shape, thing.tolist() if thing.dtype.kind in "OUT" else None]
        ).encode()
        if thing.dtype.kind not in "OUT":
            yield np.where(np.isnan(thing), np.nan, thing).astype(float).tobytes()
    else:
        yield thing if isinstance(thing, bytes) else repr(thing).encode()


def _unhashable(model: BaseModel) -> str:
    """A notebook's class may depend on anything, so what it gives is never reused."""
    if not isinstance(model, ts.Model) or type(model).__module__.startswith("twosex_local_"):
        return ""
    known = any(entry.model is type(model) for entry in installed().entries)
    return "" if known else uuid.uuid4().hex


def _table(table: xr.DataArray) -> list[Any]:
    """Return a region's table in a form that the other regions of its file do not affect."""
    if "status" in table.dims:
        table = table.isel(status=values_of(table, "status").argsort())
    variable = table.variable
    coords = {name: table.attrs[name] for name in KEPT if name in table.attrs}
    coords |= {str(name): own for name, own in table.coords.variables.items() if name != "flags"}
    known = ~np.isnan(variable.values)
    spread = {
        name: (own if isinstance(own, xr.Variable) else xr.Variable((), own))
        .set_dims(variable.sizes)
        .values[known]
        for name, own in sorted(coords.items())
        if name not in table.dims
    }
    labels = [values_of(table, dim) for dim in table.dims]
    notes = sorted({note.code for note in ts.assumptions(table)})
    return [table.dims, labels, variable.values, spread, notes, table.attrs.get("fault")]
