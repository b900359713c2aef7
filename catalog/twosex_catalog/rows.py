"""The rows of one kind of table, gathered from its files and sources."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import repeat
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from twosex_catalog.layouts import labels, words
from twosex_catalog.layouts.table import region_rows, table_rows
from twosex_catalog.options import CATALOG, KEPT, OF_KINDS, Entry
from twosex_catalog.places import key_columns, refuse_repeats
from twosex_core import Cells, InputError, Reader, Source, assumptions
from twosex_core.reading_kit import (
    AGE_KEYS,
    REGIONS,
    Kind,
    country_code,
    discovery,
    kind_named,
    registry,
    replay,
)

_OF_SOURCES = {"region", "year", "sex", "select", "statuses", "scale", *KEPT}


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
    return rows if kind == REGIONS or len(parts) == 1 else refuse_repeats(kind_named(kind), rows)


def source_named(path: str) -> Source:
    """Return the source that `catalog:NAME` stands for."""
    return registry.create(Source, path.removeprefix(CATALOG))


def source_table(kind: str, path: str) -> xr.Dataset:
    """Return a table of `catalog:NAME`."""
    source = source_named(path)
    if kind not in source.tables:
        raise InputError(f"{path} has no {kind}. It has {', '.join(source.tables)}.")
    return source.load(kind)


def interpreted(kind: str, sheets: Iterable[Cells], entry: Entry) -> pd.DataFrame:
    """Return the rows that a file's cells hold, with the entry's options applied."""
    rows = (
        region_rows(sheets, entry)
        if kind == REGIONS
        else table_rows(kind_named(kind), sheets, entry)
    )
    return _with_options(kind, rows, entry)


def _rows(kind: str, entry: Entry, folder: Path) -> pd.DataFrame:
    given = set(entry.model_dump(exclude={"path"}, exclude_none=True))
    own = () if kind == REGIONS else kind_named(kind).options
    keys = ("region",) if kind == REGIONS else ("region", "year", *kind_named(kind).keys)
    for option in sorted((given & OF_KINDS) - set(own) | (given & {"year", "sex"}) - set(keys)):
        raise InputError(f"{entry.path}: {kind} takes no option {option}. Remove it.")
    if not entry.path.startswith(CATALOG):
        return interpreted(
            kind, _sheets(kind, entry, folder / Path(entry.path).expanduser()), entry
        )
    for option in sorted(given - _OF_SOURCES):
        raise InputError(f"{entry.path}: a named source takes no option {option}. Remove it.")
    table = source_table(kind, entry.path)
    replay(assumptions(table))
    rows = (
        table.to_dataframe().reset_index()
        if kind == REGIONS
        else _unstacked(kind_named(kind), table)
    )
    for column, values in (entry.select or {}).items():
        if column not in ("region", "year", "sex", "status") or column not in rows:
            raise InputError(
                f"{entry.path}: select takes region, year, sex or status, not {column}."
            )
        rows = _among(rows, column, values, entry)
    if entry.scale:
        rows = rows.assign(value=rows["value"] * entry.scale)
    return _with_options(kind, rows.assign(line=0, file=entry.path), entry)


def _with_options(kind: str, rows: pd.DataFrame, entry: Entry) -> pd.DataFrame:
    for column, wanted in (("year", entry.year), ("region", entry.region), ("sex", entry.sex)):
        if wanted is not None and column in rows:
            rows = _among(rows, column, [str(wanted)], entry)
        elif wanted is not None:
            rows = rows.assign(
                **{column: _code(str(wanted), entry) if column == "region" else wanted}
            )
    for option in (o for o in KEPT if kind != REGIONS and o in kind_named(kind).options):
        given = getattr(entry, option)
        rows = rows.assign(**{option: rows.get(option, KEPT[option]) if given is None else given})
    if "status" in rows:
        own = rows.get("own_status", rows["status"])
        mapping = {words.plain(text): status for text, status in (entry.statuses or {}).items()}
        both = zip(own, rows["status"], strict=True)
        mapped = [mapping.get(word) or mapping.get(status, status) for word, status in both]
        rows = rows.assign(own_status=own, status=mapped)
    return rows


def _code(region: str, entry: Entry) -> str:
    return (entry.countries is not False and country_code(region)) or region


def _among(rows: pd.DataFrame, column: str, wanted: Sequence[str], entry: Entry) -> pd.DataFrame:
    there = {str(label): label for label in rows[column].unique()}
    chosen = [w if w in there or column != "region" else country_code(w, True) or w for w in wanted]
    for label in (label for label in chosen if label not in there):
        found = ", ".join(list(there)[:20])
        raise InputError(
            f"{entry.path}: no row has the {column} {label}. Choose among {found}, or give none."
        )
    return rows[rows[column].isin([there[label] for label in chosen])]


def _sheets(kind: str, entry: Entry, path: Path) -> Iterable[Cells]:
    """Each reader is given those of the entry's options that it has fields for."""
    if not path.is_file():
        problem = "this is a folder" if path.is_dir() else "there is no such file"
        raise InputError(f"{path}: {problem}. Check the path.")
    options = {"table": kind, **entry.model_dump(exclude_none=True)}
    names = (
        [entry.format]
        if entry.format
        else [e.model.name for e in discovery.available().of_kind(Reader.kind)]
    )
    models = [registry.find(Reader.kind, name) for name in names]
    readers = [
        registry.create(
            Reader, {"name": m.name, **{k: v for k, v in options.items() if k in m.model_fields}}
        )
        for m in models
    ]
    try:
        for reader in sorted(readers, key=lambda reader: -reader.priority):
            if entry.format or reader.can_read(path):
                cells = reader.cells(path)
                return [cells] if isinstance(cells, Cells) else cells
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check that it opens.") from None
    raise InputError(
        f"{path}: it holds NUL bytes, so is not plain text, and no installed reader "
        f"({', '.join(names)}) knows this format. Save it as CSV."
    )


def _unstacked(kind: Kind, table: xr.Dataset) -> pd.DataFrame:
    rows = table[kind.column].to_dataframe("value").reset_index()
    ages = [key for key in kind.keys if key in AGE_KEYS]
    slabs = [key for key in key_columns(kind, rows) if key not in ages]
    filled = rows["value"].notna()
    filled = (
        filled.groupby([rows[key] for key in slabs]).transform("any") if slabs else filled | True
    )
    rows = rows[filled].dropna(subset=[f"{age}_width" for age in ages])
    options = {name: type(KEPT[name])(table.attrs[name]) for name in KEPT if name in table.attrs}
    return rows.astype(dict.fromkeys(ages, np.float64)).assign(**options)


def as_text(kind: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows as a tidy file has them. Statuses that were mapped to one are added up."""
    if kind == REGIONS:
        return rows.drop(columns=["file", "line"])
    schema = kind_named(kind)
    keys, rows = key_columns(schema, rows), merged(schema, rows)
    text = rows[keys].copy()
    for age in (key for key in keys if key in AGE_KEYS):
        text[age] = list(map(labels.age_text, rows[age], rows[f"{age}_width"], repeat(age)))
    return text.assign(
        **{schema.column: rows["value"]}, **({"flags": rows["flags"]} if "flags" in rows else {})
    )


def merged(kind: Kind, rows: pd.DataFrame) -> pd.DataFrame:
    """Add up the rows whose statuses were mapped to the same one."""
    if "status" not in rows:
        return rows
    groups = rows.groupby([*key_columns(kind, rows), "age_width"], dropna=False, sort=False)
    summed = rows.assign(value=groups["value"].transform("sum", skipna=False))
    return summed[groups.cumcount() == 0]
