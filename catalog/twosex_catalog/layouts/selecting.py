"""Keeps the rows of text that were asked for, and that measure what the kind of table holds."""

from __future__ import annotations

import pandas as pd

from twosex_catalog.layouts import labels, measures, vocabulary, words
from twosex_catalog.layouts.layout import BLOCK, CAPTION, OTHER, QUALIFIER, VALUE, Layout, Wanted
from twosex_catalog.options import Entry, option
from twosex_core import InputError, record
from twosex_core.reading_kit import AGE_KEYS, country_code, fold, suggest

Seen = dict[str, dict[str, None]]
_PREFERENCE = {"own": 0, None: 0, "probability": 1, "share": 1, "foreign": 2}


def label_columns(frame: pd.DataFrame, layout: Layout) -> dict[str, str]:
    """Return the frame's columns of labels, each with what the file calls it."""
    keys = (str(key) for key in frame if key not in ("text", "line", "column", CAPTION))
    return {key: layout.headings.get(key, key).removeprefix(OTHER) for key in keys}


def selected(
    frame: pd.DataFrame, layout: Layout, entry: Entry, source: str, seen: Seen
) -> pd.DataFrame:
    """Keep the rows asked for. `seen` collects the labels of each column that has no match yet."""
    keys, asked = label_columns(frame, layout), []
    for name, values in (entry.select or {}).items():
        named = [k for k, h in keys.items() if fold(name) in (fold(k.removeprefix(OTHER)), fold(h))]
        if not named:
            cure = suggest(name, [heading for key, heading in keys.items() if key != BLOCK])
            raise InputError(f"{source}: there is no column {name!r} to select from. {cure}")
        asked.append((next((key for key in named if keys[key] == name), named[0]), values))
    asked += [
        (k, (str(v),))
        for k, v in (("region", entry.region), ("year", entry.year))
        if v and k in frame
    ]
    for key, values in asked:
        distinct = frame[key].dropna().unique()
        matching = [
            text for text in distinct if any(_matches(key, text.strip(), v, entry) for v in values)
        ]
        name = key.removeprefix(OTHER)
        if matching:
            seen[name] = {}
        elif seen.get(name, True):
            seen[name] = seen.get(name, {}) | dict.fromkeys(map(str.strip, distinct[:30]))
        frame = frame[frame[key].isin(matching)]
    return frame


def _matches(key: str, text: str, wanted: str, entry: Entry) -> bool:
    if key == "region":
        codes = [
            (entry.countries is not False and country_code(x, True)) or x for x in (text, wanted)
        ]
        return codes[0] == codes[1]
    if key == "year" and wanted.isdigit():  # a date or a mid-year count may need a neighbour too
        near = (-1, 0, 1) if wanted == str(entry.year) else (0,)
        if not labels.reads(labels.dated, text):
            return True
        year, detail = labels.dated(text)
        return year - int(wanted) in (near if entry.mid_year or detail == "end" else (0,))
    if key == "sex" and fold(wanted) != fold(text):
        text = {fold(own): sex for own, sex in (entry.sexes or {}).items()}.get(fold(text), text)
    parse = {"sex": labels.sex, "status": labels.status}.get(
        key, labels.age if key in AGE_KEYS else None
    )
    if parse and labels.reads(parse, text) and labels.reads(parse, wanted):
        return parse(text) == parse(wanted)
    return fold(text) == fold(wanted)


def is_unit_column(key: str) -> bool:
    name = key.removeprefix(OTHER)
    return key == "unit" or words.key_named(name) == "unit" or fold(name) in vocabulary.UNITS


def describing_columns(frame: pd.DataFrame) -> list[str]:
    """Return the columns that may say what is measured, and in which unit."""
    return [
        key
        for key in map(str, frame)
        if key == CAPTION
        or is_unit_column(key)
        or (key.startswith(OTHER) and words.bare(key[len(OTHER) :]) in vocabulary.MEASURES)
    ]


def measure_in(text: str, wanted: Wanted) -> measures.Measure | None:
    """Return what a label, or the headings on its lines, say is measured. The lowest counts."""
    lines = text.splitlines()
    if VALUE in wanted.columns and any(wanted.key_of(line) == VALUE for line in lines):
        found = measures.measure_of(wanted.columns[VALUE], wanted.value or "")
        return "own" if found in (None, "foreign") else found
    said = [measures.measure_of(line, wanted.value or "") for line in reversed(lines)]
    if "share" in said and said[0] == "own" and words.bare(lines[-1]) in vocabulary.PEOPLE:
        return "share"
    return next(filter(None, said), None)


def of_own_measure(frame: pd.DataFrame, wanted: Wanted, entry: Entry, source: str) -> pd.DataFrame:
    """Leave out summary rows, and other measures that stand beside the one that is wanted."""
    dropped: list[str] = []
    for key in (key for key in AGE_KEYS if key in frame):
        odd = [text for text in frame[key].unique() if not labels.reads(labels.survival_age, text)]
        if summaries := list(filter(measures.is_summary, odd)):
            frame, dropped = frame[~frame[key].isin(summaries)], dropped + summaries
    for key in describing_columns(frame):
        ranks = {t: _PREFERENCE[measure_in(t, wanted)] for t in frame[key].dropna().unique()}
        if key == CAPTION and VALUE in wanted.columns:
            named = {t for t in ranks if VALUE in map(wanted.key_of, t.splitlines())}
            ranks = {text: int(text not in named) for text in ranks}
        if worse := [text for text, rank in ranks.items() if rank > min(ranks.values())]:
            frame = frame[~frame[key].isin(worse)]
            dropped += [text.rpartition("\n")[2] for text in worse]
    if dropped:
        what = f"{', '.join(list(dict.fromkeys(dropped))[:12])} in {source} were left out"
        record("other_measures_dropped", what, "They measure something else")
    _require_choice(frame, wanted, entry, source)
    return frame


def _require_choice(frame: pd.DataFrame, wanted: Wanted, entry: Entry, source: str) -> None:
    """`Foreign men` are not all men, so such a heading is read only when it is asked for."""
    if QUALIFIER not in frame or "heading" in map(fold, entry.select or ()):
        return
    counts = frame[QUALIFIER].value_counts()
    if len(counts) and all(
        text and not measure_in(text, wanted) for text in map(str, counts.index)
    ):
        raise InputError(
            f"{source}: its headings also say {', '.join(map(repr, counts.index[:12]))}. Choose "
            f"what to read with the option {option('select', {'heading': counts.index[0]})}."
        )
