"""Which of a kind's sets of columns a table has."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from twosex_catalog.layouts import vocabulary, words
from twosex_catalog.layouts.header import layout_in
from twosex_catalog.layouts.layout import OTHER, Layout, NoTable, Rows, Wanted
from twosex_catalog.options import Entry
from twosex_core import InputError
from twosex_core.reading_kit import AGE_KEYS, PAIR, Kind, discarding, fold

# By sex and age these are whole tables, so a total over any further key is what is read.
_WHOLE_BY_AGE = ("divorce", "marital_fertility")
# With types, these are a market even if they have no ages.
_AGELESS = ("marriages", "births", "eligible")


def forms_of(kind: Kind, types: Sequence[str]) -> list[Kind]:
    """Return the kind with each set of keys that it may have, the usual first."""
    forms = [kind, *(kind.having(keys) for keys in kind.other_keys)]
    if types and kind.name in _AGELESS:
        keys = (*(key for key in kind.keys if key not in AGE_KEYS), *kind.type_keys(types))
        forms.append(replace(kind, keys=keys))
    return forms


def value_name(kind: Kind) -> str:
    """Return what the values are called, where their column's name does not say it all."""
    if kind.name == "cohabitations" and kind.holds == "rates":
        return vocabulary.ENTRY_RATES
    return vocabulary.PAIRINGS if kind.name == "type_marriages" else kind.column


def best_form(head: Rows, sheet: str, source: str, forms: Sequence[Wanted], entry: Entry) -> Wanted:
    """Return the form of which the header gives the most keys, and of equals the first."""
    if len(forms) == 1:
        return forms[0]
    scores: dict[int, tuple[int, int]] = {}
    layouts: dict[int, Layout] = {}
    refusals = []
    for n, wanted in enumerate(forms):
        try:
            with discarding():
                layouts[n] = layout = layout_in(head, sheet, source, wanted, entry)
        except InputError as error:
            refusals.append(error)
            continue
        of_women = "fertility" in (wanted.value or "") and "sex" in wanted.needed
        assumed = of_women and "sex" not in layout.given and not entry.sex
        given = {*wanted.needed, *layout.given.intersection(wanted.types)}
        scores[n] = len(given) - assumed, -len(wanted.needed)
    if scores:
        body = min(layout.start for layout in layouts.values())  # no header lies within that
        return forms[max((n for n in scores if layouts[n].top < body), key=scores.__getitem__)]
    if doubt := next((error for error in refusals if not isinstance(error, NoTable)), None):
        raise doubt
    others = "; or ".join(", ".join(wanted.needed) for wanted in forms[1:])
    raise NoTable(f"{refusals[0]} Its labels may also be {others}.")


def idle_keys(
    kind: Kind, wanted: Wanted, frame: pd.DataFrame, layout: Layout, entry: Entry
) -> list[str]:
    """Return the further keys that do not divide the table, such as a type that is all totals."""
    selected = {fold(name) for name in entry.select or ()}
    by_age = kind.name in _WHOLE_BY_AGE and {"age", PAIR[0]} & set(wanted.needed)
    further = [key for key in wanted.needed if key not in (*kind.keys, PAIR[0])]
    idle = []
    for key in (key for key in (*further, *wanted.types) if key in layout.keys):
        totals = [words.rest(text) == words.TOTAL for text in frame[key].dropna().unique()]
        is_spare = key in wanted.types or set(kind.keys) < set(wanted.needed)
        chosen = {fold(key), fold(layout.headings[key])} & selected
        whole = by_age and key not in wanted.columns and (any(totals) or len(totals) < 2 or chosen)
        idle += [key] * bool(whole or (is_spare and all(totals)))
    return list(dict.fromkeys(idle))


def without_keys(
    kind: Kind, keys: tuple[str, ...], idle: Sequence[str], layout: Layout
) -> tuple[tuple[str, ...], dict[str, str]]:
    """Return the keys that are left, and the new name of each column that changes."""
    names = {key: f"{OTHER}{layout.headings[key]}" for key in idle}
    left = tuple(key for key in keys if key not in idle)
    if idle and left == PAIR[:1] and kind.name in _WHOLE_BY_AGE:
        return kind.keys, names | {PAIR[0]: "age"}
    return left, names
