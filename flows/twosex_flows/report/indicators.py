"""What each indicator is called on the page, and its unit."""

import re
from typing import NamedTuple

MEN, WOMEN = "never_married_50_male", "never_married_50_female"
_PERSONS, _YEARLY, _YEARS, _RATIO, _SHARE = "persons", "a year", "years", "men per woman", "%"
# `Who` is Men or Women, in a name that ends in `_male` or `_female`.
_OF_A_SEX = {
    "never_married_50": ("{Who} never married at 50", _SHARE),
    "never_in_union_50": ("{Who} who have never had a partner at home by 50", _SHARE),
    "never_married_35_54": ("{Who} aged 35-54 who have never married", _PERSONS),
    "never_married": ("{Who} aged 15 and over who have never married", _PERSONS),
    "marriage_age": ("Mean age at first marriage, {who}", _YEARS),
    "wedding_age": ("Mean age of the {who} who marry", _YEARS),
    "first_marriages": ("First marriages of {who}", _YEARLY),
    "married": ("{Who} in a married couple", _PERSONS),
    "spouse_absent": ("Married {who} whose spouse is absent", _PERSONS),
    "widowed": ("Widowed {who}", _PERSONS),
    "widowhoods": ("{Who} who lose a spouse", _YEARLY),
    "divorced": ("Divorced {who}", _PERSONS),
    "divorces_apart": ("Divorces of {who} whose spouse is absent", _YEARLY),
    "cohabiting": ("{Who} who live with a partner, unmarried", _PERSONS),
    "same_sex_marriages": ("Marriages between {who}", _YEARLY),
    "same_sex_couples": ("Married couples of two {who}", "couples"),
    "same_sex_divorces": ("Divorces between {who}", _YEARLY),
    "living_alone": ("{Who} who live alone", _PERSONS),
    "population": ("Population, {who}", _PERSONS),
    "total_fertility": ("Total fertility of {who}", "children each"),
    "life_expectancy": ("Life expectancy of {who}", _YEARS),
}
_OF_ALL = {
    "marriages": ("Marriages", _YEARLY),
    "age_gap": ("How much older grooms are than brides", _YEARS),
    "squeeze_akers": ("Squeeze: men aged 23-32 per woman aged 20-29", _RATIO),
    "squeeze_weighted": ("Squeeze: men per woman at the ages of marrying", _RATIO),
    "squeeze_guilmoto": ("Squeeze: single men per single woman at the ages of marrying", _RATIO),
    "squeeze_schoen": ("Squeeze: Schoen's index, above 0 if women lack partners", "index"),
    "divorces": ("Divorces", _YEARLY),
    "total_divorce_rate": ("Total divorce rate", "divorces per marriage"),
    "cohabitations": ("Couples who move in together unmarried", _YEARLY),
    "separations": ("Unmarried couples who separate", _YEARLY),
    "conversions": ("Unmarried couples who marry", _YEARLY),
    "households": ("Households", "households"),
    "household_size": ("Mean size of households", _PERSONS),
    "wife_higher": ("Couples in which the wife ranks higher", _SHARE),
    "wife_same": ("Couples in which both rank the same", _SHARE),
    "wife_lower": ("Couples in which the wife ranks lower", _SHARE),
    "population": ("Population", _PERSONS),
    "births": ("Births", _YEARLY),
    "births_outside_marriage": ("Births outside marriage", _YEARLY),
    "births_to_cohabitants": ("Births to unmarried couples", _YEARLY),
    "birth_sex_ratio": ("Sex ratio at birth", "boys per girl"),
    "deaths": ("Deaths", _YEARLY),
    "migration": ("Net migration", _YEARLY),
    "alignment": ("People added to keep to the official totals", _YEARLY),
    "aged_out": ("People who pass the oldest age followed", _YEARLY),
}


class Label(NamedTuple):
    """Values are shown times `scale`. An indicator of one type has its `base` and that `type`."""

    title: str
    unit: str
    scale: float
    base: str
    type: str = ""

    @property
    def axis(self) -> str:
        return "Number a year" if self.unit == _YEARLY else self.unit.capitalize()


_KNOWN = {
    f"{name}_{sex}": (title.format(Who=who.title(), who=who), unit)
    for name, (title, unit) in _OF_A_SEX.items()
    for sex, who in (("male", "men"), ("female", "women"))
} | _OF_ALL
_PLACES = {name: n for n, name in enumerate(_KNOWN)}


def label_of(name: str) -> Label:
    """Return an indicator's label; one that is not listed here is called by its name."""
    typed = re.fullmatch(r"([^\[]+)\[(.+)\]", name)
    base, kind = (typed[1], typed[2].replace("=", ": ")) if typed else (name, "")
    title, unit = _KNOWN.get(base, (base.replace("_", " ").capitalize(), ""))
    return Label(title + f" ({kind})" * bool(kind), unit, 100 if unit == _SHARE else 1, base, kind)


def in_order(names: list[str]) -> list[str]:
    """Return the names once each, with marriage first and each type after its whole."""
    return sorted(dict.fromkeys(names), key=lambda n: _PLACES.get(label_of(n).base, len(_PLACES)))
