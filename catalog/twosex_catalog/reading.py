"""From files and named sources to a checked Dataset."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from twosex_catalog import plausibility
from twosex_catalog.dense import dense, regions_dataset
from twosex_catalog.layouts.numbers import cell_text
from twosex_catalog.named import source_table
from twosex_catalog.notes import Notes, notes_in, summarised, with_notes
from twosex_catalog.options import CATALOG, KEPT, Entry
from twosex_catalog.places import form_of
from twosex_catalog.rows import gather, interpreted, merged, shown
from twosex_catalog.unknown import spread_unknown
from twosex_core import Assumption, Cells, DataError, InputError
from twosex_core.reading_kit import REGIONS, Log, checked, recording, to_json

File = str | os.PathLike[str] | Mapping[str, Any]


def read(kind: str, path: File | Sequence[File], **options: Any) -> xr.Dataset:
    """Read a table of this kind from a file, from `"catalog:NAME"`, or from a list of them.

    A mapping gives a `path` with options of its own; see docs/data.md. The Dataset has one
    variable, named like the value column. `twosex_core.assumptions` says what was done to it.
    """
    entries = entries_of(path, options)
    table = read_leniently(kind, entries, Path())
    if "fault" in table.attrs:
        raise DataError(shown(table.attrs["fault"], kind, entries, Path()))
    return table


def entries_of(path: File | Sequence[File], options: Mapping[str, Any]) -> list[Entry]:
    """Return the checked entries that the arguments of `read` stand for."""
    files = [path] if isinstance(path, str | os.PathLike | Mapping) else path
    given = [{**options, **(f if isinstance(f, Mapping) else {"path": f})} for f in files]
    for own in (own for own in given if "from_" in own):  # `from` is a keyword of Python
        own["from"] = own.pop("from_")
    return [checked(Entry, {**g, "path": os.fspath(g.get("path", ""))}) for g in given]


def read_leniently(kind: str, entries: Sequence[Entry], folder: Path) -> xr.Dataset:
    """Read as `read` does, but leave an impossible number to fail only the region that has it."""
    if len(entries) == 1 and entries[0].path.startswith(CATALOG):
        table, left = source_table(kind, entries[0])
        is_plain = left == Entry(path=left.path, types=left.types)
        if is_plain and table.attrs.get("source") == left.path:  # it has been through these checks
            return table
    with recording() as log:
        rows = gather(kind, entries, folder)
    return dataset_of(kind, rows, list(log))


def dataset_of_frame(
    kind: str, frame: pd.DataFrame, source: str, options: Mapping[str, Any], notes: Notes
) -> xr.Dataset:
    """Return the Dataset of a tidy table that is in memory, with the `notes` of each region."""
    texts = zip(*(_texts(frame[name]) for name in frame), strict=True)
    cells = Cells(chain([list(map(str, frame))], texts), ".", has_lines=False)
    with recording() as log:
        rows = interpreted(kind, [cells], checked(Entry, {**options, "path": source}))
    return dataset_of(kind, with_notes(rows, notes), list(log))


def _texts(column: pd.Series[Any]) -> list[str]:
    """A column of labels has few values, so each is turned into text once."""
    places, values = pd.factorize(column)
    return list(np.array([*map(cell_text, values.tolist()), ""], dtype=object)[places])


def dataset_of(kind: str, rows: pd.DataFrame, notes: Sequence[Assumption]) -> xr.Dataset:
    """Lay gathered rows out, with what each region should be told in the attributes."""
    source = _listed(rows["file"].unique())
    if kind == REGIONS:
        return regions_dataset(rows).assign_attrs(source=source)
    schema = form_of(kind, rows)
    faults, doubts = plausibility.faults(schema, rows), plausibility.doubts(schema, rows)
    known, spread = spread_unknown(schema, merged(schema, rows))
    spread = {r: spread.get(r, []) + doubts.get(r, []) for r in {**spread, **doubts}}
    if known.empty:
        raise InputError(f"{source}: every age is unknown. Give the ages.")
    table = _with_options(dense(schema, known), known)
    carried = notes_in(rows)
    every = [*notes, *summarised(carried), *(note for own in spread.values() for note in own)]
    table.attrs |= {"source": source, "assumptions": _summed(every)}
    if faults:
        table.attrs["fault"] = next(iter(faults.values()))
    if "region" in rows:
        table.attrs["by_region"] = json.dumps(
            {
                region: {
                    "source": _listed(files),
                    "assumptions": _summed(
                        [*notes, *carried.get(str(region), ()), *spread.get(str(region), ())]
                    ),
                    **({"fault": faults[str(region)]} if region in faults else {}),
                }
                for region, files in rows[["region", "file"]]
                .drop_duplicates()
                .groupby("region")["file"]
            }
        )
    return table


def _listed(files: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys(file.partition(", sheet ")[0] for file in files))


def _summed(notes: Sequence[Assumption]) -> str:
    log = Log()
    for note in notes:
        log.add(note)
    return to_json(log)


def _with_options(table: xr.Dataset, rows: pd.DataFrame) -> xr.Dataset:
    """An option is an attribute, or a coordinate where it differs between the tables."""
    keys = [key for key in ("region", "year") if key in rows]
    for option in (option for option in KEPT if option in rows):
        distinct = rows.drop_duplicates([*keys, option])
        if distinct[option].nunique() == 1:
            value = distinct[option].tolist()[0]
            table.attrs[option] = int(value) if isinstance(value, bool) else value
        elif not keys or distinct.duplicated(keys).any():
            raise InputError(
                f"{', '.join(distinct['file'].unique())}: parts of one table differ in {option}. "
                "Give them the same."
            )
        else:
            values = (
                distinct.set_index(keys)[option].to_xarray().reindex({k: table[k] for k in keys})
            )
            filled = np.array(values.fillna(KEPT[option]).values.tolist())
            table = table.assign_coords({option: (keys, filled)})
    return table
