"""Reads a file that was dropped on the page: its cells, and what is understood of them."""

import json
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

import twosex_core as ts
from twosex_catalog.formats.choosing import sheets_of
from twosex_catalog.options import Entry, toml
from twosex_catalog.reading import dataset_of, entries_of
from twosex_catalog.rows import as_text, gather
from twosex_core.hosting import KINDS, REGIONS, available, discarding, kind_named, recording

# How much of a file the page is sent.
_ROWS, _COLUMNS, _SHEETS, _LETTERS = 60, 30, 12, 200


def choices(hints: Mapping[str, str]) -> dict[str, Any]:
    """Return each kind of table with its columns, and each option of a file with its form."""
    fields = Entry.model_json_schema(by_alias=True)["properties"]
    forms = {name: next(iter(field.get("anyOf", [field]))) for name, field in fields.items()}
    forms["format"]["enum"] = [entry.model.name for entry in available().of_kind(ts.Reader.kind)]
    kinds = {
        name: [*kind.keys, kind.column, *chain(*kind.other_keys), "region", "year"]
        for name, kind in KINDS.items()
    }
    return {
        "kinds": kinds | {REGIONS: ["region", "name", "group", "subregion", "continent"]},
        "options": {
            name: form | {"hint": hints.get(name, "")}
            for name, form in forms.items()
            if name != "path"
        },
    }


def understood(kind: str, name: str, content: bytes, options: Mapping[str, Any]) -> dict[str, Any]:
    """Return a file's first cells as `sheets`, and its rows and study `entry`, or an `error`.

    The file is read from a private folder, under a name made here: `name` is only its label.
    """
    if kind != REGIONS:
        kind_named(kind)
    if "path" in options:
        raise ts.InputError("The file is the request's body, so it takes no path. Remove that.")
    label = re.split(r"[/\\]", name)[-1] or "table.csv"
    endings = re.search(r"(\.[A-Za-z0-9]{1,10}){0,2}$", label)
    private = f"dropped-file{endings[0] if endings else ''}"
    found: dict[str, Any] = {"sheets": []}
    with tempfile.TemporaryDirectory(prefix="twosex-") as temporary:
        (path := Path(temporary, private)).write_bytes(content)
        with suppress(ts.TwosexError), discarding():  # reading the table meets the same error
            found["sheets"] = list(islice(_sheets(kind, path, options), _SHEETS))
        try:
            (entry,) = entries_of(private, options)
            found |= _table(kind, entry, path.parent)
            given = entry.model_dump(by_alias=True, exclude_none=True) | {"path": label}
            found["entry"] = f"{kind} = {toml(given if len(given) > 1 else label)}"
        except ts.TwosexError as error:
            found["error"] = str(error)
    for key in {"error", "notes"} & set(found):
        found[key] = _relabelled(found[key], path, label)
    return found


def _table(kind: str, entry: Entry, folder: Path) -> dict[str, Any]:
    with recording() as log:
        rows = gather(kind, [entry], folder)
    table = dataset_of(kind, rows, list(log))
    if "fault" in table.attrs:
        raise ts.DataError(table.attrs["fault"])
    text = as_text(kind, rows)
    return {
        "columns": list(text),
        "rows": json.loads(text.head(_ROWS).to_json(orient="values", double_precision=15)),
        "count": len(text),
        "notes": [str(note) for note in ts.assumptions(table)],
    }


def _sheets(kind: str, path: Path, options: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield the cells as the reader of the format gives them, with every sheet of a workbook."""
    told = {key: options[key] for key in ("format", "encoding", "separator") if key in options}
    (entry,) = entries_of(path.name, told | {"sheet": ["*"]})
    for sheet in sheets_of(kind, entry, path.parent):
        rows = islice(sheet.rows, _ROWS)
        yield {
            "name": sheet.name,
            "cells": [[str(cell)[:_LETTERS] for cell in row[:_COLUMNS]] for row in rows],
        }


def _relabelled(said: Any, path: Path, label: str) -> Any:
    if isinstance(said, list):
        return [_relabelled(each, path, label) for each in said]
    return said.replace(str(path), path.name).replace(path.name, label)
