"""What a column or a table measures: the kind's own values, or something else."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

from twosex_catalog.layouts import statements, vocabulary, words
from twosex_core.reading_kit import KINDS, fold

# `own` values are preferred to those that can be converted, and those to `foreign` ones.
Measure = Literal["own", "probability", "share", "foreign"]

_PROBABILITY = (
    r"\bn?\d?q ?x\b|\bq , x\b|\bprobdeath\b|\b(?:probabilit\w+|chances?) of (?:dying|death)|"
    r"\b(?:death|mortality) (?:probabilit|quotient)|sterbewahrscheinlichkeit|quotients? de mortal|"
    r"probabili\w+ d[ei] (?:muerte|morir|morte|deces)|死亡概率"
)
PROBABILITY_NAMES = ("qx", "nqx", "probability of dying", "probability of death", "probdeath")
_RATE = r"\bn?m ?x\b|\bm , x\b|\b(?:death|mortality) rates?\b|\bdeathrate\b"
_SHARE = r"(?<!\d )\bper cent\b|\b(?:shares?|proportions?|anteil|pasfr|percentual\w*)\b|^pc$"
_STATISTIC = (
    r"\b(?:median[ao]?|mean age|average age|age moyen|edad media|idade media|eta media|"
    r"durchschnittsalter|medianalter|ratio|razon|razao|relacion|rapport|index|indice|density|"
    r"growth|change|tfr|gfr|total fertility|life expectancy|expectation of life|lifexp|dependency|"
    r"standard error|margin of error|confidence|moe|of which|dont|darunter|davon|di cui)\b|"
    r"^(?:mean|average|平均年齢|性比)$"
)
_OF_LIFE_TABLES = (
    r"^n?[ldtepas] ?x\b|^[ldte] , x\b|\b(?:survivors|probsurv|pylived|totpylived|numberdying|"
    r"person years|number dying|probability of surviv\w+)\b"
)

_OF_RATES = {vocabulary.ENTRY_RATES, *(k.column for k in KINDS.values() if k.holds == "rates")}


@lru_cache(maxsize=10_000)
def measure_of(label: str, column: str) -> Measure | None:
    """Return what a heading or a label says is measured, in a table whose values are `column`."""
    text = statements.spelt(label)
    counts = column not in _OF_RATES
    if column == "mortality":
        if re.search(_PROBABILITY, text):
            return "probability"
        if re.search(_RATE, text):
            return "own"
    if re.search(_SHARE, text) and (counts or "fertility" in column):
        return "share"
    if words.bare(label) in words.value_names(column) and words.rest(label) is None:
        relative = counts and any(unit.per for unit in statements.units_in(label, "field"))
        return "foreign" if relative else "own"
    if column in ("birth_sex_ratio", "marriage_age", "survival"):
        return None
    if re.search(_STATISTIC, text) or words.names_other_values(label, column):
        return "foreign"
    if column == "mortality" and re.search(_OF_LIFE_TABLES, text):
        return "foreign"
    relative = any(unit.per for unit in statements.units_in(label, "field"))
    return "foreign" if counts and (relative or re.search(r"\brates?\b", text)) else None


def is_summary(label: str) -> bool:
    """Whether a label among ages is that of a statistic, such as the median age."""
    text = statements.spelt(label)
    return bool(re.search(rf"{_STATISTIC}|{_SHARE}|\b(?:crude|general) \w+ rate", text))


def adds_nothing(text: str, column: str) -> bool:
    """Whether a text holds no more than the name of the values, their unit and a footnote mark."""
    usual = {word for name in words.value_names(column) for word in name.split()}
    usual |= {*vocabulary.PEOPLE, "in", "en", "of", "de", "no", "nr", "thousands", "millions"}
    usual |= {"per", "1000", "100000", "10000", "x", "miles", "milliers", "rate", "rates", "p"}
    tokens = fold(statements.spelt(text)).split()
    return all(t in usual or words.rest(t) == words.TOTAL or re.fullmatch(r"\d", t) for t in tokens)


def titled_as(measure: Measure, titles: Iterable[str], notes: Iterable[str]) -> str | None:
    """Return the title or the note that says that the values are probabilities, or shares."""
    form = {"probability": _PROBABILITY, "share": _SHARE}[measure]
    notes = list(notes)
    for line in (line for title in titles for line in title.splitlines()):
        text = statements.spelt(line)
        if statements.is_note(line):
            notes.append(line)
        elif re.search(form, text) and not (measure == "probability" and re.search(_RATE, text)):
            return line
    return next((n for n in notes if statements.says_of_values(n, rf"(?:in )?(?:{form})")), None)


def is_inverse_ratio(text: str) -> bool:
    """Whether a text gives girls per boy, as `females per 1,000 males` does."""
    match = re.search(
        r"(\w+) (?:births |born )?(?:per|por|pour|je|pro|to|for every) (?:\d+ |cada \d+ )?(\w+)",
        statements.spelt(text),
    )
    sexes = {**vocabulary.SEXES, "girl": "female", "boy": "male", "filles": "female"}
    sexes |= {"garcons": "male", "madchen": "female", "jungen": "male"}
    return match is not None and (sexes.get(match[1]), sexes.get(match[2])) == ("female", "male")
