"""Numbers as the page holds them and as its sentences give them."""

from typing import Any

import numpy as np

# The significant digits that the page keeps. It shows fewer, and says so where it gives all.
DIGITS = 6
_MOST_DECIMALS = 15


def significant(values: Any, digits: int = DIGITS) -> Any:
    """Return nested lists with each number cut to so many digits, and `None` for the missing."""
    if not (array := np.asarray(values, dtype=float)).ndim:
        return significant([values], digits)[0]
    sized = np.where(np.isfinite(array) & (array != 0), np.abs(array), 1)
    decimals = np.minimum(digits - 1 - np.floor(np.log10(sized)), _MOST_DECIMALS)
    # Only whole powers of ten are exact, so one is multiplied or divided by, as the case may be.
    up, down = 10 ** decimals.clip(min=0), 10 ** (-decimals).clip(min=0)
    cut = np.round(array * up / down) * down / up
    is_whole = (cut == np.floor(cut)) & (np.abs(cut) < 10**_MOST_DECIMALS)  # shorter without .0
    listed = cut.astype(object)
    listed[~np.isfinite(cut)] = None
    listed[is_whole] = cut[is_whole].astype(np.int64).tolist()
    return listed.tolist()


def exact(values: Any) -> Any:
    """Return nested lists with `None` for the missing."""
    array = np.asarray(values, dtype=float)
    return np.where(np.isfinite(array), array, None).tolist()  # type: ignore[call-overload]


def in_words(people: float) -> str:
    """Return a count to three digits, as a newspaper has it."""
    people = float(f"{people:.3g}")
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if abs(people) >= size:
            return f"{people / size:.3g} {word}"
    return f"{people:,.0f}"
