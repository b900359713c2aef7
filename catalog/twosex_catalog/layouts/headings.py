"""What the headings over each column of a wide table say."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from twosex_catalog.layouts import labels, measures, statements, vocabulary, words
from twosex_catalog.layouts.layout import VALUE, Rows, Wanted, is_label
from twosex_core.reading_kit import AGE_KEYS, fold

ACROSS = ("year", "sex", "age", "status", "region")
_YEAR = re.compile(r"(?<![\d-])(?:1[7-9]|2[0-2])\d\d(?![\d-])")
_WORD = re.compile(r"[^\W\d_]+")


@dataclass(frozen=True)
class Heading:
    """One cell of a header: its `labels` by key, and the words that are `left` beside them.

    `total` is whether it says "total", and `names_key` whether it is a name such as "Age group".
    """

    text: str
    labels: dict[str, str] = field(default_factory=dict)
    left: str = ""
    total: bool = False
    names_key: bool = False

    @property
    def caption(self) -> str:
        """The words that may tell of a unit or a measure. The age 100 tells of none."""
        return self.text.replace(self.labels["age"], "") if "age" in self.labels else self.text


def keys_across(wanted: Wanted) -> list[str]:
    """Return the keys whose labels may head columns."""
    aged = any(key in AGE_KEYS for key in wanted.needed)
    return [key for key in ACROSS if key in wanted.allowed or (key == "age" and aged)]


def headings_in(row: Sequence[str], wanted: Wanted) -> dict[int, Heading]:
    """Return the meaning of each filled cell of a row. A key needs the support of the row."""
    cells = {c: wanted.edits.heading(cell.strip()) for c, cell in enumerate(row) if cell.strip()}
    keys = keys_across(wanted)
    while True:
        found = {c: _meaning(text, keys, wanted) for c, text in cells.items()}
        unfounded = [key for key in keys if not _is_supported(key, found)]
        if not unfounded:
            return _with_plain_totals(found)
        keys = [key for key in keys if key not in unfounded]


def _with_plain_totals(found: dict[int, Heading]) -> dict[int, Heading]:
    """In a row of ages, `Total males` or `Mean age of men` is no column of a sex of its own."""
    keys = {key for own in found.values() if not (own.total or own.left) for key in own.labels}
    return {
        c: own
        if not keys or keys & set(own.labels)
        else replace(own, labels={}, left=own.left and own.text)
        for c, own in found.items()
    }


def _is_supported(key: str, found: dict[int, Heading]) -> bool:
    own = [heading for heading in found.values() if key in heading.labels]
    if not own or key not in ("age", "region"):
        return True
    if key == "region":
        after = [h for c, h in found.items() if h.left and c > min(found)]
        return len(own) > 1 and len(own) >= len(after) - 2
    if len(own) == 1 and re.search(r"[^\W\d_]{7}", own[0].text):
        return False  # "Population aged 12 and over"
    return _like_ages([heading.labels[key] for heading in own])


def _like_ages(cells: Sequence[str]) -> bool:
    """Bare numbers are ages only if they go in steps, as no row of counts is likely to."""
    numbers = list(dict.fromkeys(int(cell) for cell in cells if cell.isdecimal()))
    steps = {b - a for a, b in pairwise(numbers)}
    even = steps <= {1, 4, 5, 10} or steps <= {-1, -4, -5, -10}
    return even and (len(numbers) > 1 or not all(map(str.isdecimal, cells)))


def _meaning(text: str, keys: Sequence[str], wanted: Wanted) -> Heading:
    if (key := wanted.mapped.get(fold(text))) in keys:
        return Heading(text, {str(key): text})
    if wanted.key_of(text) == VALUE:
        return Heading(text, left=text)
    if wanted.key_of(text) or words.key_named(text):
        return Heading(text, names_key=True)
    if words.rest(text) == words.UNKNOWN or len(text) > 200:
        return Heading(text, left=text)
    if words.rest(text) == words.TOTAL and not re.search(r"[(\uff08]", text):
        return Heading(text, total=True)
    whole = [key for key in keys if key != "sex" and not words.rest(text) and is_label(text, key)]
    if whole == ["region"] and measures.measure_of(text, wanted.value or ""):
        return Heading(text, left=text)  # MX is a death rate before it is Mexico
    mixed = "sex" in keys and words.sex_in(text) in ("female", "male")
    if whole and not (mixed and whole[0] in ("age", "status")):
        return Heading(text, {whole[0]: text})
    return _composite(text, keys, wanted)


def _composite(text: str, keys: Sequence[str], wanted: Wanted) -> Heading:
    """Take apart a heading such as `Men, 2020, married`, `Males 0-4` or `POPESTIMATE2019`."""
    found, left, value = {}, text.replace("_", " "), wanted.value or ""
    if "year" in keys and len(years := _YEAR.findall(left)) == 1:
        found["year"], left = years[0], _YEAR.sub(" ", left)
    # The women of "per 1,000 women" are part of a unit.
    subject = re.split(r"\b(?:per|por|pour|je)\b", left)[0]
    sexes = [word for word in _WORD.findall(subject) if fold(word) in vocabulary.SEXES]
    if "sex" in keys and len(sexes) == 1:
        without = re.sub(rf"(?<![^\W\d_]){sexes[0]}(?![^\W\d_])", " ", left, count=1)
        if (
            len(fold(sexes[0])) > 1
            or not re.search(r"[^\W\d_]", without)
            or not text.isascii()
            or measures.adds_nothing(without, value)
            or labels.known_status(without)
        ):
            found["sex"], left = sexes[0], without
    left = " ".join(re.sub(r"[(\uff08]\s*[)\uff09]", " ", left).split()).strip(" ,;:-/")
    heading = Heading(
        text, found, total=words.sex_in(left) == words.TOTAL and "person" not in left.lower()
    )
    if found and not (left.isdecimal() and re.search(r" \d$", text)) and not words.rest(left):
        inner = left.strip("()")
        for key in ("status", "age"):
            if key in keys and (is_label(inner, key) or wanted.mapped.get(fold(inner)) == key):
                return Heading(text, {**found, key: inner})
    if (found or heading.total) and measures.adds_nothing(left, value):
        return heading
    return replace(heading, left=left if found else text, total=False)


def spanned(block: Rows, wanted: Wanted) -> list[dict[int, Heading]]:
    """Return each header row's headings, with a merged one given to every column under it."""
    own = [headings_in(row, wanted) for row in block]
    levels = []
    for r, row in enumerate(own):
        level, last = dict(row), None
        for c in range(max(map(len, block))):
            above = [upper for upper in own[:r] if c in upper and len(upper) > 1]
            if c in row:
                last = row[c] if c or _is_among_labels(row) else None
            elif last and any(c in lower for lower in own[r + 1 :]):
                parted = any(upper[c] != upper.get(c - 1) for upper in above)
                level, last = (
                    (level, None) if parted and len(row) > 1 else ({**level, c: last}, last)
                )
            elif last and above and _carries_on(last, [upper[c] for upper in above]):
                level[c] = last
        levels.append(level)
    return levels


def _is_among_labels(row: dict[int, Heading]) -> bool:
    """Whether a row's first cell is a label like others in it, and no corner."""
    return any(set(heading.labels) & set(row[0].labels) for c, heading in row.items() if c)


def _carries_on(heading: Heading, above: list[Heading]) -> bool:
    """Whether a heading in the last row also holds for the blank cells to its right."""
    given = {key for upper in above for key in upper.labels}
    if heading.labels:
        return bool(given) and not given & set(heading.labels)
    return bool(given and statements.units_in(heading.text, "field"))
