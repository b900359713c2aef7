"""The unit and the measure of a table's values: applied where stated, and asked for in doubt."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from twosex_catalog.layouts import measures, statements, vocabulary
from twosex_catalog.layouts.finding import Found
from twosex_catalog.layouts.layout import BLOCK, CAPTION, OTHER, VALUE
from twosex_catalog.layouts.selecting import describing_columns, is_unit_column, measure_in
from twosex_catalog.layouts.statements import Role, Unit
from twosex_catalog.options import option
from twosex_core import InputError, record
from twosex_core.numerics import Array
from twosex_core.reading_kit import Kind, fold

_ONES = ("", "units", "unit", "unites", "ones", "none")


def multiplier_columns(frame: pd.DataFrame) -> list[str]:
    return [k for k in map(str, frame) if fold(k.removeprefix(OTHER)) in vocabulary.MULTIPLIERS]


def scales_of(kind: Kind, found: Found) -> Array:
    """Return the factor that the file states for each value, and record it."""
    frame, source = found.frame, found.source
    if kind.name == "marriage_age":
        return np.ones(len(frame))
    texts: list[tuple[str, Role]] = [(found.layout.headings.get(VALUE, ""), "field")]
    texts += [(title, "title") for title in found.titles]
    texts += [(note, "note") for note in found.notes]
    whole = list(_stated(kind, texts))
    multipliers = multiplier_columns(frame)
    columns = [*describing_columns(frame), *multipliers, *[BLOCK] * (BLOCK in frame)]
    codes = np.zeros(len(frame), dtype=int)
    if columns:
        codes = frame.groupby(columns, sort=False, dropna=False).ngroup().to_numpy()
    factors = []
    for row in frame[columns].iloc[np.unique(codes, return_index=True)[1]].fillna("").to_numpy():
        cells = dict(zip(columns, row, strict=True))
        own = [(text, _role(key)) for key, text in cells.items() if key not in multipliers]
        said = [*whole, *_stated(kind, own)]
        said += [_multiplier(k, cells[k], source) for k in multipliers if cells[k].strip()]
        if not said:
            outside = _stated(kind, [(text, "title") for text in found.elsewhere])
            said = [(text, Unit(unit.factor, sure=False)) for text, unit in outside]
        factors.append(_agreed(said, source))
    _refuse_partial(frame, np.array(factors)[codes], whole, source)
    return np.array(factors)[codes]


def _role(key: str) -> Role:
    return "field" if key == CAPTION or is_unit_column(key) else "title"


def _stated(kind: Kind, texts: Iterable[tuple[str, Role]]) -> Iterator[tuple[str, Unit]]:
    """Counts come in multiples, and rates per so many. A title may mention a per cent."""
    for text, role in texts:
        for unit in statements.units_in(text, role):
            loose = unit.factor == 0.01 and role == "title" and not _ends_in_per_cent(text)
            if unit.per == (kind.holds == "rates") and not (loose and "100" not in text):
                yield text, unit


def _ends_in_per_cent(title: str) -> bool:
    return bool(re.search(r"(?:^|, |in |en )per cent(?: ,|$)", statements.spelt(title)))


def _multiplier(key: str, text: str, source: str) -> tuple[str, Unit]:
    """A small whole number is a power of ten, as in SDMX's UNIT_MULT."""
    said, text = (
        f"{key.removeprefix(OTHER)} {text.strip()}",
        re.sub(r"(?<=^\d)[.,]0+$", "", text.strip()),
    )
    if re.fullmatch(r"-?\d|1[2-5]", text):
        plain = fold(key.removeprefix(OTHER)) == "multiplier"
        if not plain or text in ("0", "1"):
            return said, Unit(1.0 if plain else 10.0 ** int(text))
    elif fold(text) in _ONES:
        return said, Unit(1.0)
    elif units := statements.units_in(text, "field"):
        return said, units[0]
    raise InputError(
        f"{source}: the multiplier in {said!r} is not understood. Give the option scale, such as "
        "1000 for thousands."
    )


def _agreed(said: list[tuple[str, Unit]], source: str) -> float:
    sure = {unit.factor: " ".join(text.split()) for text, unit in said if unit.sure}
    if len(sure) > 1:
        (factor, first), (other, second), *_ = sure.items()
        raise InputError(
            f"{source}: {first[:60]!r} and {second[:60]!r} give different units. Say which holds, "
            f"with the option {option('scale', factor)} or {option('scale', other)}."
        )
    for text, unit in said if not sure else ():
        raise InputError(
            f"{source}: {text[:120]!r} may or may not give the unit of the values. If it does, "
            f"give the option {option('scale', unit.factor)}, and if not, scale = 1."
        )
    for factor, text in ((factor, text) for factor, text in sure.items() if factor != 1):
        what = f"The values of {source} were multiplied by {factor:g}"
        record("units", what, f"It says {text[:80]!r}; the option scale overrules that")
    return next(iter(sure), 1.0)


def _refuse_partial(frame: pd.DataFrame, scales: Array, whole: list[Any], source: str) -> None:
    """A unit over only some columns or blocks may be meant for them all."""
    fields = [key for key in map(str, frame) if key != CAPTION and key in describing_columns(frame)]
    if whole or fields or multiplier_columns(frame) or not 0 < (scales == 1).sum() < len(scales):
        return
    raise InputError(
        f"{source}: a unit is stated for only some of its columns or blocks. If it holds for all, "
        f"give the option {option('scale', scales[scales != 1][0])}; if not, read each part with "
        "its own range."
    )


def stated_measure(kind: Kind, found: Found, values: Array) -> tuple[measures.Measure | None, str]:
    """Return what the file says its values are, and its words. Headings count before titles."""
    frame, heading = found.frame, found.layout.headings.get(VALUE, "")
    texts = [
        heading,
        *(t for key in describing_columns(frame) for t in frame[key].dropna().unique()),
    ]
    said = {measure_in(text, found.wanted): " ".join(text.split()) for text in texts if text}
    generic = fold(said.get("own", "")) in vocabulary.ANY_VALUE
    for measure in ("probability", "share", "foreign"):
        if measure in said and (measure != "foreign" or "own" not in said or generic):
            return measure, said[measure]
    if kind.name == "mortality" and ("own" not in said or generic):
        title = measures.titled_as("probability", found.titles, found.notes)
        return ("probability", title) if title else (None, "")
    known = values[np.isfinite(values)]
    if not len(known) or (kind.holds == "rates" and "fertility" not in kind.name):
        return None, ""
    # A title may cover columns that were left out, so the values must bear it out.
    if (title := measures.titled_as("share", found.titles, found.notes)) and known.max() <= 100:
        return "share", title
    if kind.holds != "rates" and (known % 1).any() and known.max() < 1000:
        for title in found.titles:
            units = statements.units_in(title, "title")
            if units and all(unit.per and unit.sure for unit in units):
                return "foreign", title
    return None, ""


def refuse_measure(kind: Kind, source: str, text: str) -> NoReturn:
    held = "rates" if kind.holds == "rates" else "counts"
    raise InputError(
        f"{source}: {text[:80]!r} says that its values are not {held} of {kind.column}. Give a "
        "table of those, or the option scale with the factor that turns these values into them."
    )


def is_inverse_ratio(found: Found) -> bool:
    """Whether a table of sex ratios says that it gives girls per boy."""
    frame = found.frame
    texts = [found.layout.headings.get(VALUE, "")]
    texts += [text for key in describing_columns(frame) for text in frame[key].dropna().unique()]
    texts += [title for title in found.titles if not statements.is_note(title)]
    stating = r"(?:sex |ratio |at |birth |is |, )*(?:females?|girls?) "
    texts += [n for n in (*found.titles, *found.notes) if statements.says_of_values(n, stating)]
    return any(map(measures.is_inverse_ratio, texts))
