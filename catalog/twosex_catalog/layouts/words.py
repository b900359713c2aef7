"""The usual words of tables, in English, Spanish, French and German."""

import re

from twosex_core.reading_kit import fold

TOTAL, UNKNOWN = "total", "unknown"


def plain(text: str) -> str:
    """Return a word as the tables spell it: `Never married` becomes `never_married`."""
    return fold(text).replace(" ", "_")


def bare(text: str) -> str:
    """Fold a heading, without what it adds in brackets or a footnote's number."""
    return re.sub(r"(?<=[a-z]) ?\d$", "", fold(re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", text)))


def _words(**meanings: str) -> dict[str, str]:
    return {fold(word): meaning for meaning, words in meanings.items() for word in words.split("|")}


SEXES = _words(
    female="female|females|f|w|woman|women|girls|bride|brides|wife|wives|mother|mothers|mujer|"
    "mujeres|femenino|novia|novias|esposa|esposas|madre|madres|femme|femmes|féminin|épouse|épouses|"
    "mère|mères|frau|frauen|weiblich|braut|ehefrau|mutter|mütter|popfemale|popf",
    male="male|males|m|h|man|men|boys|groom|grooms|bridegroom|husband|husbands|father|fathers|"
    "hombre|hombres|varones|masculino|novio|novios|esposo|esposos|padre|padres|homme|hommes|"
    "masculin|époux|mari|père|pères|mann|männer|maenner|männlich|maennlich|bräutigam|ehemann|vater|"
    "väter|vaters|mannes|popmale|popm",
)
STATUSES = _words(
    never_married="never married|single|singles|single never married|single persons|sin|soltero|"
    "soltera|solteros|solteras|célibataire|célibataires|ledig|ledige",
    married="married|married persons|currently married|mar|casado|casada|casados|casadas|marié|"
    "mariée|mariés|mariées|verheiratet|verheiratete",
    widowed="widowed|widow|widower|widows|widowed and not remarried|widowed persons|wid|viudo|"
    "viuda|viudos|viudas|veuf|veuve|veufs|veuves|verwitwet|verwitwete",
    divorced="divorced|divorced or separated|divorced and not remarried|divorced persons|div|"
    "divorciado|divorciada|divorciados|divorciadas|divorcé|divorcée|divorcés|divorcées|geschieden|"
    "geschiedene|separados separadas o divorciados divorciadas",
    ever_married="ever married",
    consensual_union="consensual union|in consensual union|unión libre",
)
_REST = _words(
    total="total|totals|t|all|all ages|total all ages|both|both sexes|grand total|sum|totales|"
    "todos|todas|todas las edades|ambos|ambos sexos|ensemble|les deux sexes|tous|tous âges|"
    "tous les âges|insgesamt|zusammen|gesamt|summe|beide geschlechter|poptotal",
    unknown="unknown|unk|age unknown|unknown age|not stated|not specified|unspecified|not known|"
    "ignorado|ignorada|desconocido|desconocida|no especificado|no especificada|no consta|inconnu|"
    "inconnue|non déclaré|non précisé|unbekannt|ohne angabe",
)
# Within a key, the earlier heading is preferred.
KEYS = _words(
    region="region|iso3 code|iso3|geo|country|country or area|location|entity|iso code|"
    "country code|geopolitical entity|popname|país|pays|land|staat",
    year="year|time period|time|yearstart|years|period|date|año|ano|anio|periodo|année|jahr|"
    "stichtag|zeit",
    draw="draw|trajectory",
    sex="sex|gender|sexo|género|sexe|geschlecht",
    age="age|age group|agegroup|agegrp|ages|age groups|age class|edad|edades|grupo de edad|"
    "grupos de edad|groupe d'âge|groupe d'âges|tranche d'âge|alter|altersgruppe|altersgruppen|"
    "altersjahre",
    status="status|marital status|maritalstatus|marsta|estado civil|estado conyugal|"
    "état matrimonial|situation matrimoniale|familienstand",
    age_at_marriage="age at marriage|age at first marriage|age at first union",
    flags="flags|flag|obs flag|obs status|conf status",
    unit="unit|units|unit of measure|unidad|unité|einheit",
    name="name|nombre del país",
    group="group|groups",
    subregion="subregion|sub region",
    continent="continent",
)
_PEOPLE = (
    "population|pop|persons|people|women|población|personas|personnes|effectif|bevölkerung|personen"
)
_VALUES = {
    "marriages": "weddings|matrimonios|mariages|eheschließungen|ehen|heiraten",
    "eligible": "unmarried",
    "population": _PEOPLE,
    "mortality": "mx|nmx|death rate|mortality rate|mortalidad|mortalité|sterberate",
    "survival": "survival ratio",
    "fertility": "asfr|fertility rate|fecundidad|fécondité|fertilität",
    "births": "nacimientos|naissances|geburten",
    "birth_sex_ratio": "srb|sex ratio at birth",
    "migration": "net migration|migración|migration nette|wanderungssaldo",
    "marriage_age": "smam",
}
_ANY_VALUE = (
    "value|obs value|datavalue|count|counts|number|n|valor|número|valeur|nombre|wert|anzahl|total"
)
# The headings of a `status` table's values that are shares, and of its column of sources.
_SHARES = (
    "share|shares|proportion|percent|per cent|percentage|pct|share percent|share pct|proporción|"
    "porcentaje|pourcentage|anteil|prozent"
)
SHARES = [fold(name) for name in _SHARES.split("|")]
SOURCES = ("source type", "source")
_LINKS = {"of", "at", "in", "on", "de", "del", "du", "des", "der", "en", "al", "au", "anterior"}
_AGE = {"age", "ages", "edad", "edades", "alter", "altersgruppe"}


def value_names(column: str) -> list[str]:
    """Return the headings that a kind's value column may have, the preferred first."""
    return [
        fold(name) for name in f"{column}|{_VALUES.get(column, column)}|{_ANY_VALUE}".split("|")
    ]


def rest(text: str) -> str | None:
    """Return `TOTAL` or `UNKNOWN`, if the label is one of them."""
    return _REST.get(bare(text))


def key_named(heading: str) -> str | None:
    """Return the key that a heading is a usual name of."""
    words = bare(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)).split()
    sexes = {SEXES[word] for word in words if word in SEXES and len(word) > 1}
    if len(sexes) == 1 and _AGE & set(words):
        return f"{sexes.pop()}_age"
    return KEYS.get(fold(heading)) or KEYS.get(bare(heading))


def key_begun(heading: str) -> str | None:
    """Return the key whose name starts a longer heading, as in `age of the spouses`."""
    words = bare(heading).split()
    found = (KEYS.get(" ".join(words[:n])) for n in (2, 1) if "".join(words[n : n + 1]) in _LINKS)
    return next((key for key in found if key in ("age", "sex", "status", "year")), None)
