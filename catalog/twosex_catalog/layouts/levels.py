"""The labels of types and of households: their order, and the option `levels` that merges them.

In a table's rows such a key is a categorical column, whose categories give the order.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from twosex_catalog.layouts.words import UNKNOWN
from twosex_catalog.options import option
from twosex_catalog.places import identity, labelled_keys
from twosex_core import InputError, record
from twosex_core.reading_kit import HOUSEHOLD, Kind

Levels = Mapping[str, Sequence[str]]


def likeness(label: str) -> str:
    """Labels are the same whatever their case, and with spaces or underscores."""
    return " ".join(label.replace("_", " ").casefold().split())


def _families(kind: Kind, keys: Iterable[str]) -> dict[str, list[str]]:
    """Return the columns of each type, such as the wife's and the husband's education."""
    found: dict[str, list[str]] = {}
    for key in keys:
        name = key if kind.typed == "person" else key.removeprefix("female_").removeprefix("male_")
        found.setdefault(name, []).append(key)
    return found


def in_order(kind: Kind, rows: pd.DataFrame, keys: Iterable[str]) -> pd.DataFrame:
    """Give the columns of each type the same labels, in order and spelling as first met."""
    for columns in _families(kind, keys).values():
        met = pd.unique(rows[columns].to_numpy().ravel()).tolist()
        first: dict[str, str] = {}
        spelt = {label: first.setdefault(likeness(label), label) for label in met}
        order = pd.CategoricalDtype(list(first.values()))
        rows = rows.assign(**{key: rows[key].map(spelt).astype(order) for key in columns})
    return rows


def joined(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Put several files' rows together. They have the same keys."""
    for key in labelled_keys(parts[0]) if len(parts) > 1 else ():
        first: dict[str, str] = {}
        met = (label for part in parts for label in part[key].cat.categories)
        spelt = {label: first.setdefault(likeness(label), label) for label in met}
        order = pd.CategoricalDtype(list(first.values()))
        parts = [p.assign(**{key: p[key].astype(str).map(spelt).astype(order)}) for p in parts]
    return pd.concat(parts, ignore_index=True)


def new_labels(old: Sequence[str], levels: Levels, name: str, where: str) -> dict[str, str]:
    """Return the level of each of the labels of `name`, refusing one that is left out."""
    level_of = {likeness(label): label for label in (UNKNOWN, *levels)}
    listed: dict[str, str] = {}
    for new, label in ((new, label) for new, own in levels.items() for label in own):
        if (other := listed.setdefault(likeness(label), new)) != new:
            raise InputError(
                f"{where}: levels puts {label!r} in both {other} and {new}. Give it one level."
            )
    level_of |= listed
    if left := [label for label in old if likeness(label) not in level_of]:
        last = list(levels)[-1]
        mended = option("levels", {**levels, last: [*levels[last], *left]})
        raise InputError(
            f"{where}: levels leaves out the {name} {', '.join(left[:12])}. Put each in a level, "
            f"as in {mended}."
        )
    return {label: level_of[likeness(label)] for label in old}


def with_levels(kind: Kind, rows: pd.DataFrame, levels: Levels, where: str) -> pd.DataFrame:
    """Merge the labels of each type that `levels` mentions, and add their counts up."""
    families = _families(kind, labelled_keys(rows))
    if not families:
        raise InputError(
            f"{where}: it has no column of types or households for levels to merge. Name the "
            f"column, as in {option('types', ['education'])}, or remove levels."
        )
    old = {name: rows[own[0]].cat.categories.tolist() for name, own in families.items()}
    mentioned = {likeness(label) for new, own in levels.items() for label in (new, *own)}
    meant = [n for n in families if mentioned.intersection(map(likeness, old[n])) - {UNKNOWN}]
    is_relative = kind.holds == "rates" or ("shares" in rows and rows["shares"].any())
    for name in meant or families:
        new = new_labels(old[name], levels, name, where)
        found = list(new.values())
        if is_relative and (both := [label for label in new if found.count(new[label]) > 1]):
            raise InputError(
                f"{where}: levels would merge the {name} {', '.join(both)}, but rates and shares "
                "cannot be added up. Give one for each level, or use levels only to rename."
            )
        # A level that nobody has is kept, so that every table has the same.
        all_kept = len(meant) == 1 and name != HOUSEHOLD
        order = [
            label
            for label in dict.fromkeys((*levels, UNKNOWN))
            if label in found or (all_kept and label in levels)
        ]
        dtype = pd.CategoricalDtype(order)
        rows = rows.assign(
            **{k: rows[k].astype(str).map(new).astype(dtype) for k in families[name]}
        )
        note_merged(new, name, where)
    groups = rows.groupby(identity(kind, rows), dropna=False, sort=False)
    return rows.assign(value=groups["value"].transform("sum", skipna=False))[groups.cumcount() == 0]


def note_merged(new: Mapping[str, str], name: str, where: str) -> None:
    """Record the levels that hold several labels."""
    members = {level: [old for old in new if new[old] == level] for level in new.values()}
    if said := [f"{level} is {' + '.join(own)}" for level, own in members.items() if own[1:]]:
        record(
            "levels_merged", f"In the {name} of {where}, {'; '.join(said)}", "They are its levels"
        )
