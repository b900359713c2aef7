"""What the text of a key cell stands for. A parser raises `InputError` on what it cannot read."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from twosex_catalog.layouts import words
from twosex_catalog.layouts.words import TOTAL, UNKNOWN, bare
from twosex_core import InputError
from twosex_core.reading_kit import BIRTH, NEVER, STATUSES, age_label, fold, parse_age

Age = tuple[float, float]
# Lower bounds and widths that stand for no one group: all ages, and those beyond the last listed.
ALL_AGES, UNKNOWN_AGE, BEYOND = (-2.0, np.inf), (np.nan, np.nan), (-3.0, np.inf)

_FILLER = re.compile(
    r"\b(years?|yrs?|y|old|olds|aged?|ages|of|from|anos?|de|del|ans?|jahren?|jahr|jahrige|von|im|"
    r"alter|ar|jaar|anni)\b"
)
_TO = r"(?:-|to|a|al|bis|hasta)"
_UNDER = r"(?:<|lt|under|below|less than|younger than|menos|menor|menores|moins|unter)"
_OVER = r"(?:over|above|older|more|plus|mas|mayores|mehr|alter|daruber|up|\+)"
_AGE_FORMS: list[tuple[str, Callable[..., str]]] = [
    (r"(\d+)", lambda a: a),
    (rf"(\d+)(?: ?{_TO} ?| )(\d+)", lambda a, b: f"{a}-{b}"),
    (rf"(\d+) ?{_TO} ?{_UNDER} ?(\d+)", lambda a, b: f"{a}-{int(b) - 1}"),
    (rf"{_UNDER} ?(\d+)", lambda a: f"0-{int(a) - 1}"),
    (r"(?:<=|le|up to|hasta|bis) ?(\d+)", lambda a: f"0-{a}"),
    (
        r"(\d+) (?:and|or|o|et|ou|und|oder)? ?(?:under|less|younger|menos|moins|junger)",
        lambda a: f"0-{a}",
    ),
    (rf"(\d+) ?(?:and|or|o|et|ou|und|oder|&)? ?{_OVER}", lambda a: f"{a}+"),
    (r"(?:>=|ge|ab) ?(\d+)", lambda a: f"{a}+"),
    (r"(?:>|gt) ?(\d+)", lambda a: f"{int(a) + 1}+"),
]
_MONTHS = (
    "jan|ene|feb|fev|mar|apr|abr|avr|may|mai|jun|juin|jul|juil|aug|ago|aou|sep|oct|okt|nov|dec|"
    "dic|dez"
)
_DATE = re.compile(
    rf"\d{{1,4}}[-/.]\d{{1,2}}[-/.]\d{{1,4}}.*|.*\b({_MONTHS})[a-z]*\b.*\d.*|\d+\W+({_MONTHS}).*"
)


@lru_cache(maxsize=10_000)
def age(text: str) -> Age:
    """Return the lower bound and the width."""
    if rest := words.rest(text):
        return ALL_AGES if rest == TOTAL else UNKNOWN_AGE
    if fold(text) in ("y open", "open ended age class"):
        return BEYOND
    if match := re.fullmatch(r"\[(\d+)[,;-] ?(\d+)[)\[]", text):
        return parse_age(f"{match[1]}-{int(match[2]) - 1}")
    signs = text.translate(
        {0x2264: "<=", 0x2265: ">=", 0x2212: "-"} | dict.fromkeys(range(0x2010, 0x2016), "-")
    )
    signs = re.sub(r"(?<=\d)[.,]0+\b|^['=]|(?<=\d) ?\((?:\d|[a-z])\)$", "", signs)
    parts = (
        part if part in "<>=+-&" else fold(part)
        for part in re.split(r"([<>=+&]|-(?![^\W\d]{5}))", signs)
    )
    label = re.sub(r"([<>]) *=", r"\1=", re.sub(r"\by(?=\d)", "", " ".join(parts)))
    label = re.sub(r"(?<=\d) ?(und|oder|u) alter", " +", re.sub(r"(?<=\d)(?=[a-z])", " ", label))
    label = " ".join(
        _FILLER.sub(" ", re.sub(r"(jahren?|jahr) (und|oder|u) alter", "+", label)).split()
    )
    if not re.search(r"\d[.,/]\d", signs):
        for form, standard in _AGE_FORMS:
            if match := re.fullmatch(form, label):
                return _checked_age(text, standard(*match.groups()))
    raise _not_an_age(text)


def _checked_age(text: str, standard: str) -> Age:
    if re.fullmatch(r"[34]\d{4}", standard):
        raise _not_an_age(text)
    return parse_age(standard)


def _not_an_age(text: str) -> InputError:
    if _DATE.fullmatch(text.lower()) or re.fullmatch(r"[34]\d{4}|\d\d?/\d\d?", text):
        return InputError(
            f"{text!r} is a date: a spreadsheet turns an age range such as 5-9 or 10-14 into one. "
            "Format the column as text, and type the range again."
        )
    if re.match(r"(over|above|more than|mas de|plus de|uber) ", fold(text)):
        return InputError(f"{text!r} may or may not include that age. Write it as 60+ or 61+.")
    return InputError(f"{text!r} is not an age. Write ages as 20, 20-24 or 100+.")


def survival_age(text: str) -> Age:
    return (BIRTH, 1) if fold(text) == "birth" else age(text)


def age_at_marriage(text: str) -> Age:
    """A blank is someone who has not married."""
    return (NEVER, 1) if fold(text) in ("", "never", "single") else age(text)


def age_text(lower: float, width: float, key: str = "age") -> str:
    """Return an age as a tidy file writes it."""
    if np.isnan(lower):
        return UNKNOWN
    if (lower, width) == ALL_AGES:
        return TOTAL
    if lower == BIRTH:
        return "never" if key == "age_at_marriage" else "birth"
    return age_label(lower, width)


@lru_cache(maxsize=10_000)
def dated(text: str) -> tuple[int, str]:
    """Return the year, and what else the label says.

    That is nothing, a `day`, the `end` of the year, a `part` of it, a `span` of years, or the count
    `before` or `after` a change of borders.
    """
    text = re.sub(
        r"(?<=\d{4}) ?(\*+|\(\w\)|[pre]|[\u00b9\u00b2\u00b3])$|[.,]0+$|^[XY]R?(?=\d)| 00:00:00$",
        "",
        text,
    )
    year = r"(?P<year>\d{4})"
    for form, detail in (
        (r"(?P<year>\d{1,4})", ""),
        (r"(?P<year>[12][,. ]\d{3})", ""),
        (rf"{year}-01-01|0?1[./]0?1[./](?P<late>\d{{4}})", ""),
        (rf"{year}-12-31|(31[./]12|12/31)[./](?P<late>\d{{4}})", "end"),
        (rf"{year}-\d\d-\d\d|\d\d?[./]\d\d?[./](?P<late>\d{{4}})", "day"),
        (rf"{year} ?-?[QTM]\d\d?|(?P<late>\d{{4}})-(0\d|1[0-2])", "part"),
        (rf"{year} ?[-/\u2013] ?(\d\d)?\d\d", "span"),
        (rf"{year}-", "before"),
        (rf"{year}\+", "after"),
    ):
        if match := re.fullmatch(form, text):
            number = int(re.sub(r"\D", "", match["year"] or match["late"]))
            if number <= 3000:
                return number, detail
    raise InputError(f"{text!r} is not a year. Write it as 2020; for a period, its first year.")


def sex(text: str) -> str:
    found = words.SEXES.get(bare(text)) or words.rest(text)
    if found is None:
        raise InputError(
            f"{text!r} is not a sex. Write female or male, or give the option "
            f'sexes = {{ "{text}" = "female" }} or "male".'
        )
    return found


def status(text: str) -> str:
    """Return a standard status where it is one; any other stays, until it is mapped or used."""
    if not fold(text):
        raise InputError(f"the status is blank. Write one of {', '.join(STATUSES)}.")
    return known_status(text) or words.plain(text)


def known_status(text: str) -> str | None:
    forms = [fold(text), bare(text)]
    # Spanish and French give both genders, as in Casados/as or Veuf, veuve.
    first, *others = map(bare, re.split(r"[/,]", text))
    if all(
        len(other) < 3 or words.STATUSES.get(other) == words.STATUSES.get(first) for other in others
    ):
        forms.append(first)
    if "(" in text and len(bare(text)) + 4 < len(forms[0]):  # words in brackets, not an ending
        forms = forms[:1]
    return next(filter(None, map(words.STATUSES.get, forms)), None) or words.rest(text)


def region(text: str) -> str:
    if not text:
        raise InputError("the region is blank. Fill it in on every row.")
    return text


def draw(text: str) -> int:
    if not re.fullmatch(r"\d{1,9}", text):
        raise InputError(f"{text!r} is not the number of a draw. Number them 1, 2, 3.")
    return int(text)


def reads(parse: Callable[[str], Any], text: str) -> bool:
    """Whether a parser takes this text."""
    try:
        parse(text.strip())
    except InputError:
        return False
    return True
