"""Blocks that are stacked under titles of their own, such as `POPULATION, MEN`."""

from __future__ import annotations

import re
from collections.abc import Callable

import pandas as pd

from twosex_catalog.layouts import labels, statements, words
from twosex_catalog.layouts.layout import BLOCK, Wanted
from twosex_core import record
from twosex_core.reading_kit import country_code, fold

# A title may mention these without being of their sex.
_KIN = re.compile(r"\b(?:mothers?|fathers?|wi[fv]es?|husbands?|madres?|padres?|meres?|peres?)\b")


def _year_in(title: str) -> str | None:
    years = set(re.findall(r"(?<!\d)(?:1[7-9]|2[0-2])\d\d(?!\d)", title))
    return years.pop() if len(years) == 1 else None


def sex_of(title: str) -> str | None:
    """Return the sex that a title gives to its table."""
    return None if statements.is_note(title) or _KIN.search(fold(title)) else words.sex_in(title)


_KEYS: dict[str, Callable[[str], str | None]] = {
    "sex": sex_of,
    "year": _year_in,
    "status": lambda title: title if labels.known_status(title) else None,
    "region": lambda title: title if country_code(title) else None,
}


def with_titles(frame: pd.DataFrame, wanted: Wanted, source: str) -> pd.DataFrame:
    """Turn the blocks' titles into the keys that the table lacks, where they tell blocks apart.

    The title of a lone block gives no more than a sex, and none to birth rates.
    """
    titles = frame[BLOCK].unique().tolist()
    for key, find in _KEYS.items():
        if key not in wanted.allowed or not titles:
            continue
        given = {t: t if wanted.mapped.get(fold(t)) == key else find(t) for t in titles}
        if key in frame:  # rows of their own may have given it to all blocks but the first
            if frame[key].isna().any():
                first = frame[BLOCK].map(given).fillna(frame[BLOCK])
                frame = frame.assign(**{key: frame[key].fillna(first)})
            continue
        found = pd.Series(given, dtype=object)
        if key == "sex" and found.iloc[0] not in (None, words.TOTAL):
            if found.nunique() == 1 and "fertility" in (wanted.value or ""):
                continue
            found = found.ffill()  # a remark between the rows starts no new block
        elif found.isna().any() or found.nunique() < 2:
            continue
        frame = frame.assign(**{key: frame[BLOCK].map(found)})
        what = f"The {key} in {source} was taken from titles such as {titles[0][:80]!r}"
        record("key_from_title", what, "The table has no column for it")
    return frame if len(titles) > 1 else frame.drop(columns=BLOCK)
