"""The rows of one kind of table, gathered from its files and sources."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import repeat
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from twosex_catalog.layouts import labels
from twosex_catalog.layouts.tidy import region_rows, tidy_rows
from twosex_catalog.options import CATALOG, KEPT, Entry
from twosex_core import Cells, InputError, Reader, Source
from twosex_core.data.assumptions import assumptions, replay
from twosex_core.data.schema import AGE_KEYS, REGIONS, Kind, kind_named
from twosex_core.interfaces import discovery, registry


def gather(kind: str, entries: Sequence[Entry], folder: Path) -> pd.DataFrame:
    """Return every row, with its `file` and `line`. Paths are relative to `folder`."""
    if not entries:
        raise InputError(f"No file is given for {kind}. Give a path.")
    parts = [_rows(kind, entry, folder) for entry in entries]
    for column in ("region", "year", "draw"):
        bare = [e.path for e, part in zip(entries, parts, strict=True) if column not in part]
        if 0 < len(bare) < len(parts):
            raise InputError(
                f"{bare[0]}: it has no {column}, though other {kind} files do. "
                f"Add the column, or give the option {column}."
            )
    rows = pd.concat(parts, ignore_index=True)
    if kind != REGIONS:
        _refuse_repeats(kind_named(kind), rows)
    return rows


def key_columns(kind: Kind, rows: pd.DataFrame) -> list[str]:
    """Return the columns that tell one row from another."""
    return [key for key in ("region", "year", "draw", *kind.keys) if key in rows]


def place(row: pd.Series) -> str:
    """Name a row's file and line."""
    return f"{row['file']}, line {row['line']}" if row["line"] else str(row["file"])


def source_named(path: str) -> Source:
    """Return the source that `catalog:NAME` stands for."""
    return registry.create(Source, path.removeprefix(CATALOG))


def _rows(kind: str, entry: Entry, folder: Path) -> pd.DataFrame:
    allowed = (
        ("region",) if kind == REGIONS else ("region", "year", "decimal", *kind_named(kind).options)
    )
    for option in entry.model_dump(exclude={"path"}, exclude_none=True):
        if option not in allowed:
            raise InputError(
                f"{entry.path}: {kind} takes no option {option}, only {', '.join(allowed)}."
            )
    if entry.path.startswith(CATALOG):
        rows = _from_source(kind, entry.path)
    else:
        cells = _cells(folder / Path(entry.path).expanduser())
        rows = (
            region_rows(cells, entry)
            if kind == REGIONS
            else tidy_rows(kind_named(kind), cells, entry)
        )
    for column, wanted in (("year", entry.year), ("region", entry.region)):
        if wanted is not None:
            rows = _with(rows, column, wanted, entry.path)
    for option in (option for option in KEPT if option in allowed):
        rows[option] = getattr(entry, option) or rows.get(option, KEPT[option])
    if "status" in rows:
        rows["own_status"] = rows["status"]
        mapped = {
            word: labels.status(word, entry.statuses or {}) for word in rows["status"].unique()
        }
        rows["status"] = rows["status"].map(mapped)
    return rows.assign(file=entry.path)


def _with(rows: pd.DataFrame, column: str, wanted: str | int, path: str) -> pd.DataFrame:
    if column not in rows:
        return rows.assign(**{column: wanted})
    if not (chosen := rows[column] == wanted).any():
        found = ", ".join(map(str, rows[column].unique()[:20]))
        raise InputError(
            f"{path}: no row has the {column} {wanted}. Choose among {found}, or give none."
        )
    return rows[chosen].copy()


def _cells(path: Path) -> Cells:
    if not path.is_file():
        problem = "this is a folder" if path.is_dir() else "there is no such file"
        raise InputError(f"{path}: {problem}. Check the path.")
    # A plugin's reader goes before the built-in one for plain text, which takes nearly anything.
    entries = discovery.available().of_kind(Reader.kind)
    for entry in sorted(entries, key=lambda e: e.model.__module__.startswith(__package__ or "")):
        reader = registry.create(Reader, entry.model.name)
        if reader.can_read(path):
            return reader.cells(path)
    names = ", ".join(entry.model.name for entry in entries)
    raise InputError(f"{path}: no installed reader ({names}) knows this format. Save it as CSV.")


def _from_source(kind: str, path: str) -> pd.DataFrame:
    source = source_named(path)
    if kind not in source.tables:
        raise InputError(f"{path} has no {kind}. It has {', '.join(source.tables)}.")
    table = source.load(kind)
    replay(assumptions(table))
    if kind == REGIONS:
        return table.to_dataframe().reset_index().assign(line=0)
    return _unstacked(kind_named(kind), table)


def _unstacked(kind: Kind, table: xr.Dataset) -> pd.DataFrame:
    rows = table[kind.column].to_dataframe("value").reset_index()
    ages = [key for key in kind.keys if key in AGE_KEYS]
    slabs = [key for key in key_columns(kind, rows) if key not in ages]
    filled = rows["value"].notna()
    filled = (
        filled.groupby([rows[key] for key in slabs]).transform("any") if slabs else filled | True
    )
    rows = rows[filled].dropna(subset=[f"{age}_width" for age in ages])
    options = {name: table.attrs[name] for name in KEPT if name in table.attrs}
    return rows.astype(dict.fromkeys(ages, np.float64)).assign(line=0, **options)


def _refuse_repeats(kind: Kind, rows: pd.DataFrame) -> None:
    keys = key_columns(kind, rows)
    exact = [*keys, *(f"{key}_width" for key in keys if key in AGE_KEYS)]
    exact = ["own_status" if key == "status" else key for key in exact]
    repeats = rows.duplicated(exact).to_numpy() if exact else np.arange(len(rows)) > 0
    if not repeats.any():
        return
    second = rows.iloc[int(repeats.argmax())]
    same = (rows[exact] == second[exact]) | (rows[exact].isna() & second[exact].isna())
    first = rows[same.all(axis=1)].iloc[0]
    lacking = [column for column in ("region", "year") if column not in rows]
    cure = f", or tell them apart by a column {' or '.join(lacking)}" if lacking else ""
    raise InputError(
        f"{place(second)}: this row has the same {', '.join(keys) or 'meaning'} as {place(first)}. "
        f"Remove one{cure}."
    )


def as_text(kind: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows as a tidy file has them. Statuses that were mapped to one are added up."""
    if kind == REGIONS:
        return rows.drop(columns=["file", "line"])
    schema = kind_named(kind)
    keys, rows = key_columns(schema, rows), merged(schema, rows)
    text = rows[keys].copy()
    for age in (key for key in keys if key in AGE_KEYS):
        text[age] = list(map(labels.age_text, rows[age], rows[f"{age}_width"], repeat(age)))
    return text.assign(**{schema.column: rows["value"]})


def merged(kind: Kind, rows: pd.DataFrame) -> pd.DataFrame:
    """Add up the rows whose statuses were mapped to the same one."""
    if "status" not in rows:
        return rows
    groups = rows.groupby([*key_columns(kind, rows), "age_width"], dropna=False, sort=False)
    summed = rows.assign(value=groups["value"].transform("sum", skipna=False))
    return summed[groups.cumcount() == 0]
