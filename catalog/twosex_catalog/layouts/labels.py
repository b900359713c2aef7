"""What the text of a key cell stands for."""

import re
from collections.abc import Mapping

import numpy as np

from twosex_core import InputError
from twosex_core.data.ages import age_label, parse_age
from twosex_core.data.schema import BIRTH, NEVER, STATUSES

UNKNOWN = "unknown"
_SEXES = {
    **dict.fromkeys(("female", "females", "f", "woman", "women"), "female"),
    **dict.fromkeys(("male", "males", "m", "man", "men"), "male"),
}
_STATUSES = {"divorced_or_separated": "divorced"}


def plain(text: str) -> str:
    """Return a word as the tables spell it: `Never married` becomes `never_married`."""
    return re.sub(r"[\s_-]+", "_", text.strip().strip("\ufeff\u200b").lower()).strip("_")


def region(text: str) -> str:
    if not text:
        raise InputError("the region is blank. Fill it in on every row.")
    return text


def year(text: str) -> int:
    if not re.fullmatch(r"\d{1,4}([.,]0+)?", text):
        raise InputError(f"{text!r} is not a year. Write it as 2020; for a period, its first year.")
    return int(re.split(r"[.,]", text)[0])


def sex(text: str) -> str:
    if plain(text) not in _SEXES:
        raise InputError(f"{text!r} is not a sex. Write female or male, and leave totals out.")
    return _SEXES[plain(text)]


def status(text: str, mapping: Mapping[str, str]) -> str:
    """Return a standard status where it is one or is mapped; any other stays, until it is used."""
    word = plain(text)
    if not word:
        raise InputError(f"the status is blank. Write one of {', '.join(STATUSES)}.")
    word = {plain(own): standard for own, standard in mapping.items()}.get(word, word)
    return _STATUSES.get(word, word)


def age(text: str, *, may_be_unknown: bool, may_be_birth: bool) -> tuple[float, float]:
    """Return the lower bound and the width; both are NaN for an unknown age."""
    if plain(text) == UNKNOWN:
        if not may_be_unknown:
            raise InputError("a rate cannot be for an unknown age. Remove the row.")
        return np.nan, np.nan
    if may_be_birth and plain(text) == "birth":
        return BIRTH, 1
    return parse_age(text)


def age_text(lower: float, width: float, key: str = "age") -> str:
    """Undo `age`."""
    if np.isnan(lower):
        return UNKNOWN
    return (
        ("never" if key == "age_at_marriage" else "birth")
        if lower == BIRTH
        else age_label(lower, width)
    )


def age_at_marriage(text: str) -> tuple[float, float]:
    """Return the lower bound and the width; a blank is someone who has not married."""
    return (NEVER, 1) if plain(text) in ("", "never", "single") else parse_age(text)


def draw(text: str) -> int:
    if not re.fullmatch(r"\d{1,9}", text):
        raise InputError(f"{text!r} is not the number of a draw. Number them 1, 2, 3.")
    return int(text)
