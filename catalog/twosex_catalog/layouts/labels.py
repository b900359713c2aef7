"""What the text of a key cell stands for. A parser raises `InputError` on what it cannot read."""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from twosex_catalog.layouts import vocabulary, words
from twosex_catalog.layouts.words import TOTAL, UNKNOWN, bare
from twosex_core import InputError
from twosex_core.reading_kit import BIRTH, NEVER, STATUSES, age_label, fold, parse_age

Age = tuple[float, float]
# Lower bounds and widths that stand for no one group: all ages, and those beyond the last listed.
ALL_AGES, UNKNOWN_AGE, BEYOND = (-2.0, np.inf), (np.nan, np.nan), (-3.0, np.inf)

_FILLER = re.compile(
    r"\b(years?|yrs?|y|old|olds|aged?|ages|of|from|anos?|de|del|ans?|jahren?|jahr|jahrige|von|im|"
    r"alter|ar|jaar|anni|anno|da|di|idade|eta|edad|group|population|pop|persons)\b"
)
_TO = r"(?:-|to|a|al|bis|hasta|ate)"
_UNDER = r"(?:<|lt|under|below|less than|younger than|menos|menor|menores|moins|unter|meno)"
_OVER = r"(?:over|above|older|more|plus|mas|mayores|mehr|alter|daruber|up|mais|piu|oltre|\+)"
_AGE_FORMS: list[tuple[str, Callable[..., str]]] = [
    (r"(\d+)", lambda a: a),
    (rf"(\d+)(?: ?{_TO} ?| )(\d+)", lambda a, b: f"{a}-{b}"),
    (rf"(\d+) ?{_TO} ?{_UNDER} ?(\d+)", lambda a, b: f"{a}-{int(b) - 1}"),
    (rf"{_UNDER} ?(\d+)", lambda a: f"0-{int(a) - 1}"),
    (r"(?:<=|le|up to|hasta|bis|ate|fino a) ?(\d+)", lambda a: f"0-{a}"),
    (
        r"(\d+) (?:and|or|o|et|ou|und|oder)? ?(?:under|less|younger|menos|moins|junger)",
        lambda a: f"0-{a}",
    ),
    (rf"(\d+) ?(?:and|or|o|e|et|ou|und|oder|&)? ?{_OVER}", lambda a: f"{a}+"),
    (r"(?:>=|ge|ab) ?(\d+)", lambda a: f"{a}+"),
    (r"(?:>|gt) ?(\d+)", lambda a: f"{int(a) + 1}+"),
]
# Signs and East Asian words, as the forms above write them.
_SIGNS = {"\u2264": "<=", "\u2265": ">=", "\u2212": "-", "\u301c": "-", "~": "-"}
_SIGNS |= dict.fromkeys(map(chr, range(0x2010, 0x2016)), "-")
_SIGNS |= dict.fromkeys(("周岁", "歳", "才", "岁", "歲", "세"), " ")
_SIGNS |= dict.fromkeys(("及以上", "以上", "이상"), "+")
_FOOTNOTE = re.compile(
    r"(?<=.) ?(?:\((?:\d|[a-z])\)|\[(?:note \d+|\d|[a-z])\])$| \d[)/]$|[\u00b9\u00b2\u00b3]"
)
_ORDINAL = r"(?:in )?(?:the )?(\d+)(?:st|nd|rd|th) year(?: of life)?"
_MONTH_NAMES = (
    "jan|ene|gen",
    "feb|fev",
    "mar",
    "apr|abr|avr",
    "may|mai|mag",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|ago|aou",
    "sep|set",
    "oct|okt|out|ott",
    "nov",
    "dec|dic|dez",
)
_MONTHS = "|".join(_MONTH_NAMES)
_MONTH_ENDINGS = (
    r"(?:uary?|ruary?|ch|il|e|y|ust|t|t?ember|ober|ro|rero|zo?|o|io|sto|t?i?embr[eo]|[ou]br[eo]|"
    r"vier|rier|s|let|eiro|ereiro|co|ho|naio|braio|ile|gio|gno|lio|i)?"
)
_DATE = re.compile(
    rf"\d{{1,4}}[-/.]\d{{1,2}}[-/.]\d{{1,4}}.*|.*\b({_MONTHS})[a-z]*\b.*\d.*|\d+\W+({_MONTHS}).*"
)


@lru_cache(maxsize=10_000)
def age(text: str) -> Age:
    """Return the lower bound and the width."""
    if rest := words.rest(text):
        return ALL_AGES if rest == TOTAL else UNKNOWN_AGE
    if words.rest(" ".join(w for w in bare(text).split() if w not in vocabulary.SEXES)) == TOTAL:
        return ALL_AGES  # "Total males"
    if match := re.fullmatch(_ORDINAL, fold(text)):
        return _checked_age(text, str(int(match[1]) - 1))
    if fold(text) in ("y open", "open ended age class"):
        return BEYOND
    if match := re.fullmatch(r"\[(\d+)[,;-] ?(\d+)[)\[]", text):
        return parse_age(f"{match[1]}-{int(match[2]) - 1}")
    signs = unicodedata.normalize("NFKC", _FOOTNOTE.sub("", text))
    for sign, usual in _SIGNS.items():
        signs = signs.replace(sign, usual)
    signs = re.sub(r"^(\d+) *(?:未満|미만)$", r"<\1", signs)
    signs = re.sub(r"(?<=\d)[.,]0+\b|^['=]|(?i:^population) *\([^\d()]*\)", "", signs)
    signs = re.sub(r"(?<=\d)T(?=\d)", "-", signs)  # SDMX writes Y0T4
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
        r"(?<=\d{4}) ?(\*+|[pre]|年|년)$|[.,]0+$|^[XY]R?(?=\d)| 00:00:00$",
        "",
        _FOOTNOTE.sub("", text),
    )
    text = _in_figures(text)
    year = r"(?P<year>\d{4})"
    for form, detail in (
        (r"(?P<year>\d{1,4})", ""),
        (r"(?P<year>[12][,. ]\d{3})", ""),
        (rf"{year}-01-01|0?1[./]0?1[./](?P<late>\d{{4}})", ""),
        (rf"{year}-12-31|(31[./]12|12/31)[./](?P<late>\d{{4}})", "end"),
        (rf"{year}-\d\d-\d\d|\d\d?[./]\d\d?[./](?P<late>\d{{4}})", "day"),
        (rf"{year} ?-?[QTM]\d\d?|(?P<late>\d{{4}})[-.](0\d|1[0-2])", "part"),
        (rf"{year} ?[-/\u2013] ?(\d\d)?\d\d", "span"),
        (rf"{year}-", "before"),
        (rf"{year}\+", "after"),
    ):
        if match := re.fullmatch(form, text):
            number = int(re.sub(r"\D", "", match["year"] or match["late"]))
            if number <= 3000:
                return number, detail
    raise InputError(f"{text!r} is not a year. Write it as 2020; for a period, its first year.")


def _in_figures(text: str) -> str:
    """Write a date that names its month, such as `1 July 2020`, as `2020-07-01`."""
    tokens = [
        t for t in fold(re.sub(r"(?<=\d)(st|nd|rd|th|er|º)\b", "", text)).split() if t != "de"
    ]
    names = [token for token in tokens if not token.isdecimal()]
    numbers = sorted((token for token in tokens if token.isdecimal()), key=len, reverse=True)
    if len(names) == 1 and len(numbers) in (1, 2) and len(numbers[0]) == 4 and len(names[0]) < 10:
        for month, form in enumerate(_MONTH_NAMES, 1):
            if re.fullmatch(rf"(?:{form}){_MONTH_ENDINGS}", names[0]):
                return "-".join([numbers[0], f"{month:02}", *(n.zfill(2) for n in numbers[1:])])
    return text


def time_of_year(text: str) -> int:
    """Return a number that orders the dates within a year."""
    if dated(text)[1] not in ("day", "part"):
        return 0
    text = _in_figures(_FOOTNOTE.sub("", text))
    numbers = [int(n) for n in re.findall(r"(?<!\d)\d\d?(?!\d)", text)]
    if not re.match(r"\d{4}", text) and numbers[1] <= 12:  # the day comes first
        numbers.reverse()
    return 100 * numbers[0] + sum(numbers[1:2])


def sex(text: str) -> str:
    found = vocabulary.SEXES.get(bare(text)) or (TOTAL if words.is_everyone(text) else None)
    if (found := found or words.rest(text)) is None:
        raise InputError(f"{text!r} is not a sex.")
    return found


def status(text: str) -> str:
    """Return a standard status where it is one; any other stays, until it is mapped or used."""
    if not fold(text):
        raise InputError(f"the status is blank. Write one of {', '.join(STATUSES)}.")
    whole, *parts = text.split(words.SUB)
    own = (known_status(part) for part in reversed(parts) if not words.rest(part))
    return next(filter(None, own), None) or known_status(whole) or words.plain(text)


def category(text: str) -> str:
    """Return a label of a key that has no usual labels, such as a kind of household."""
    if not fold(text):
        raise InputError("the label is blank. Fill it in on every row.")
    return words.rest(text) or words.plain(text)


def of_type(text: str) -> str:
    """Return a label of a type, such as a level of education, as it is typed."""
    if not text:
        raise InputError("the label is blank. Fill it in on every row, with unknown if it is.")
    return words.rest(text) or " ".join(unicodedata.normalize("NFC", text).split())


def known_status(text: str) -> str | None:
    forms = [fold(text), bare(text)]
    # Spanish and French give both genders, as in Casados/as or Veuf, veuve.
    first, *others = map(bare, re.split(r"[/,]", text))
    if all(
        len(other) < 3 or vocabulary.STATUSES.get(other) == vocabulary.STATUSES.get(first)
        for other in others
    ):
        forms.append(first)
    if "(" in text and len(bare(text)) + 4 < len(forms[0]):  # words in brackets, not an ending
        forms = forms[:1]
    return next(filter(None, map(vocabulary.STATUSES.get, forms)), None) or words.rest(text)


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
