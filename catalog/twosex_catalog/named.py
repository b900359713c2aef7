"""The tables of named sources, and their rows."""

from __future__ import annotations

import json

import numpy as np
import pandas as pd
import xarray as xr

from twosex_catalog.notes import with_notes
from twosex_catalog.options import CATALOG, KEPT, Entry
from twosex_core import Assumption, InputError, Source, assumptions
from twosex_core.reading_kit import AGE_KEYS, HOUSEHOLD, Kind, registry, replay


def source_named(path: str) -> Source:
    """Return the source that `catalog:NAME` stands for."""
    return registry.create(Source, path.removeprefix(CATALOG))


def source_table(kind: str, entry: Entry) -> tuple[xr.Dataset, Entry]:
    """Return a table of `catalog:NAME`, and the options that are still to be applied to it.

    A source with finer levels than it loads by default merges them itself, in `load_in_levels`.
    """
    source = source_named(path := entry.path)
    if kind not in source.tables:
        raise InputError(f"{path} has no {kind}. It has {', '.join(source.tables)}.")
    if entry.levels and hasattr(source, "load_in_levels"):
        return source.load_in_levels(kind, entry.levels), entry.model_copy(update={"levels": None})
    return source.load(kind), entry


def with_records(rows: pd.DataFrame, table: xr.Dataset) -> pd.DataFrame:
    """Pass a source's records on, each to its own regions. Those that count people go to all."""
    if "by_region" not in table.attrs:
        replay(assumptions(table))
        return rows
    replay(note for note in assumptions(table) if note.people is not None)
    notes = {
        region: [Assumption(**n) for n in json.loads(own["assumptions"]) if n["people"] is None]
        for region, own in json.loads(table.attrs["by_region"]).items()
    }
    return with_notes(rows, notes)


def unstacked(kind: Kind, table: xr.Dataset) -> pd.DataFrame:
    """Return a row for each age group of every series that has a value."""
    array, kind = table[kind.column], kind.having(table.dims)
    ages = [key for key in kind.keys if key in AGE_KEYS]
    kept = array.variable.notnull().any(ages) | (array.ndim == len(ages))
    for age in ages:
        kept = kept & array[f"{age}_width"].variable.notnull()
    at = kept.set_dims(array.sizes).values
    columns = {**array.coords.variables, "value": array.variable}
    rows = pd.DataFrame({n: own.set_dims(array.sizes).values[at] for n, own in columns.items()})
    options = {name: type(KEPT[name])(table.attrs[name]) for name in KEPT if name in table.attrs}
    usual = {"region", "year", "draw", *kind.keys} - {HOUSEHOLD}
    for key in (str(dim) for dim in array.dims if dim not in usual):
        rows[key] = pd.Categorical(rows[key].astype(str), array[key].values.astype(str))
    return rows.astype(dict.fromkeys(ages, np.float64)).assign(**options)
