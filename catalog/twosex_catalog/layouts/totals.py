"""Totals are checked against their parts, settle what blanks mean, and are then left out."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from twosex_catalog.layouts import labels
from twosex_catalog.layouts.words import SUB, TOTAL, UNKNOWN, rest
from twosex_catalog.options import Entry
from twosex_catalog.places import identity, key_columns, place, with_fault
from twosex_catalog.problems import MOST, is_collecting, problem
from twosex_core import InputError, record
from twosex_core.reading_kit import AGE_KEYS, Kind


@dataclass(frozen=True)
class _Sums:
    """Rows that are `totals` along a key, each with the rows of its `parts`; -1 pads."""

    key: str
    totals: Any
    parts: Any
    unknown: Any = None  # rows of unknown age, which a range of ages may or may not include


def without_totals(kind: Kind, rows: pd.DataFrame, entry: Entry) -> pd.DataFrame:
    """Return the finest rows that have values. A total that disagrees is its region's fault."""
    rows = _open_ended(kind, rows.reset_index(drop=True))
    values, blank = rows["value"].to_numpy(copy=True), rows["blank"].to_numpy(copy=True)
    dropped, sums = np.zeros(len(rows), dtype=bool), []
    for key in kind.keys:
        own = _is_total(rows, key)
        dropped |= own
        sums += list(_sums(kind, rows, key, own))
    if entry.blanks == "zero":
        values[blank] = 0
    faults: dict[str, str] = {}
    checked = kind.holds != "rates" and entry.totals != "ignore"
    # Shares of each sex and age add up over the statuses alone.
    additive = [each for each in sums if each.key == "status" or "shares" not in rows]
    if checked := checked and bool(additive or "shares" not in rows):
        if entry.blanks is None:
            _settle_blanks(values, blank, additive, entry.path)
        faults = _check(rows, values, additive) if additive else {}
    for each in (each for each in sums if each.unknown is not None):
        holes = np.isnan(np.append(values, 0)[each.parts]).any(1) & ~np.isnan(values[each.totals])
        dropped[each.totals[~holes]] = True
        dropped[[n for n in each.parts[holes].ravel() if n >= 0]] = True
    if dropped.any():
        what = f"{dropped.sum():,} totals and overlapping groups of {entry.path} were left out"
        record(
            "totals_dropped",
            what,
            "They were checked against their parts" if checked else "The parts are used",
        )
    rows = with_fault(rows.assign(value=values), faults)[~dropped]
    return _without_unknown(kind, rows, entry.path)


def require_parts(kind: Kind, rows: pd.DataFrame, source: str) -> None:
    """Refuse a table that has nothing but totals over one of its keys."""
    for key in (key for key in kind.keys if _is_total(rows, key).all()):
        raise InputError(
            f"{source}: it has only totals over {key}. It needs {', '.join(kind.keys)}: "
            f"download the table by {key}, or, if that label is no total, give it its meaning with "
            "the option rename."
        )


def _is_total(rows: pd.DataFrame, key: str) -> Any:
    return (rows[key] == (labels.ALL_AGES[0] if key in AGE_KEYS else TOTAL)).to_numpy()


def _slabs(kind: Kind, rows: pd.DataFrame, key: str) -> Any:
    """Number the sets of rows that differ only in this key."""
    others = [k for k in identity(kind, rows) if k not in (key, f"{key}_width", f"own_{key}")]
    return (
        rows.groupby(others, dropna=False, sort=False).ngroup().to_numpy()
        if others
        else np.zeros(len(rows), int)
    )


def _open_ended(kind: Kind, rows: pd.DataFrame) -> pd.DataFrame:
    """Eurostat's open group starts where each country's single ages end."""
    for key in (key for key in kind.keys if key in AGE_KEYS):
        if (beyond := rows[key] == labels.BEYOND[0]).any():
            upper = (rows[key] + rows[f"{key}_width"]).replace(np.inf, np.nan)
            ends = (
                upper.where(rows["value"].notna()).groupby(_slabs(kind, rows, key)).transform("max")
            )
            spare = (rows[key] >= ends) & rows["value"].isna() | (beyond & ends.isna())
            rows = rows.assign(**{key: rows[key].mask(beyond, ends)})[~spare].reset_index(drop=True)
    return rows


def _sums(kind: Kind, rows: pd.DataFrame, key: str, is_total: Any) -> Iterator[_Sums]:
    aged = key in AGE_KEYS
    names = [key, f"{key}_width"] if aged else [key, *["own_status"] * (key == "status")]
    groups = list(rows[names].drop_duplicates().itertuples(index=False, name=None))
    nests = _ranges(groups) if aged else "ever_married" in rows[key].values or _sub_totals(groups)
    if not is_total.any() and not nests:
        return
    codes, slabs = (
        rows.groupby(names, dropna=False, sort=False).ngroup().to_numpy(),
        _slabs(kind, rows, key),
    )
    at = np.full((slabs.max() + 1, len(groups)), -1)
    at[slabs, codes] = np.arange(len(rows))
    patterns, pattern_of = np.unique(at >= 0, axis=0, return_inverse=True)
    for n, present in enumerate(patterns):
        own, places = at[pattern_of.ravel() == n], np.flatnonzero(present)
        there = [groups[c] for c in places]
        nested = _ranges(there) if aged else _sub_totals(there) | _ever_married(there)
        unknown = [c for c, group in zip(places, there, strict=True) if aged and np.isnan(group[0])]
        whole = [m for m, group in enumerate(there) if group[0] in (TOTAL, labels.ALL_AGES[0])]
        for total, parts in nested.items():
            yield _Sums(key, own[:, places[total]], own[:, places[parts]], own[:, unknown])
        finest = [c for m, c in enumerate(places) if m not in nested and m not in whole]
        # An absent row is a zero among events, but elsewhere leaves nothing to check.
        if finest and (kind.holds == "events" or key != "sex" or len(finest) > 1):
            yield from (_Sums(key, own[:, places[m]], own[:, finest]) for m in whole)


def _ranges(groups: list[tuple[Any, ...]]) -> dict[int, list[int]]:
    """Return the age groups that narrower ones make up exactly, each with those."""
    starts: dict[float, list[tuple[float, int]]] = {}
    for n, (lower, width) in enumerate(groups):
        if lower >= 0:
            starts.setdefault(lower, []).append((lower + width, n))
    found = {}
    for lower, own in starts.items():
        for upper, n in own:
            parts: list[int] = []
            reached = lower
            while reached < upper and (step := min(starts.get(reached, [(np.inf, n)])))[1] != n:
                reached, parts = step[0], [*parts, step[1]]
            if parts and reached == upper:
                found[n] = parts
    return found


def _sub_totals(groups: list[tuple[Any, ...]]) -> dict[int, list[int]]:
    """Return each total among the sub-columns of a status, with the other sub-columns."""
    names = [str(group[-1]).partition(SUB) for group in groups]
    found = {
        n: [m for m, (other, _, own) in enumerate(names) if other == status and own and m != n]
        for n, (status, _, part) in enumerate(names)
        if part and rest(part) == TOTAL
    }
    return {n: parts for n, parts in found.items() if parts}


def _ever_married(groups: list[tuple[Any, ...]]) -> dict[int, list[int]]:
    summed = _sub_totals(groups)
    statuses = [group[0] if n not in summed else "" for n, group in enumerate(groups)]
    parts = [n for n, status in enumerate(statuses) if status in ("married", "widowed", "divorced")]
    return (
        {statuses.index("ever_married"): parts}
        if "ever_married" in statuses and len(parts) > 2
        else {}
    )


def _settle_blanks(values: Any, blank: Any, sums: list[_Sums], source: str) -> None:
    """Blanks are zeros where the other parts already make up their total."""
    before = blank.sum()
    for each in sums * 3:
        parts = values[each.parts]
        holes = np.isnan(parts)
        met = np.isclose(np.nansum(parts, axis=1), values[each.totals], rtol=1e-12, atol=0)
        settled = each.parts[holes & (met & (blank[each.parts] | ~holes).all(1))[:, None]]
        values[settled], blank[settled] = 0, False
    if blank.sum() < before:
        what = f"{before - blank.sum():,} blanks or dashes of {source} were read as 0"
        record("blanks_are_zero", what, "The totals leave no room for more")


def _check(rows: pd.DataFrame, values: Any, sums: list[_Sums]) -> dict[str, str]:
    known = values[np.isfinite(values)]
    units = [
        10.0**k
        for k in range(3, -7, -1)
        if np.allclose(known / 10.0**k, np.round(known / 10.0**k), 0, 1e-6)
    ]
    # Rounding to tens or more is believed only of a table too large to be round by chance.
    unit = next((unit for unit in units if unit <= 1 or np.count_nonzero(known) > 30), 1e-6)
    faults: dict[str, str] = {}
    wrong, rounded = [], 0
    for each in sums:
        parts, totals = values[each.parts], values[each.totals]
        gaps = totals - np.nansum(parts, axis=1)
        gaps[np.isnan(parts).any(1) & (gaps > 0)] = 0
        if each.unknown is not None:
            beside = gaps - np.nansum(values[each.unknown], axis=1)
            gaps = np.where(np.abs(beside) < np.abs(gaps), beside, gaps)
        beyond = np.abs(gaps) > unit * (parts.shape[1] + 1) / 2 + 1e-9 * np.abs(totals)
        rounded += int((~beyond & (np.abs(gaps) > unit / 2)).sum())
        wrong += [
            (n, each.key, gap) for n, gap in zip(each.totals[beyond], gaps[beyond], strict=True)
        ]
    for count, (n, key, gap) in enumerate(sorted(wrong)):
        region = rows["region"].iat[n] if "region" in rows else ""
        if region not in faults or (is_collecting() and count < MOST):
            message = (
                f"{place(rows.iloc[n])}: the total over {key} is {values[n]:,.10g}, but its "
                f"parts add up to {values[n] - gap:,.10g}. Correct it, or, if parts are left out "
                'on purpose, give the option totals = "ignore".'
            )
            faults.setdefault(region, message)
            if is_collecting():
                problem(message)
    if rounded:
        what = (
            f"{rounded:,} totals of {rows['file'].iat[0]} differ from their parts within rounding"
        )
        record("totals_rounded", what, "The parts are used")
    return faults


def _without_unknown(kind: Kind, rows: pd.DataFrame, source: str) -> pd.DataFrame:
    """A rate or a share at an unknown age says nothing, and people of unknown sex have no place."""
    ages = [key for key in key_columns(kind, rows) if key in AGE_KEYS]
    relative = kind.holds == "rates" or "shares" in rows
    unknown = rows[ages].isna().any(axis=1) & relative
    unknown |= rows["sex"] == UNKNOWN if "sex" in rows else False
    if rows["value"][unknown].abs().sum() > 0:
        people = None if relative else (rows["value"] * rows["scale"])[unknown].sum()
        what = f"Rows of {source} with an unknown {'age or ' * (people is None)}sex were left out"
        record("unknown_dropped", what, "They cannot be placed", people)
    if unknown.all():
        raise InputError(f"{source}: every age or sex is unknown. Give them.")
    return rows[~unknown]
