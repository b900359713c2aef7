"""Labels that no word explains, such as the age 999: a total if the sums say so, else advice."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from twosex_catalog.layouts import labels
from twosex_catalog.layouts.layout import OTHER
from twosex_catalog.options import option
from twosex_core.numerics import Array
from twosex_core.reading_kit import fold

_MOST_TRIED = 4
# The usual codes of the sexes: those of ISO 5218, and some offices' letters.
_USUAL_SEXES = {"1": "male", "2": "female", "ma": "male", "fe": "female"}


def proven_total(
    frame: pd.DataFrame, key: str, unread: Sequence[str], values: Array, keys: Sequence[str]
) -> str | None:
    """Return the unread label whose values are everywhere the sum of the other labels' values."""
    if len(unread) > _MOST_TRIED or frame[key].nunique() < 3:
        return None
    others = [name for name in keys if name != key and not name.startswith(OTHER)]
    for name in (name for name in keys if name.startswith(OTHER)):  # but no code of the same key
        apart = len(frame.drop_duplicates([*others, key, name]))
        others += [name] * (apart > len(frame.drop_duplicates([*others, key])))
    slabs = [frame[name] for name in others] or [pd.Series(0, frame.index)]
    numbers = pd.Series(values, frame.index)
    for label in unread:
        own = frame[key] == label
        total, parts = (numbers.where(at).groupby(slabs).sum(min_count=1) for at in (own, ~own))
        both = (total * parts).notna()
        close = np.isclose(total[both], parts[both], rtol=1e-6, atol=0)
        if close.all() and (total[both] > 0).sum() > 1:
            return label
    return None


def advice(key: str, text: str, unread: Sequence[str], heading: str, line: int | None) -> str:
    """Return the options that settle a label that could not be read, as a sentence."""
    if key == "sex" and text:
        usual = {
            label: _USUAL_SEXES[fold(label)] for label in unread if fold(label) in _USUAL_SEXES
        }
        if text in usual:
            return (
                f"Give the option {option('sexes', usual)}, if the file's notes say so, or else "
                "the other way round."
            )
        return (
            f'Give the option {option("sexes", {text: "female"})}, or "male", or "total" if it '
            "stands for both."
        )
    if not text:
        row = option("ignore", [f"row {line}"])
        return f"Leave the row out with the option {row}." if line else "Give it its label."
    label = f"{heading}: {text}" if text.isdigit() else text
    if text.isdigit() and not labels.reads(labels.age, text) and key != "year":
        return (
            f'If it is a code, give the option {option("rename", {label: "total"})}, or "unknown".'
        )
    return (
        f"Or leave it out with the option {option('ignore', [label])}, or say what it stands for "
        "with the option rename."
    )
