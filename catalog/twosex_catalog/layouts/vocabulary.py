"""The usual words of tables.

They are in English, Spanish, Portuguese, Italian, French and German. Those for sex, age and total
are in Japanese, Korean and Chinese too.
"""

from twosex_core.reading_kit import fold


def _list(words: str) -> list[str]:
    return [fold(word) for word in words.split("|")]


def _meanings(**meanings: str) -> dict[str, str]:
    return {word: meaning for meaning, words in meanings.items() for word in _list(words)}


SEXES = _meanings(
    female="female|females|f|w|woman|women|girls|bride|brides|wife|wives|mother|mothers|mujer|"
    "mujeres|femenino|novia|novias|esposa|esposas|madre|madres|femme|femmes|féminin|épouse|épouses|"
    "mère|mères|frau|frauen|weiblich|braut|ehefrau|mutter|mütter|popfemale|popf|mulher|mulheres|"
    "feminino|feminina|noiva|mãe|femmina|femmine|femminile|donna|donne|sposa|moglie|"
    "女|女性|女子|여|여자|여성",
    male="male|males|m|h|man|men|boys|groom|grooms|bridegroom|husband|husbands|father|fathers|"
    "hombre|hombres|varones|masculino|novio|novios|esposo|esposos|padre|padres|homme|hommes|"
    "masculin|époux|mari|père|pères|mann|männer|maenner|männlich|maennlich|bräutigam|ehemann|vater|"
    "väter|vaters|mannes|popmale|popm|homem|homens|masculina|noivo|pai|maschio|maschi|maschile|"
    "uomo|uomini|sposo|sposi|marito|男|男性|男子|남|남자|남성",
)
STATUSES = _meanings(
    never_married="never married|single|singles|single never married|single persons|sin|soltero|"
    "soltera|solteros|solteras|célibataire|célibataires|ledig|ledige|solteiro|solteira|solteiros|"
    "solteiras|celibe|celibi|nubile|nubili|celibe nubile|celibi nubili|nubile celibe",
    married="married|married persons|currently married|mar|casado|casada|casados|casadas|marié|"
    "mariée|mariés|mariées|verheiratet|verheiratete|coniugato|coniugata|coniugati|coniugate",
    widowed="widowed|widow|widower|widows|widowed and not remarried|widowed persons|wid|viudo|"
    "viuda|viudos|viudas|veuf|veuve|veufs|veuves|verwitwet|verwitwete|viúvo|viúva|viúvos|viúvas|"
    "vedovo|vedova|vedovi|vedove",
    divorced="divorced|divorced or separated|divorced and not remarried|divorced persons|div|"
    "divorciado|divorciada|divorciados|divorciadas|divorcé|divorcée|divorcés|divorcées|geschieden|"
    "geschiedene|separados separadas o divorciados divorciadas|divorziato|divorziata|divorziati|"
    "divorziate",
    ever_married="ever married",
    cohabiting="cohabiting",
    consensual_union="consensual union|in consensual union|unión libre",
)
REST = _meanings(
    total="total|totals|t|tot|all|all ages|total all ages|both|both sexes|grand total|sum|totales|"
    "todos|todas|todas las edades|ambos|ambos sexos|ensemble|les deux sexes|tous|tous âges|"
    "tous les âges|insgesamt|zusammen|gesamt|summe|beide geschlechter|poptotal|ambos os sexos|"
    "todas as idades|totale|totali|tutte le età|btsx|"
    "総数|総計|計|合計|男女計|総人口|全年齢|总计|合计|总数|小计|總計|總數|계|합계|총계|전체|총인구",
    unknown="unknown|unk|not stated|not specified|unspecified|not known|not reported|"
    "ignorado|ignorada|desconocido|desconocida|no especificado|no especificada|no consta|inconnu|"
    "inconnue|non déclaré|non précisé|unbekannt|ohne angabe|desconhecido|desconhecida|"
    "sem declaração|não declarada|non indicato|non indicata|ignoto|ignota|不詳|年齢不詳|不详|미상|"
    "연령미상",
)
# Within a key, the earlier heading is preferred.
KEYS = _meanings(
    region="region|iso3 code|iso3|geo|country|country or area|location|entity|iso code|"
    "country code|geopolitical entity|popname|país|pays|land|staat|ref area|reference area|paese",
    year="year|time period|time|yearstart|years|period|date|año|ano|anio|periodo|année|jahr|"
    "stichtag|zeit|ref date|reference year|anno|西暦|年|年次|年份|연도|시점",
    draw="draw|trajectory",
    sex="sex|gender|sexo|género|sexe|geschlecht|sesso|性別|男女|男女別|性别|성별",
    age="age|age group|agegroup|agegrp|ages|age groups|age class|edad|edades|grupo de edad|"
    "grupos de edad|groupe d'âge|groupe d'âges|tranche d'âge|alter|altersgruppe|altersgruppen|"
    "altersjahre|grupos quinquenales de edad|idade|idades|grupo etário|grupos etários|"
    "faixa etária|grupo de idade|grupos de idade|età|classe di età|classi di età|fascia di età|"
    "年齢|年齢階級|年齢5歳階級|年齢各歳|年龄|年龄组|年齡|연령|연령별|나이",
    status="status|marital status|maritalstatus|marsta|estado civil|estado conyugal|"
    "état matrimonial|situation matrimoniale|familienstand|situación conyugal|stato civile|"
    "estado conjugal|legal marital status",
    age_at_marriage="age at marriage|age at first marriage|age at first union",
    flags="flags|flag|flag codes|obs flag|obs status|conf status",
    unit="unit|units|unit of measure|unidad|unité|einheit|unit measure|uom|unidade|unità|単位|"
    "单位|단위",
    name="name|nombre del país",
    group="group|groups",
    subregion="subregion|sub region",
    continent="continent",
)
# These are headings only in the kinds of table that have such a key.
FURTHER_KEYS = _meanings(
    duration="duration|durations|marriage duration|marital duration|union duration|years married|"
    "years of marriage|years since marriage|length of marriage|duración|años de matrimonio|durée|"
    "dauer|ehedauer|durata|duração",
    household="household|household type|type of household|household kind|kind of household|"
    "tipo de hogar|type de ménage|haushaltstyp",
    younger_age="age of younger|age of younger spouse|age of the younger spouse|younger spouse",
    older_age="age of older|age of older spouse|age of the older spouse|older spouse",
)
# What the values are called where the name of their column is another kind's, or fits counts too.
PAIRINGS, ENTRY_RATES = "marriages or couples", "cohabitations per person"
PEOPLE = _list(
    "population|pop|persons|people|women|población|personas|personnes|effectif|bevölkerung|"
    "personen|person|população|pessoas|popolazione|persone|residenti|人口|人口数|인구|인구수"
)
VALUES = {
    "marriages": _list(
        "weddings|matrimonios|mariages|eheschließungen|ehen|heiraten|casamentos|matrimoni"
    ),
    "eligible": _list("unmarried"),
    "population": PEOPLE,
    "mortality": _list(
        "mx|nmx|death rate|mortality rate|mortalidad|mortalité|sterberate|deathrate|death rates|"
        "mortalidade|mortalità|rate"
    ),
    "survival": _list("survival ratio"),
    "fertility": _list(
        "asfr|fertility rate|fecundidad|fécondité|fertilität|fertility rates|fecundidade|"
        "fecondità|rate"
    ),
    "births": _list("nacimientos|naissances|geburten|nascimentos|nascite"),
    "birth_sex_ratio": _list("srb|sex ratio at birth"),
    "migration": _list("net migration|migración|migration nette|wanderungssaldo"),
    "marriage_age": _list("smam"),
    "divorces": _list("divorcios|scheidungen|ehescheidungen|divorzi"),
    "couples": _list("married couples|parejas|ehepaare|casais|coppie"),
    "households": _list("hogares|ménages|haushalte|domicílios"),
    "headship": _list("headship rate|headship rates|rate"),
    "remarriage": _list("remarriage rate|remarriage rates|rate"),
    "separation": _list("separation rate|separation rates|rate"),
    "conversion": _list("conversion rate|conversion rates|rate"),
    "unmarried": _list("eligible|singles|population"),
    ENTRY_RATES: _list("cohabitations|cohabitation rate|entry rate|rate"),
}
VALUES[PAIRINGS] = ["marriages", *VALUES["marriages"], "couples", *VALUES["couples"]]
ANY_VALUE = _list(
    "value|obs value|datavalue|count|counts|number|n|valor|número|valeur|nombre|wert|anzahl|"
    "valore|total|totale"
)
# The headings of a `status` table's values that are shares, and of its column of sources.
SHARES = _list(
    "share|shares|proportion|percent|per cent|percentage|pct|share percent|share pct|proporción|"
    "porcentaje|pourcentage|anteil|prozent|percentagem|porcentagem|percentuale"
)
SOURCES = ("source type", "source")
# A word of a heading that says that its column names places.
PLACES = _list(
    "state|states|province|district|county|municipality|prefecture|department|canton|territory|"
    "lga|geography|entidad|estado|provincia|municipio|departamento|uf|unidade da federação|regione|"
    "comune|territorio|commune|bundesland|kreis|gemeinde|都道府県|都道府県名|地区|행정구역|행정구역별"
)
# The headings of columns that say what is measured, and of those that multiply the values.
MEASURES = _list(
    "indicator|indicators|indic de|measure|measures|contents|variable|item|series|statistic|"
    "statistics|estimates|subject|concept|indicador|indicateur|merkmal|information"
)
UNITS = _list("unit code|measurement unit|unidad de medida|unité de mesure|maßeinheit")
MULTIPLIERS = _list(
    "unit mult|unit multiplier|multiplier|powercode|powercode code|power code|scalar factor|"
    "scalar id|facteur scalaire"
)
