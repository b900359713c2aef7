"""Whether labels that are written as ages are durations, or the ages of one partner of two."""

from __future__ import annotations

from collections.abc import Iterable

from twosex_catalog.layouts import labels, words
from twosex_catalog.layouts.layout import Rows, Wanted
from twosex_core.reading_kit import AGE_KEYS, DURATION, PAIR


def key_across(across: Iterable[str], stubs: Iterable[str], above: Rows, wanted: Wanted) -> str:
    """Return the key of the ages that head the columns: the one that no `stubs` name.

    They are durations only if the text `above` says so, or nothing else could start as they do.
    """
    named = set(map(wanted.key_of, stubs))
    left = [key for key in wanted.needed if key in AGE_KEYS and key not in named]
    if len(left) != 1 or (left[0] in PAIR and DURATION not in named):
        return "age"
    said = any(words.mentions_duration(cell) for row in above for cell in row)
    return left[0] if left[0] != DURATION or said or are_durations(across, wanted) else "age"


def are_durations(texts: Iterable[str], wanted: Wanted) -> bool:
    """Whether labels without a name must be durations: nobody divorces at an age under 10."""
    groups = [labels.age(text.strip()) for text in texts if labels.reads(labels.age, text)]
    early = any(0 <= lower < lower + width <= 10 for lower, width in groups)
    return early and wanted.value == "divorces" and DURATION in wanted.needed
