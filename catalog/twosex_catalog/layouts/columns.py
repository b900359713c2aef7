"""Which columns of a wide table hold its values, and the labels of each."""

from __future__ import annotations

import re
from collections import defaultdict

from twosex_catalog.layouts import measures, vocabulary, words
from twosex_catalog.layouts.headings import Heading
from twosex_catalog.layouts.layout import CAPTION, OTHER, QUALIFIER, Rows, Wanted
from twosex_catalog.layouts.numbers import is_value
from twosex_core.reading_kit import fold

Level = dict[int, Heading]
Labels = dict[int, dict[str, str]]
_CODE = re.compile(r"\b(?:codes?|id|no|nr|number|clave|codigo|codice|order|notes?)\b")


def value_columns(
    levels: list[Level], top: int, body: Rows, wanted: Wanted
) -> tuple[Labels, list[str]]:
    """Return the labels of each column of values, and the captions that hold for them all.

    `levels` are the rows of the header, of which the first is the sheet's row `top`, from 0.
    """
    paths: dict[int, dict[int, Heading]] = defaultdict(dict)
    for r, level in enumerate(levels):
        for c, heading in level.items():
            if heading not in paths[c].values():  # a cell that is merged downwards counts once
                paths[c][r] = heading
    paths = {c: path for c, path in sorted(paths.items()) if not _is_stub(c, path, paths, wanted)}
    labelled = [c for c, path in paths.items() if any(h.labels for h in path.values())]
    if not labelled:
        return {}, []
    row_keys = [{k for c in paths if c in level for k in level[c].labels} for level in levels]
    labels: dict[str, set[str]] = defaultdict(set)
    for key, text in (own for c in labelled for h in paths[c].values() for own in h.labels.items()):
        labels[key].add(text)
    finer = _rows_of_sub_statuses(paths, row_keys, wanted)
    values: Labels = {}
    for c, path in paths.items():
        cells = [row[c] for row in body if c < len(row) and row[c].strip()]
        own = _labels_of(path, row_keys, finer, top, wanted, beside=c > labelled[0])
        whole = any(heading.total for heading in path.values())
        lacking = [key for key in labels if key not in own]
        numeric = any(map(is_value, cells))
        strange = any(h.left and not h.text[0].isdigit() for h in path.values())
        if strange and (cells or c not in labelled) and not numeric:
            continue  # a column of remarks
        if lacking and not whole and not (c in labelled and _is_plain(path, wanted)):
            continue
        # Without the word, a column is a total only where it has parts to be checked against.
        values[c] = {key: words.TOTAL * (whole or len(labels[key]) > 1) for key in lacking} | own
        values[c][CAPTION] = "\n".join(filter(None, (own.caption for own in path.values())))
    every = dict.fromkeys((key for own in values.values() for key in own), "")
    lone = [{heading.text for heading in level.values()} for level in levels]
    captions = [
        text
        for texts, level in zip(lone, levels, strict=True)
        if len(texts) == 1 and values and min(level) <= min(values)
        for text in texts
    ]
    return {c: every | own for c, own in values.items()}, captions


def _is_stub(
    column: int, path: dict[int, Heading], paths: dict[int, dict[int, Heading]], wanted: Wanted
) -> bool:
    lowest = path[max(path)]
    if lowest.names_key and lowest.text and not _spans(column, max(path), paths):
        return True
    named_later = any(c and own[max(own)].names_key for c, own in paths.items())
    return column == 0 and not (named_later and (lowest.total or lowest.labels))


def _spans(column: int, row: int, paths: dict[int, dict[int, Heading]]) -> bool:
    """Whether a name, such as "Age of groom", stands over a column that is also labelled."""
    lowest = paths[column][row]
    labelled = any(heading.labels or heading.total for heading in paths[column].values())
    alike = [c for c, own in paths.items() if own.get(row) == lowest]
    return labelled and 0 not in alike


def _is_plain(path: dict[int, Heading], wanted: Wanted) -> bool:
    """Whether a column says nothing but its labels and the name of the values."""
    return all(measures.adds_nothing(h.left, wanted.value or "") for h in path.values())


def _is_measure(text: str, wanted: Wanted) -> bool:
    value = wanted.value or ""
    return bool(measures.measure_of(text, value)) or measures.adds_nothing(text, value)


def _rows_of_sub_statuses(
    paths: dict[int, dict[int, Heading]], row_keys: list[set[str]], wanted: Wanted
) -> set[int]:
    """Return the rows that divide some statuses. One that divides several alike is another key."""
    first = next((r for r, keys in enumerate(row_keys) if "status" in keys), len(row_keys))
    rows = set()
    for r in range(first + 1, len(row_keys)):
        parents = defaultdict(set)
        for path in (path for path in paths.values() if r in path and first in path):
            if not _is_measure(path[r].text, wanted):
                parents[path[r].text].add(path[first].text)
        if parents and row_keys[r] <= {"status"} and max(map(len, parents.values())) == 1:
            rows.add(r)
    return rows


def _labels_of(
    path: dict[int, Heading],
    row_keys: list[set[str]],
    finer: set[int],
    top: int,
    wanted: Wanted,
    beside: bool,
) -> dict[str, str]:
    """Return what a column's headings give. It may be `beside` labelled columns, on their right."""
    own: dict[str, str] = {}
    given = {key for heading in path.values() for key in heading.labels}
    for r, heading in path.items():
        is_measure = bool(heading.left) and _is_measure(heading.left, wanted)
        if r in finer and "status" in own and not is_measure:
            own["status"] += f"{words.SUB}{heading.text}"
            continue
        own |= heading.labels
        missing = row_keys[r] - set(own) - (given - {"status"})
        if heading.left and (key := _stray_of(heading, missing, wanted, beside)):
            own[key] = heading.left
        elif heading.left and heading.labels:
            own[QUALIFIER] = heading.left
        elif not heading.labels and not heading.names_key and not row_keys[r]:
            own[f"{OTHER}row {top + r + 1}"] = heading.text
        elif heading.left and words.is_everyone(heading.left) and missing == {"sex"}:
            own["sex"] = words.TOTAL
    return own


def _stray_of(heading: Heading, missing: set[str], wanted: Wanted, beside: bool) -> str | None:
    """Return the key of its row that an unknown heading stands among, so that it is not lost.

    An unknown status or region is kept, and an unknown age or year becomes an error.
    """
    text = heading.left
    if len(missing) != 1 or _is_measure(text, wanted) or measures.is_summary(text):
        return None
    (key,) = missing
    if words.rest(text) == words.UNKNOWN:
        return key
    if (
        key == "sex"
        or _CODE.search(fold(text))
        or fold(text).partition(" ")[0] in vocabulary.PEOPLE
    ):
        return key if key in ("age", "year") and beside else None
    return key if beside or text[0].isdigit() or key == "status" else None
