"""What a unit field, a title or a note states about a table's values, and what it only mentions."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

Role = Literal["field", "title", "note"]


@dataclass(frozen=True)
class Unit:
    """`factor` turns the values into ones. `per` is whether they are relative, as per 1,000 is.

    Where it is not `sure`, the text may be speaking of something else.
    """

    factor: float
    per: bool = False
    sure: bool = True


_MULTIPLES = {
    1e2: "hundreds|100",
    1e3: "thousands?|ths|thous|1000s?|miles|milliers?|tausend|tsd|mil|milhares|migliaia",
    1e4: "10000",
    1e5: "lakhs?|100000",
    1e6: "millions?|millones|millionen|mio|milhoes|milioni|1000000",
    1e9: "billions?|milliards?|milliarden",
}
_BASES = {
    1e-2: "100|cent|hundred|ciento|cento",
    1e-3: "1000|thousand|mil|mille|tausend",
    1e-4: "10000",
    1e-5: "100000",
    1e-6: "1000000|million",
}
_MULTIPLE, _BASE = ("|".join(forms.values()) for forms in (_MULTIPLES, _BASES))
_COUNTED = (
    "persons?|people|population|inhabitants|residents|individuals|women|men|marriages|births|"
    "migrants|couples|divorces|households|units|per|personas|habitantes|personnes|habitants|"
    "personen|einwohnern?|pessoas|persone|abitanti|unita|personer|henkiloa"
)
_IN = "in|en|em|x|by"
_AMOUNT = rf"(?P<unit>{_MULTIPLE})(?: (?:of |de |di |d )?(?:{_COUNTED}))?"
_PER = rf"\b(?:per|por|pour|je|pro|cada|ogni) (?P<unit>{_BASE})\b"
# The start of a sentence about the table's own values.
_SUBJECT = (
    r"(?:(?:in (?:this|the) table|for \d{4}|"
    r"all|the|these|this|total|resident|table|figures?|numbers?|data|values?|counts?|units?|"
    r"estimates|results|amounts|populations?|persons|marriages|births|migration|rates?|ratios?|"
    r"death|birth|fertility|mortality|divorce|age|specific|are|is|of|measure|here|above|given|"
    r"shown|expressed|stated|reported|presented|measured|as|las?|los|les|os|as|i|die|alle|cifras|"
    r"datos|valores|unidad|tasas|estan|expresad[ao]s|se|expresan|chiffres|donnees|valeurs|unite|"
    r"effectifs|taux|sont|exprimee?s|angaben|zahlen|werte|einheit|sind|dados|unidade|taxas|estao|"
    r"dati|valori|unita|tassi|sono|espressi|,) )*"
)
_CLOSE = r"(?= ,|$| (?:and|unless|except|rounded|y|et|und|e)\b)"
_LEAD = re.compile(
    r"(?:(?:foot)?notes?|notas?|nb|n b|sources?|fuentes?|fonte|quellen?|anmerkung(?:en)?|hinweis|"
    r"remarks?|comments?)(?: \d+)? ,"
)
_VERB = re.compile(r"\b(?:is|are|was|were|has|have|had|covers?|(?:in|ex)cludes?|sont|son|sind)\b")
_ROUNDING = re.compile(r"\b(?:round\w*|nearest|redonde\w*|arrondi\w*|gerundet|arredond\w*|arrot)")
_EASTERN = {"百万人": "millions", "万人": "x 10000", "萬人": "x 10000", "千人": "thousands"}
_EASTERN |= {"천명": "thousands", "천 명": "thousands", "千対": "per 1000", "\u2030": "per 1000"}
_EASTERN |= {"単位": "unit", "单位": "unit", "단위": "unit", "%": "per cent"}


@lru_cache(maxsize=10_000)
def spelt(text: str) -> str:
    """Return small letters without accents, whole numbers, and a lone comma for any pause."""
    text = unicodedata.normalize("NFKC", re.sub("[\u00b9\u00b2\u00b3]", "", text)).casefold()
    text = re.sub(r"(?<=\d)[,.' \u2019](?=000(?!\d))", "", text).replace("\u00d7", " x ")
    text = re.sub(r"(?<![\d.,])['\u2019]?000['\u2019]?s?\b", " thousands ", text)
    for sign, words in _EASTERN.items():
        text = text.replace(sign, f" {words} ")
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = re.sub(r"[,:()\[\]|\u2013\u2014]| - ", " , ", re.sub(r"\bx(?=1)", "x ", text))
    text = re.sub(
        r"\b(?:percent(?:ages?)?|pct|porcentajes?|pourcentages?|prozent)\b", "per cent", text
    )
    text = re.sub(r"\bpermille\b|\bpromille\b", "per 1000", text)
    return re.sub(r"(?:, )+", ", ", " ".join(re.findall(r"[^\W_]+|,", text)) + " ").strip(", ")


def is_led(text: str) -> bool:
    """Whether a text starts with a word such as `Note:` or `Source:`."""
    return ":" in text and bool(_LEAD.match(spelt(text)))


def is_note(text: str) -> bool:
    """Whether a line above a table is a remark or a sentence, and so no title."""
    words = spelt(text)
    return text.lstrip().startswith("*") or bool(_LEAD.match(words) or _VERB.search(words))


@lru_cache(maxsize=10_000)
def units_in(text: str, role: Role) -> tuple[Unit, ...]:
    """Return the units that a text gives, or may give."""
    found: list[Unit] = []
    for line in text.splitlines():
        as_note = role == "note" or (role == "title" and is_note(line))
        for sentence in map(spelt, re.split(r";|(?<=[^\W\d]{3}|\d{3})\.\s", line)):
            if as_note:
                found += _in_note(sentence)
            else:
                found += (u for c in sentence.split(" , ") for u in _in_clause(c, role == "field"))
    return tuple(found)


def says_of_values(note: str, form: str) -> bool:
    """Whether a note says that the table's own values are of this form."""
    match = re.match(rf"{_SUBJECT}(?:{form})", own := _without_lead(spelt(note)))
    return match is not None and not _VERB.search(own, match.end())


def _without_lead(sentence: str) -> str:
    """Take off `Note:`, or a footnote's mark."""
    sentence = re.sub(r"^(?:\d\d?|[a-w]) (?:, )?", "", sentence)
    return sentence[lead.end() :].strip() if (lead := _LEAD.match(sentence)) else sentence


def _in_note(sentence: str) -> list[Unit]:
    own = _without_lead(sentence)
    if match := re.match(rf"{_SUBJECT}(?:in |en )?{_PER}", own):
        bare = match[0] == own or not match[0].startswith("per") or len(own.split()) < 5
        return [_unit(match, _BASES)] if bare else []
    match = re.match(rf"{_SUBJECT}(?P<link>(?:{_IN}) )?{_AMOUNT}{_CLOSE}", own)
    if match and (match["link"] or _stands_alone(own, match)):
        return [_unit(match, _MULTIPLES)]
    # Of another subject, such as "households are in thousands", it may or may not hold here.
    verb = r"\b(?:are|is|given|shown|expressed|stated|reported|counted|measured)"
    if match := re.search(rf"(?:{verb} (?:in|as) |\bin (?=\w+s\b)){_AMOUNT}{_CLOSE}", own):
        return [_unit(match, _MULTIPLES, sure=False)]
    if match := re.search(rf"\bmultipl\w+ (?:\w+ ){{0,3}}by (?P<unit>{_MULTIPLE})\b", own):
        return [_unit(match, _MULTIPLES, sure=False)]
    trailing = re.search(rf"(?:, |, in |\bin )(?!\d){_AMOUNT}$", own)
    if trailing and not (_VERB.search(own) or _ROUNDING.search(own)):
        return [_unit(trailing, _MULTIPLES, sure=False)]
    match = re.search(rf"{verb} {_PER}(?! live)", own)
    return [_unit(match, _BASES, sure=False)] if match else []


def _stands_alone(sentence: str, match: re.Match[str]) -> bool:
    """`Unit: 1,000 persons` states a unit. `Total: 1,000 persons` gives a figure."""
    if re.match(r"unit|einheit", sentence):
        return True
    return match[0] == sentence and (not match["unit"].isdigit() or _is_a_thousand(match))


def _is_a_thousand(match: re.Match[str]) -> bool:
    return match.start("unit") == 0 and match["unit"] == "1000"


def _in_clause(clause: str, in_field: bool) -> list[Unit]:
    if match := re.search(_PER, clause):
        figure = re.search(r"(?<!\d)\d{1,3} (?:\w+ )?$", clause[: match.start()])
        aged = re.search(r"\b(?:aged?|under|to|\d\d) \d+ (?:years )?$", clause[: match.start()])
        return [] if figure and not aged and not in_field else [_unit(match, _BASES)]
    if in_field and clause in ("pc", "k"):
        return [Unit(1e-2, per=True) if clause == "pc" else Unit(1e3, sure=False)]
    if _ROUNDING.search(clause) and not re.search(rf"\b(?:in|en) (?:{_MULTIPLE})\b", clause):
        return []
    match = re.fullmatch(rf"{_SUBJECT}(?P<link>(?:{_IN}) )?{_AMOUNT}", clause)
    if match and (in_field or match["link"] or _stands_alone(clause, match)):
        return [_unit(match, _MULTIPLES)]
    follows = r"(?=$| (?:by|at|on|aged|and|as|per|por|par|nach|al|au|am|rounded|\d{4})\b)"
    plural = r"(?=thousands|millions|milliers|milhares|migliaia|miles de)"
    for form in (rf"\b(?:in|en|em|x) {_AMOUNT}{follows}", rf"^{plural}{_AMOUNT}{follows}"):
        if match := re.search(form, clause):
            return [_unit(match, _MULTIPLES, sure=match["unit"] != "100")]
    loose = re.search(rf"(?<!\d )(?<!of )\b{_AMOUNT}$", clause)
    if loose and not loose["unit"].isdigit():
        named = re.search(rf"\b(?:{_COUNTED}|age|sex|groups?|\d{{4}}) $", clause[: loose.start()])
        if in_field or named or len(clause.split()) < 4:
            return [_unit(loose, _MULTIPLES, sure=in_field or bool(named))]
    lead = "" if in_field else rf"(?:in|en|em) {plural}"
    loose = re.search(rf"\b{lead}(?P<unit>{_MULTIPLE})\b", clause)
    return [_unit(loose, _MULTIPLES, sure=False)] if loose else []


def _unit(match: re.Match[str], forms: dict[float, str], sure: bool = True) -> Unit:
    factor = next(factor for factor, form in forms.items() if re.fullmatch(form, match["unit"]))
    return Unit(factor, forms is _BASES, sure)
