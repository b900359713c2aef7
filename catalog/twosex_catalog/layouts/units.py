"""Thousands and rates per 1,000, where a title, a heading, a note or a unit column says so."""

import re
from collections.abc import Iterable

from twosex_core import InputError, record
from twosex_core.reading_kit import Kind, fold

_PER = r"\b(?:per|por|pour|je|pro|por cada|cada) "
_OF_RATES = {
    1e-5: rf"{_PER}100 ?000\b",
    1e-4: rf"{_PER}10 ?000\b",
    1e-3: rf"{_PER}(?:1 ?000|thousand|mil|mille|tausend)\b(?! ?000)|\bpermille\b",
    1e-2: rf"{_PER}100\b(?! ?000)",
}
_OF_COUNTS = {
    1e3: r"(?<!per )(?<!pro )(?<!je )\b(?:thousands?|ths|miles de|en miles|milliers|tausend|tsd"
    r"|in 1 ?000|000s)\b|^miles$|\bx ?1 ?000\b|(?<![0-9] )\b000$",
    1e6: r"\b(?:in millions?|millions|en millones|millones de|in millionen|mio)\b",
}


def scale_of(kind: Kind, texts: Iterable[str], source: str) -> float:
    """Return the factor that these texts call for, and record it."""
    if kind.name in ("marriage_age", "survival"):
        return 1.0
    forms = _OF_RATES if kind.holds == "rates" else _OF_COUNTS
    spelt = {
        text: fold(
            re.sub(r"\((1[,. ]?000|miles)\)", "thousands", text).replace("\u2030", " permille")
        )
        for text in texts
    }
    found = {
        factor: text
        for text, words in spelt.items()
        for factor, form in forms.items()
        if re.search(form, words)
    }
    if len(found) > 1:
        first, second, *_ = found.values()
        raise InputError(
            f"{source}: {first[:60]!r} and {second[:60]!r} give different units. Select one, "
            "or give the option scale, such as 1000 for thousands or 0.001 for rates per 1,000."
        )
    for factor, text in found.items():
        what = f"The values of {source} were multiplied by {factor:g}"
        record("units", what, f"It says {text[:80]!r}; the option scale overrules that")
        return factor
    return 1.0
