"""Models, scenarios and records in words that need no manual."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from twosex_core.hosting import NO_CHANGE

_MODELS = {
    NO_CHANGE: "no change",
    "one_sex": "each sex alone",
    "akers": "Akers's model",
    "arithmetic": "the arithmetic mean",
    "asymmetric": "the asymmetric mean",
    "birth_matrix": "the birth matrix",
    "choo_siow": "Choo and Siow's market",
    "choo_siow_smooth": "Choo and Siow's market, smoothed",
    "cobb_douglas": "Mourifié and Siow's market",
    "dagsvik": "Dagsvik's market",
    "das_gupta": "Das Gupta's model",
    "eles": "Sanderson's price model",
    "eles_parametric": "Sanderson's price model, smoothed",
    "feeney": "Feeney's model",
    "feeney_rigid": "Feeney's rigid model",
    "female_dominant": "the women-only model",
    "fredrickson": "Fredrickson's model",
    "geometric": "the geometric mean",
    "harmonic": "the harmonic mean",
    "male_dominant": "the men-only model",
    "marital": "the fertility of the married",
    "mcfarland": "McFarland's model",
    "minimum": "the scarcer-sex model",
    "mitra": "Mitra's model",
    "mixed_dominance": "the mixed-dominance model",
    "pollak": "Pollak's model",
    "pollard": "Pollard's model",
    "pollard_1971": "Pollard's model of 1971",
    "power_mean": "the power mean",
    "random_mixing": "random mixing",
    "schoen": "Schoen's model",
}
_TABLES = {
    "marriage_age": "mean age at marriage",
    "birth_sex_ratio": "sex ratio at birth",
    "marital_fertility": "marital fertility",
    "first_marriage": "first-marriage curves",
}
_BEHAVIOURS = {
    "held": "people marry as readily as at the start, so only their numbers change",
    "trend": "marriage goes on changing as it has, ever more slowly",
}
# Each quantity of a scenario, with the unit of what is set or added.
_QUANTITIES = {
    "fertility": ("fertility", ""),
    "mortality": ("mortality", ""),
    "life_expectancy": ("life expectancy", " years"),
    "birth_sex_ratio": ("the sex ratio at birth", " boys per girl"),
    "migration": ("net migration", ""),
    "divorce": ("the rate of divorce", ""),
    "total_divorce_rate": ("the total divorce rate", ""),
    "wish_to_marry": ("the wish to marry", ""),
    "age_gap": ("the age gap between spouses", " years"),
    "marriage_age": ("the mean age at first marriage", " years"),
    "ever_marrying": ("the share who ever marry", ""),
    "total_marriages": ("the number of marriages a year", ""),
    "type_share": ("the share", ""),
    "type_odds": ("the odds ratio of like marrying like", ""),
}
_VERBS = {"set", "scale", "add"}


def model_title(label: str) -> str:
    """Return a model as a sentence calls it. A label of the user's own stays as it is."""
    name, comma, rest = label.partition(",")
    return _MODELS.get(name, name) + comma + rest


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def without_code_names(sentence: str) -> str:
    """Return a record with the names of models and tables as words."""
    first, space, rest = sentence.partition(" ")
    known = {name: words for name, words in (_MODELS | _TABLES).items() if "_" in name}
    rest = re.sub(r"\b\w+_\w+\b(?![./]\w)", lambda found: known.get(found[0], found[0]), rest)
    return capital(_MODELS.get(first, first)) + space + rest


def scenario_line(scenario: Mapping[str, Any], baseline: Mapping[str, Any] | None = None) -> str:
    """Say what a scenario changes, from its keys as a study has them. Models are as `baseline`."""
    parts = [_BEHAVIOURS[scenario["behaviour"]]] if scenario.get("behaviour") else []
    for key, changes in scenario.items():
        listed = changes if isinstance(changes, list | tuple) else [changes]
        parts += [_change(key, c) for c in listed if isinstance(c, Mapping) and _VERBS & set(c)]
    parts += _models(scenario, baseline or {})
    return capital("; ".join(parts) or "the study's own assumptions, unchanged") + "."


def _models(scenario: Mapping[str, Any], baseline: Mapping[str, Any]) -> Iterator[str]:
    for kind in ("birth", "marriage"):
        if (model := scenario.get(kind)) and model != baseline.get(kind):
            name = model["name"] if isinstance(model, Mapping) else model
            yield f"{kind}s follow {model_title(name)}"


def _change(quantity: str, change: Mapping[str, Any]) -> str:
    what, unit = _QUANTITIES.get(quantity, (quantity.replace("_", " "), ""))
    if sex := change.get("sex"):
        what += f" of {'women' if sex == 'female' else 'men'}"
    if ages := change.get("ages"):
        what += f" at ages {ages if isinstance(ages, str) else '-'.join(map(str, ages))}"
    if label := change.get("type"):
        what += f" counted as {label}, among those who turn 20,"
    is_share = quantity in ("ever_marrying", "type_share")
    if (value := change.get("set")) is not None:
        how = f"is {100 * value:g}%" if is_share else f"is {value:,.6g}{unit}"
    elif (value := change.get("scale")) is not None:
        how = f"is {100 * abs(value - 1):g}% {'lower' if value < 1 else 'higher'}"
    else:
        size = abs(change["add"])
        unit = unit.removesuffix("s") if size == 1 else unit
        amount = f"{100 * size:g} points" if is_share else f"{size:,.6g}{unit}"
        how = f"is {amount} {'lower' if change['add'] < 0 else 'higher'}"
    first, reach = change.get("from"), change.get("reach")
    when = f" by {reach}" + f", changing from {first}" * bool(first) if reach else ""
    when = when or f" from {first}" * bool(first)
    where = f" (in {', '.join(change['regions'])})" if change.get("regions") else ""
    return f"{what} {how}{when}{where}"
