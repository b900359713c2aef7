"""Countries' names and codes as ISO 3166 three-letter codes."""

import gettext
import re
from collections.abc import Collection
from functools import cache

from twosex_core.data.folding import fold

# What the UN, Eurostat and Our World in Data write, where ISO 3166 writes otherwise.
_NAMES = {
    "BES": "Caribbean Netherlands",
    "BRN": "Brunei",
    "CHI": "Channel Islands",
    "CIV": "Ivory Coast",
    "COD": "Democratic Republic of the Congo|Democratic Republic of Congo|DR Congo",
    "CPV": "Cape Verde",
    "FLK": "Falkland Islands",
    "FRO": "Faeroe Islands",
    "FSM": "Micronesia (Fed. States of)|Micronesia (country)",
    "GBR": "UK",
    "HKG": "China, Hong Kong SAR",
    "KOR": "Republic of Korea|Korea",
    "MAC": "China, Macao SAR|Macau",
    "MKD": "Macedonia|TFYR Macedonia",
    "PRK": "Dem. People's Republic of Korea",
    "PSE": "State of Palestine|Palestine",
    "RUS": "Russia",
    "SHN": "Saint Helena",
    "SWZ": "Swaziland",
    "TLS": "Timor|East Timor",
    "TUR": "Turkey",
    "TWN": "China, Taiwan Province of China",
    "VAT": "Holy See",
    "VIR": "United States Virgin Islands",
    "WLF": "Wallis and Futuna Islands",
    "XKX": "Kosovo|Kosovo (under UNSC res. 1244)",
}
_CODES = {"UK": "GBR", "EL": "GRC", "XK": "XKX", "412": "XKX", "830": "CHI"}


@cache
def _tables() -> tuple[dict[str, str], dict[str, str]]:
    """Return the countries by folded name, in four languages, and by short or numeric code."""
    import pycountry

    languages = [
        gettext.translation("iso3166-1", pycountry.LOCALES_DIR, [x]) for x in ("de", "fr", "es")
    ]
    names, codes = {}, dict(_CODES)
    for language in (*languages, gettext.NullTranslations()):
        for country in pycountry.countries:
            for field in ("name", "common_name", "official_name"):
                if name := getattr(country, field, None):
                    names[fold(language.gettext(name))] = country.alpha_3
            codes[country.alpha_2] = codes[str(int(country.numeric))] = country.alpha_3
    names |= {fold(name): code for code, own in _NAMES.items() for name in own.split("|")}
    return names, codes


def country_code(label: str, numeric: bool = False) -> str | None:
    """Return the country that a name or a two-letter code stands for; with `numeric`, a UN code."""
    if (len(label) < 2 and not numeric) or re.fullmatch(r"[A-Z]{3}", label):
        return None
    if label.isdigit():
        return _tables()[1].get(label.lstrip("0")) if numeric else None
    names, codes = _tables()
    return codes.get(label) if len(label) == 2 else names.get(fold(label))


def country_name(code: str) -> str | None:
    """Return the usual English name for a three-letter code."""
    import pycountry

    country = pycountry.countries.get(alpha_3=code) if code.isupper() else None
    return str(getattr(country, "common_name", country.name)) if country else None


def country_names(code: str) -> list[str]:
    """Return every name that stands for a three-letter code, folded."""
    return [name for name, own in _tables()[0].items() if own == code]


def as_countries(labels: Collection[str], numeric: bool = False) -> dict[str, str]:
    """Return the labels of a column that stand for countries, each with its code.

    Among provinces or states, CA is not Canada nor Georgia a country: so two-letter codes count
    only if nine in ten of them are countries', and names unless they are a few among many others.
    """
    found = {label: code for label in labels if (code := country_code(label, numeric))}
    short = [label for label in labels if re.fullmatch(r"[A-Z]{2}", label)]
    if sum(label in found for label in short) < 0.9 * len(short):
        found = {label: code for label, code in found.items() if label not in short}
    coded = sum(bool(re.fullmatch(r"[A-Z]{3}", label)) for label in labels)
    return {} if len(labels) >= 8 and 4 * (len(found) + coded) < len(labels) else found
