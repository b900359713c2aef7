"""From rows to a Dataset.

An age dimension holds every lower bound that occurs. Where regions, years or sexes differ in
their groups, its widths carry those dimensions, and are NaN for the groups that one lacks.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from twosex_catalog import limits
from twosex_catalog.layouts.labels import age_text
from twosex_catalog.places import key_columns, labelled_keys, place, type_columns
from twosex_core import InputError
from twosex_core.reading_kit import AGE_KEYS, REGION_COLUMNS, SOURCE_TYPE, Kind


@dataclass(frozen=True)
class _Ages:
    lower: Any  # the coordinate
    places: Any  # each row's place in it
    widths: xr.Variable  # by region, year and sex; NaN where the group is not theirs


def dense(kind: Kind, rows: pd.DataFrame) -> xr.Dataset:
    """Lay out rows of known ages. An absent row is a zero among events and couples.

    Among other counts it is a zero where another type has that row, and else it is missing.
    """
    if is_sparse := kind.holds == "events" or kind.name == "couples":
        rows = pd.concat([rows, *_gap_rows(kind, rows)], ignore_index=True)
    if "shares" in rows:
        rows = _without_blank_ends(rows)
    dims = key_columns(kind, rows)
    places: dict[str, Any] = {}
    coords: dict[str, Any] = {}
    for dim in (dim for dim in dims if dim not in AGE_KEYS):
        places[dim], labels = pd.factorize(rows[dim], sort=dim != "status")
        if dim in labelled_keys(rows):
            own = rows[dim].cat.remove_unused_categories() if kind.holds == "rates" else rows[dim]
            places[dim], labels = own.cat.codes.to_numpy(), own.cat.categories
        coords[dim] = np.array(labels.tolist())
    slabs: dict[str, int] = {
        dim: len(coords[dim]) for dim in ("region", "year", "sex") if dim in coords
    }
    groups = [rows[dim].nunique() for dim in dims if dim in AGE_KEYS]
    size = np.prod([*map(len, coords.values()), *groups], dtype=float)
    limits.check(size, limits.CELLS, rows["file"].iloc[0], f"cells by {', '.join(dims)}")
    inside = xr.Variable((), True)
    for dim in (dim for dim in dims if dim in AGE_KEYS):
        ages = _ages(rows, dim, slabs, places)
        places[dim], coords[dim], coords[f"{dim}_width"] = (
            ages.places,
            ages.lower,
            _fewest(ages.widths),
        )
        inside = inside & ages.widths.notnull()
    sizes = {dim: len(coords[dim]) for dim in dims}
    values = np.full(tuple(sizes.values()), np.nan)
    if is_sparse and groups:
        values[inside.set_dims(sizes).values] = 0
    elif (types := type_columns(rows)) and kind.holds != "rates":
        counted = rows["value"].notna().to_numpy()
        if "shares" in rows:
            counted = counted & ~rows["shares"].to_numpy(bool)
        if counted.any():
            values[tuple(slice(None) if d in types else places[d][counted] for d in dims)] = 0
    values[tuple(places[dim] for dim in dims)] = (
        rows["value"].to_numpy() if dims else rows["value"].iloc[0]
    )
    if "flags" in rows and dims:
        flags = np.zeros(values.shape, dtype="U4")
        flags[tuple(places[dim] for dim in dims)] = rows["flags"].fillna("").to_numpy()
        coords["flags"] = dims, flags
    if SOURCE_TYPE in rows:
        coords[SOURCE_TYPE] = tuple(slabs), _source_types(rows, slabs, places)
    return xr.Dataset({kind.column: (dims, values)}, coords)


def _without_blank_ends(rows: pd.DataFrame) -> pd.DataFrame:
    """A series of shares ends with its last value, as a survey's does at 49."""
    series = [rows[key] for key in ("region", "year", "sex") if key in rows]
    ages = rows["age"].where(rows["value"].notna()).groupby(series)
    return rows[~((rows["age"] > ages.transform("max")) & rows["shares"].astype(bool))]


def _source_types(rows: pd.DataFrame, slabs: dict[str, int], places: dict[str, Any]) -> Any:
    """Return the source of each region, year and sex. Several are joined by `;`."""
    given = pd.DataFrame({slab: places[slab] for slab in slabs})
    given["text"] = rows[SOURCE_TYPE].fillna("").to_numpy()
    types = np.full(tuple(slabs.values()), "", dtype=object)
    for *at, text in given[given["text"] != ""].drop_duplicates().itertuples(index=False):
        types[*at] = f"{types[*at]};{text}".lstrip(";")
    return types.astype(str)


def _ages(rows: pd.DataFrame, dim: str, slabs: dict[str, int], places: dict[str, Any]) -> _Ages:
    width_codes, sizes = pd.factorize(rows[f"{dim}_width"])
    found, codes = np.unique(
        (rows[dim].to_numpy(int) + 1) * len(sizes) + width_codes, return_inverse=True
    )
    lower, widths = found // len(sizes) - 1, sizes.to_numpy()[found % len(sizes)]
    clash = (lower < (lower + widths)[:, None]) & (lower[:, None] < lower + widths)
    np.fill_diagonal(clash, False)
    has = np.zeros((*slabs.values(), len(found)), dtype=bool)
    at = tuple(places[slab] for slab in slabs)
    has[(*at, codes)] = True
    if (faulty := (has @ clash)[(*at, codes)]).any():
        n = int(faulty.argmax())
        other = int((has[tuple(index[n] for index in at)] & clash[codes[n]]).argmax())
        raise InputError(
            f"{place(rows.iloc[n])}: the {dim} {age_text(lower[codes[n]], widths[codes[n]])} "
            f"overlaps {age_text(lower[other], widths[other])}. Give every age once; "
            "a five-year group is 20-24."
        )
    if "year" in slabs:  # years whose groups fit together share them, so an absent row shows
        counts = np.ones((*slabs.values(), 1), dtype=bool)
        if "shares" in rows:  # each source of shares has its own ages, which may stop early
            counts[(*at, 0)] = ~rows["shares"].to_numpy(bool)
        ever = (has & counts).any(list(slabs).index("year"), keepdims=True)
        fitting = ~((ever @ clash) & ever).any(-1, keepdims=True)
        has = has | (ever & fitting & counts & has.any(-1, keepdims=True))
    bounds, column = np.unique(lower, return_inverse=True)
    table = np.full((*slabs.values(), len(bounds)), np.nan)
    *slab, group = np.nonzero(has)
    table[(*slab, column[group])] = widths[group]
    return _Ages(bounds, column[codes], xr.Variable((*slabs, dim), table))


def _fewest(widths: xr.Variable) -> xr.Variable:
    """Return the widths along age alone, if every filled part of the table has the same."""
    each = widths.values.reshape(-1, widths.shape[-1])
    each = each[~np.isnan(each).all(1)]
    return xr.Variable(widths.dims[-1:], each[0]) if (each == each[0]).all() else widths


def _gap_rows(kind: Kind, rows: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Yield a zero for each age that lies between a table's groups."""
    keys = [key for key in ("region", "year") if key in rows]
    apart = ["region"] * ("region" in rows) + ["sex"] * (kind.name == "same_sex_marriages")
    for _, region in rows.groupby(apart) if apart else [(None, rows)]:
        for dim in (key for key in kind.keys if key in AGE_KEYS):
            tables = [region]
            if _gaps(region, dim) is None and "year" in keys:
                tables = [table for _, table in region.groupby("year")]
            for table in tables:
                for lower, width in _gaps(table, dim) or ():
                    yield table.iloc[:1].assign(**{dim: lower, f"{dim}_width": width, "value": 0.0})


def _gaps(table: pd.DataFrame, dim: str) -> list[tuple[float, float]] | None:
    """Return the missing groups, as wide as the one before where that fits; `None` on overlap."""
    groups = sorted(set(zip(table[dim], table[f"{dim}_width"], strict=True)))
    gaps = []
    for (lower, width), (following, _) in pairwise(groups):
        if (room := following - lower - width) < 0:
            return None
        size = width if room % width == 0 and lower >= 0 else room or 1
        gaps += [(start, size) for start in np.arange(lower + width, following, size)]
    return gaps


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
