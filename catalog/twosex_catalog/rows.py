"""The rows of one kind of table, gathered from its files and sources."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import NoReturn

import pandas as pd

from twosex_catalog import derived
from twosex_catalog.excerpts import with_excerpt
from twosex_catalog.formats.choosing import sheets_of
from twosex_catalog.layouts import labels, words
from twosex_catalog.layouts.forms import forms_of
from twosex_catalog.layouts.levels import joined, with_levels
from twosex_catalog.layouts.table import region_rows, table_rows
from twosex_catalog.named import source_table, unstacked, with_records
from twosex_catalog.options import CATALOG, KEPT, OF_KINDS, Entry
from twosex_catalog.places import form_of, key_columns, labelled_keys, refuse_repeats
from twosex_core import Cells, InputError
from twosex_core.reading_kit import (
    AGE_KEYS,
    REGIONS,
    SOURCE_TYPE,
    Kind,
    country_code,
    kind_named,
)

_OF_SOURCES = {"region", "year", "sex", "select", "until", "statuses", "scale", "levels", *KEPT}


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
    if kind == REGIONS or len(parts) == 1:
        return joined(parts)
    keys = [form_of(kind, part).keys for part in parts]
    for entry, own in zip(entries, keys, strict=True):
        if set(own) != set(keys[0]):
            raise InputError(
                f"{entry.path}: its {kind} is by {', '.join(own)}, but that of {entries[0].path} "
                f"by {', '.join(keys[0])}. Give all the files the same columns."
            )
    rows = joined(parts)
    return refuse_repeats(form_of(kind, rows), rows)


def shown(message: str, kind: str, entries: Sequence[Entry], folder: Path) -> str:
    """Return an error's message, with the cells around the line that it names."""
    for entry in (entry for entry in entries if not entry.path.startswith(CATALOG)):
        reread = partial(sheets_of, entry.from_ or kind, entry, folder)
        message = with_excerpt(message, entry.path, reread)
    return message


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
        if kind == REGIONS or all(f.holds != "rates" for f in forms_of(kind_named(kind), ())):
            _refuse_lending(kind, entry)
        rows = _rows(kind, _of_lender(entry), folder)
        if form_of(kind, rows).holds != "rates":
            _refuse_lending(kind, entry)
        return derived.lent(kind, rows, entry, borrower)
    rows = _as_given(kind, entry, folder)
    return rows if entry.until is None else derived.up_to(rows, entry)


def _refuse_lending(kind: str, entry: Entry) -> NoReturn:
    raise InputError(
        f"{entry.path}: only rates can be lent, and {kind} belongs to its own region. Remove "
        f'lend, and give each region its own rows; region = "{entry.lend}" reads that one.'
    )


def _of_lender(entry: Entry) -> Entry:
    """Return the entry that selects the rows of the region that lends."""
    if "region" in map(str.lower, entry.select or ()):
        raise InputError(f"{entry.path}: lend already selects the region. Remove it from select.")
    select = {**(entry.select or {}), "region": (entry.lend,)}
    return entry.model_copy(update={"lend": None, "region": None, "select": select})


def _refuse_options(kind: str, forms: Sequence[Kind], entry: Entry) -> None:
    """Refuse an option that none of these forms of a kind takes."""
    given = set(entry.model_dump(exclude_none=True)) & {*OF_KINDS, "year", "sex"}
    for form in forms:
        given -= {*form.options, *form.keys, "year"}
    for option in sorted(given):
        by = f" by {', '.join(forms[0].keys)}" if len(forms) == 1 and forms[0].other_keys else ""
        raise InputError(f"{entry.path}: {kind}{by} takes no option {option}. Remove it.")


def _as_given(kind: str, entry: Entry, folder: Path) -> pd.DataFrame:
    given = set(entry.model_dump(exclude={"path", "types"}, exclude_none=True))
    _refuse_options(kind, [] if kind == REGIONS else forms_of(kind_named(kind), ()), entry)
    if entry.probabilities is not None and kind != "mortality":
        raise InputError(f"{entry.path}: {kind} takes no option probabilities. Remove it.")
    if not entry.path.startswith(CATALOG):
        return interpreted(kind, sheets_of(kind, entry, folder), entry)
    for option in sorted(given - _OF_SOURCES):
        raise InputError(f"{entry.path}: a named source takes no option {option}. Remove it.")
    table, entry = source_table(kind, entry)
    rows = (
        table.to_dataframe().reset_index()
        if kind == REGIONS
        else unstacked(kind_named(kind), table)
    )
    for column, values in (entry.select or {}).items():
        if (
            column not in ("region", "year", "sex", "status", *labelled_keys(rows))
            or column not in rows
        ):
            raise InputError(
                f"{entry.path}: select takes region, year, sex or status, not {column}."
            )
        rows = _among(rows, column, values, entry)
        if column in labelled_keys(rows):
            rows = rows.assign(**{column: rows[column].cat.remove_unused_categories()})
    if entry.scale:
        rows = rows.assign(value=rows["value"] * entry.scale, scale=entry.scale)
    return with_records(_with_options(kind, rows.assign(line=0, file=entry.path), entry), table)


def _with_options(kind: str, rows: pd.DataFrame, entry: Entry) -> pd.DataFrame:
    forms = [] if kind == REGIONS else [form_of(kind, rows)]
    _refuse_options(kind, forms, entry)
    for column, wanted in (("year", entry.year), ("region", entry.region), ("sex", entry.sex)):
        if wanted is not None and column in rows:
            rows = _among(rows, column, [str(wanted)], entry)
        elif wanted is not None:
            rows = rows.assign(
                **{column: _code(str(wanted), entry) if column == "region" else wanted}
            )
    for option in (o for form in forms for o in KEPT if o in form.options):
        given = getattr(entry, option)
        rows = rows.assign(**{option: rows.get(option, KEPT[option]) if given is None else given})
    if "status" in rows:
        own = rows.get("own_status", rows["status"])
        mapping = {words.plain(text): status for text, status in (entry.statuses or {}).items()}
        both = list(zip(own, rows["status"], strict=True))
        found = {pair: _mapped(*pair, mapping) for pair in set(both)}
        mapped = [found[pair] for pair in both]
        rows = rows.assign(own_status=own, status=mapped)
    if entry.levels:
        if not forms:
            raise InputError(f"{entry.path}: {kind} takes no option levels. Remove it.")
        rows = with_levels(forms[0], rows, entry.levels, entry.path)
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


def as_text(kind: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows as a tidy file has them. Statuses that were mapped to one are added up."""
    if kind == REGIONS:
        return rows.drop(columns=["file", "line"])
    schema = form_of(kind, rows)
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
    if kind.holds == "rates" and (twice := rows[groups.cumcount() > 0]).size:
        raise InputError(
            f"{twice['file'].iat[0]}: several statuses stand for {twice['status'].iat[0]}, but "
            "rates cannot be added up. Keep one of them, and leave the rest out with ignore."
        )
    summed = rows.assign(value=groups["value"].transform("sum", skipna=False))
    return summed[groups.cumcount() == 0]
