"""Tidy tables: a column for each key, and one value on each row."""

from functools import partial
from typing import Any

import pandas as pd
import xarray as xr

from twosex_catalog.layouts import labels
from twosex_catalog.layouts.grid import find_grid
from twosex_catalog.layouts.numbers import numbers
from twosex_catalog.options import Entry
from twosex_core import Cells, InputError
from twosex_core.data.schema import AGE_KEYS, REGION_COLUMNS, Kind


def tidy_rows(kind: Kind, cells: Cells, entry: Entry) -> pd.DataFrame:
    """Return the keys, each age with its width, the `value`, and the `line` of each row."""
    grid = find_grid(
        cells, entry.path, (*kind.keys, kind.column), ("region", "year", "draw"), kind.column
    )
    counts = kind.holds != "rates"
    age = partial(labels.age, may_be_unknown=counts, may_be_birth=kind.name == "survival")
    parsers = {"region": labels.region, "year": labels.year, "sex": labels.sex, "draw": labels.draw}
    columns: dict[str, Any] = {}
    for key in (key for key in ("region", "year", "draw", *kind.keys) if key in grid.columns):
        if key in AGE_KEYS:
            columns[key], columns[f"{key}_width"] = (
                grid.parsed(key, age if key != "age_at_marriage" else labels.age_at_marriage)
                .astype(float)
                .T
            )
        elif key == "status":
            columns[key] = grid.parsed(key, lambda text: labels.status(text, {}))
        else:
            columns[key] = grid.parsed(key, parsers[key])
    columns["value"] = numbers(
        grid.columns[kind.column],
        lambda row: grid.where(row, kind.column),
        counts=counts,
        decimal=entry.decimal,
        implied=cells.decimal,
    )
    return pd.DataFrame({**columns, "line": grid.lines})


def region_rows(cells: Cells, entry: Entry) -> pd.DataFrame:
    """Return the rows of a `regions` table, as text."""
    grid = find_grid(cells, entry.path, ("region",), REGION_COLUMNS)
    columns = {name: grid.parsed(name, str) for name in REGION_COLUMNS if name in grid.columns}
    return pd.DataFrame(
        {"region": grid.parsed("region", labels.region), **columns, "line": grid.lines}
    )


def regions_dataset(rows: pd.DataFrame) -> xr.Dataset:
    """Return one entry for each region. Several groups, on rows of their own, are joined by `;`."""
    columns = [name for name in REGION_COLUMNS if name in rows]
    merged: dict[str, dict[str, str]] = {}
    for row in rows.fillna("").to_dict("records"):
        known = merged.setdefault(row["region"], dict.fromkeys(columns, ""))
        for name in (name for name in columns if row[name] and row[name] != known[name]):
            if known[name] and name != "group":
                raise InputError(
                    f"{row['file']}, line {row['line']}: {row['region']} already has the {name} "
                    f"{known[name]!r}. Give it one."
                )
            known[name] = f"{known[name]};{row[name]}".lstrip(";")
    variables = {name: ("region", [entry[name] for entry in merged.values()]) for name in columns}
    return xr.Dataset(variables, {"region": list(merged)})
