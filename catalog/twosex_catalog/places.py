"""What tells one row from another, and where a row came from."""

from dataclasses import replace

import numpy as np
import pandas as pd

from twosex_catalog.options import option
from twosex_catalog.problems import MOST, problem
from twosex_core.reading_kit import AGE_KEYS, HOUSEHOLD, Kind, kind_named


def key_columns(kind: Kind, rows: pd.DataFrame) -> list[str]:
    """Return the keys that the rows have, in the order of a Dataset's dimensions."""
    keys = dict.fromkeys(("region", "year", "draw", *kind.keys, *labelled_keys(rows)))
    return [key for key in keys if key in rows]


def labelled_keys(rows: pd.DataFrame) -> list[str]:
    """Return the columns of types and of households, whose labels have an order of their own."""
    return [str(key) for key, own in rows.dtypes.items() if isinstance(own, pd.CategoricalDtype)]


def form_of(kind: str, rows: pd.DataFrame) -> Kind:
    """Return the kind with the keys that these rows have, their types among them."""
    form = kind_named(kind).having(rows.columns)
    keys = [key for key in key_columns(form, rows) if key not in ("region", "year", "draw")]
    return replace(form, keys=tuple(keys))


def type_columns(rows: pd.DataFrame) -> list[str]:
    return [key for key in labelled_keys(rows) if key != HOUSEHOLD]


def identity(kind: Kind, rows: pd.DataFrame) -> list[str]:
    """Return the columns on which no two rows may agree."""
    keys = key_columns(kind, rows)
    exact = [*keys, *(f"{key}_width" for key in keys if key in AGE_KEYS)]
    return [*exact, *(key for key in ("own_status", "dated") if key in rows)]


def series_of(kind: Kind, rows: pd.DataFrame) -> list[pd.Series]:
    """Return what to group rows by, so that each group is one run of ages."""
    keys = [key for key in key_columns(kind, rows) if key not in AGE_KEYS]
    return [rows[key] for key in keys] or [pd.Series(0, rows.index)]


def place(row: pd.Series) -> str:
    """Name a row's file and line."""
    return f"{row['file']}, line {row['line']}" if row["line"] else str(row["file"])


def refuse_repeats(kind: Kind, rows: pd.DataFrame) -> pd.DataFrame:
    """Refuse two rows for one thing. Where problems are collected, return the first of each."""
    keys, exact = key_columns(kind, rows), identity(kind, rows)
    repeats = rows.duplicated(exact).to_numpy() if exact else np.arange(len(rows)) > 0
    lacking = [column for column in ("region", "year") if column not in rows]
    cure = f", or tell them apart by a column {' or '.join(lacking)}" if lacking else ""
    lines = rows["line"][repeats].unique().tolist()
    if 0 < len(lines) <= MOST and all(lines) and rows["file"].nunique() == 1:
        cure += f", or give the option {option('ignore', [f'row {n}' for n in lines])}"
    for _, second in rows[repeats].iloc[:MOST].iterrows():
        same = (rows[exact] == second[exact]) | (rows[exact].isna() & second[exact].isna())
        problem(
            f"{place(second)}: this row has the same {', '.join(keys) or 'meaning'} as "
            f"{place(rows[same.all(axis=1)].iloc[0])}. Remove one{cure}."
        )
    return rows[~repeats] if repeats.any() else rows


def with_fault(rows: pd.DataFrame, faults: dict[str, str]) -> pd.DataFrame:
    """Mark the rows of each region with its fault, which then fails that region alone."""
    if not faults:
        return rows
    found = rows["region"].map(faults) if "region" in rows else next(iter(faults.values()))
    return rows.assign(fault=rows["fault"].fillna(found) if "fault" in rows else found)
