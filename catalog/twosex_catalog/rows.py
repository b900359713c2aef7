"""The rows of one kind of table, gathered from its files and sources."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import repeat
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from twosex_catalog import derived
from twosex_catalog.excerpts import with_excerpt
from twosex_catalog.formats.choosing import sheets_of
from twosex_catalog.layouts import labels, words
from twosex_catalog.layouts.table import region_rows, table_rows
from twosex_catalog.notes import with_notes
from twosex_catalog.options import CATALOG, KEPT, OF_KINDS, Entry
from twosex_catalog.places import key_columns, refuse_repeats
from twosex_core import Assumption, Cells, InputError, Source, assumptions
from twosex_core.reading_kit import (
    AGE_KEYS,
    REGIONS,
    SOURCE_TYPE,
    Kind,
    country_code,
    kind_named,
    registry,
    replay,
)

_OF_SOURCES = {"region", "year", "sex", "select", "until", "statuses", "scale", *KEPT}


def gather(kind: str, entries: Sequence[Entry], folder: Path) -> pd.DataFrame:
    """Return every row, with its `file` and `line`. Paths are relative to `folder`."""
    if not entries:
        raise InputError(f"No file is given for {kind}. Give a path.")
    try:
        parts = [_rows(kind, entry, folder) for entry in entries]
    except InputError as error:
        error.args = (shown(str(error), kind, entries, folder),)
        raise
    for column in ("region", "year", "draw"):
        bare = [e.path for e, part in zip(entries, parts, strict=True) if column not in part]
        if 0 < len(bare) < len(parts):
            for entry in (e for e in entries if column == "region" and e.lend and not e.region):
                raise InputError(
                    f"{entry.path}: lend gives the rates of {entry.lend} to every region, but "
                    f"other {kind} files have regions of their own. Name the one that borrows with "
                    "the option region, or give those regions an [override.REGION.data]."
                )
            raise InputError(
                f"{bare[0]}: it has no {column}, though other {kind} files do. "
                f"Add the column, or give the option {column}."
            )
    rows = pd.concat(parts, ignore_index=True)
    return rows if kind == REGIONS or len(parts) == 1 else refuse_repeats(kind_named(kind), rows)


def shown(message: str, kind: str, entries: Sequence[Entry], folder: Path) -> str:
    """Return an error's message, with the cells around the line that it names."""
    for entry in (entry for entry in entries if not entry.path.startswith(CATALOG)):
        reread = partial(sheets_of, entry.from_ or kind, entry, folder)
        message = with_excerpt(message, entry.path, reread)
    return message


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
    if entry.from_:
        if kind != "population":
            raise InputError(
                f"{entry.path}: only population can be taken from {entry.from_}. Remove from."
            )
        statuses = _rows(entry.from_, entry.model_copy(update={"from_": None}), folder)
        return derived.population_of(statuses, entry)
    if entry.lend:
        borrower = entry.region and _code(entry.region, entry)
        return derived.lent(kind, _rows(kind, _of_lender(kind, entry), folder), entry, borrower)
    rows = _as_given(kind, entry, folder)
    return rows if entry.until is None else derived.up_to(rows, entry)


def _of_lender(kind: str, entry: Entry) -> Entry:
    """Return the entry that selects the rows of the region that lends."""
    if kind == REGIONS or kind_named(kind).holds != "rates":
        raise InputError(
            f"{entry.path}: only rates can be lent, and {kind} belongs to its own region. Remove "
            f'lend, and give each region its own rows; region = "{entry.lend}" reads that one.'
        )
    if "region" in map(str.lower, entry.select or ()):
        raise InputError(f"{entry.path}: lend already selects the region. Remove it from select.")
    select = {**(entry.select or {}), "region": (entry.lend,)}
    return entry.model_copy(update={"lend": None, "region": None, "select": select})


def _as_given(kind: str, entry: Entry, folder: Path) -> pd.DataFrame:
    given = set(entry.model_dump(exclude={"path"}, exclude_none=True))
    own = () if kind == REGIONS else kind_named(kind).options
    keys = ("region",) if kind == REGIONS else ("region", "year", *kind_named(kind).keys)
    for option in sorted((given & OF_KINDS) - set(own) | (given & {"year", "sex"}) - set(keys)):
        raise InputError(f"{entry.path}: {kind} takes no option {option}. Remove it.")
    if entry.probabilities is not None and kind != "mortality":
        raise InputError(f"{entry.path}: {kind} takes no option probabilities. Remove it.")
    if not entry.path.startswith(CATALOG):
        return interpreted(kind, sheets_of(kind, entry, folder), entry)
    for option in sorted(given - _OF_SOURCES):
        raise InputError(f"{entry.path}: a named source takes no option {option}. Remove it.")
    table = source_table(kind, entry.path)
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
        rows = rows.assign(value=rows["value"] * entry.scale, scale=entry.scale)
    return _with_records(_with_options(kind, rows.assign(line=0, file=entry.path), entry), table)


def _with_records(rows: pd.DataFrame, table: xr.Dataset) -> pd.DataFrame:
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
        both = list(zip(own, rows["status"], strict=True))
        found = {pair: _mapped(*pair, mapping) for pair in set(both)}
        mapped = [found[pair] for pair in both]
        rows = rows.assign(own_status=own, status=mapped)
    return rows


def _mapped(own: str, status: str, mapping: Mapping[str, str]) -> str:
    """A sub-column is mapped by both its headings, by its own, or by the one over it."""
    names = [own, own.replace(words.SUB, "_"), *reversed(own.split(words.SUB)), status]
    return next(filter(None, map(mapping.get, names)), status.replace(words.SUB, "_"))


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


def _unstacked(kind: Kind, table: xr.Dataset) -> pd.DataFrame:
    """Return a row for each age group of every series that has a value."""
    array, ages = table[kind.column], [key for key in kind.keys if key in AGE_KEYS]
    kept = array.variable.notnull().any(ages) | (array.ndim == len(ages))
    for age in ages:
        kept = kept & array[f"{age}_width"].variable.notnull()
    at = kept.set_dims(array.sizes).values
    columns = {**array.coords.variables, "value": array.variable}
    rows = pd.DataFrame({n: own.set_dims(array.sizes).values[at] for n, own in columns.items()})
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
    # Shares on another scale than 1, which the option shares allows, could not be read back.
    shares = "shares" in rows and rows["shares"].all() and not (rows["value"] > 1 + 1e-9).any()
    names = {"value": "share" if shares else schema.column, SOURCE_TYPE: "source", "flags": "flags"}
    return text.assign(**{name: rows[own] for own, name in names.items() if own in rows})


def merged(kind: Kind, rows: pd.DataFrame) -> pd.DataFrame:
    """Add up the rows whose statuses were mapped to the same one."""
    if "status" not in rows:
        return rows
    groups = rows.groupby([*key_columns(kind, rows), "age_width"], dropna=False, sort=False)
    summed = rows.assign(value=groups["value"].transform("sum", skipna=False))
    return summed[groups.cumcount() == 0]
