"""What a label or a heading means, by the usual words."""

import re
from functools import lru_cache

from twosex_catalog.layouts import vocabulary
from twosex_catalog.layouts.vocabulary import FURTHER_KEYS, KEYS, PEOPLE, REST, SEXES
from twosex_core.reading_kit import DURATION, KINDS, fold

TOTAL, UNKNOWN = "total", "unknown"
# What parts a status from the sub-column under it, as in `Married > Civil`.
SUB = " > "

_BRACKETS = re.compile(r"[(\uff08][^()\uff08\uff09]*[)\uff09]|\[[^\[\]]*\]")
_LINKS = {"of", "at", "in", "on", "de", "del", "du", "des", "der", "en", "al", "au", "anterior"}
_LINKS |= {"da", "do", "di", "della", "dello"}
_AGE = {"age", "ages", "edad", "edades", "alter", "altersgruppe", "idade", "eta"}
# Words that add nothing to "total" or "unknown", as in "All categories: Sex".
_ADDING_NOTHING = {"categories", "groups", "sexes", "genders", "statuses", "marital", "the"}
_ADDING_NOTHING |= {w for w, key in KEYS.items() if key in ("age", "sex", "status")} | _LINKS
_ADDING_NOTHING |= {"group", *PEOPLE} - set(SEXES)
# Words that make a heading the name of something else than the key that it mentions.
_OF_A_STATISTIC = {"mean", "median", "average", "difference", "gap", "ratio", "media", "mediana"}
_OF_A_STATISTIC |= {"moyen", "medio", "durchschnittliches", "mittleres"}
_OF_ANOTHER = {"child", "children", "baby", "newborn", "infant", "head", "householder", "partner"}
_OF_ANOTHER |= {"enfant", "kindes", "nacido", "hijo", "arrival", "immigration"}
_BIRTH = {"birth", "nacimiento", "naissance", "nascimento", "nascita"}


def plain(text: str) -> str:
    """Return a word as the tables spell it: `Never married` becomes `never_married`."""
    return SUB.join(fold(part).replace(" ", "_") for part in text.split(SUB))


@lru_cache(maxsize=10_000)
def bare(text: str) -> str:
    """Fold a heading, without what it adds in brackets or the numbers of its footnotes."""
    return re.sub(r"(?<=[a-z]) ?\d( \d)*$", "", fold(_BRACKETS.sub(" ", text)))


def value_names(column: str) -> list[str]:
    """Return the headings that a kind's value column may have, the preferred first."""
    return [fold(column), *vocabulary.VALUES.get(column, ()), *vocabulary.ANY_VALUE]


def names_other_values(text: str, column: str) -> bool:
    """Whether a heading is that of another kind's values, as `Deaths` is among persons."""
    others = {name for kind in KINDS.values() for name in value_names(kind.column)} | {"deaths"}
    return bare(text) in others - {*value_names(column), *PEOPLE, *vocabulary.VALUES["eligible"]}


@lru_cache(maxsize=10_000)
def rest(text: str) -> str | None:
    """Return `TOTAL` or `UNKNOWN`, if the label is one of them."""
    if found := REST.get(bare(text)):
        return found
    left = " ".join(word for word in bare(text).split() if word not in _ADDING_NOTHING)
    return REST.get(left) if len(left) > 1 else None


def is_everyone(text: str) -> bool:
    """Whether a label among the sexes, such as `Persons`, stands for both."""
    return bare(text) not in SEXES and (rest(text) == TOTAL or bare(text) in (*PEOPLE, "hm", "mf"))


def sex_in(title: str) -> str | None:
    """Return the one sex that a title names, or `TOTAL` if it names none but everyone."""
    tokens = fold(title).split()
    sexes = {SEXES[word] for word in tokens if word in SEXES and (word[1:] or not word.isascii())}
    if sexes:
        return sexes.pop() if len(sexes) == 1 else None
    whole = any(REST.get(word) == TOTAL and word[1:] for word in tokens) or "persons" in tokens
    return TOTAL if whole else None


@lru_cache(maxsize=10_000)
def key_named(heading: str) -> str | None:
    """Return the key that a heading is a usual name of."""
    words = set(bare(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)).split())
    sexes = {SEXES[word] for word in words if word in SEXES and len(word) > 1}
    counted = words & {"population", "aged", "per"} or re.search(r"\d\d", bare(heading))
    if len(sexes) == 1 and _AGE & words and not (words & _OF_A_STATISTIC or counted):
        return f"{sexes.pop()}_age"
    return KEYS.get(fold(heading)) or KEYS.get(bare(heading))


@lru_cache(maxsize=10_000)
def further_key(heading: str) -> str | None:
    """Return the key, of those that few kinds have, that a heading such as `Duration` names."""
    first, second, *_ = *bare(heading).split(), "", ""
    begun = FURTHER_KEYS.get(first) == DURATION and second in _LINKS
    return DURATION if begun else FURTHER_KEYS.get(bare(heading))


def mentions_duration(text: str) -> bool:
    """Whether a title or a heading speaks of durations."""
    spaced = f" {fold(text)} "
    return any(f" {name} " in spaced for name, key in FURTHER_KEYS.items() if key == DURATION)


def names_type(heading: str, key: str) -> bool:
    """Whether a heading names a type's column, as `Wife's education` does `female_education`."""
    own = [word for word in bare(heading).split() if word not in (*_LINKS, "the", "s")]
    meant = [SEXES.get(word, word) if len(word) > 1 else word for word in own]
    return fold(heading) == fold(key) or sorted(meant) == sorted(fold(key).split())


def key_begun(heading: str, of_births: bool) -> str | None:
    """Return the key whose name starts a longer heading, as in `age of the spouses`.

    A year of birth is a cohort, unless the table is `of_births`.
    """
    words = bare(heading).split()
    found = (KEYS.get(" ".join(words[:n])) for n in (2, 1) if "".join(words[n : n + 1]) in _LINKS)
    key = next((key for key in found if key in ("age", "sex", "status", "year")), None)
    if key == "year":
        cohort = _BIRTH & set(words) and not of_births
        return None if cohort or words[0] == "years" or _OF_ANOTHER & set(words) else key
    return None if (_OF_ANOTHER | _OF_A_STATISTIC) & set(words) else key


def names_places(heading: str) -> bool:
    """Whether a heading is that of a column of states, districts or the like."""
    words = bare(heading).split()
    kinds_of_place = {"size", "type", "birth", "origin", "tamano", "tipo", "civil"} & set(words)
    return not kinds_of_place and any(w in vocabulary.PLACES for w in (*words, " ".join(words)))
