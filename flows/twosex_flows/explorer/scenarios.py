"""Turns a request's scenario into one that can be projected. It may name no file."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

import twosex_core as ts
from twosex_core.hosting import create, suggest
from twosex_flows.study.models import LabelledModel, ModelledScenario, RegionStudy
from twosex_flows.study.schema import BASELINE, BEST, ModelEntry, Variant

UNNAMED = "what if"
# A scenario of the study by its name, or a table as in [[scenario]].
Asked = str | Mapping[str, Any] | None


class KeyedError(ts.InputError):
    """A scenario that is refused because of one of its keys."""

    def __init__(self, message: str, key: str = "") -> None:
        super().__init__(message)
        self.key = key


def variant_of(given: Mapping[str, Any]) -> Variant:
    """Check a scenario's keys and values."""
    try:
        variant = Variant.model_validate({"name": UNNAMED, **given})
    except ValidationError as error:
        fault = error.errors()[0]
        key = str(fault["loc"][0]) if fault["loc"] else ""
        if fault["type"] == "extra_forbidden" and len(fault["loc"]) == 1:
            message = f"A scenario has no key {key!r}. {suggest(key, Variant.model_fields)}"
            raise KeyedError(message) from None
        place = ".".join(part for part in fault["loc"] if isinstance(part, str) and "[" not in part)
        problem = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        raise KeyedError(f"{place or 'The scenario'}: {problem}.", key) from None
    for kind in ("birth", "marriage"):
        _require_plain(kind, getattr(variant, kind))
    return variant


def modelled(asked: Asked, study: RegionStudy) -> ModelledScenario:
    """Return a scenario with the models that a run of the study would give it."""
    if not asked or isinstance(asked, str):
        named = {scenario.changes.name: scenario for scenario in study.scenarios}
        if (name := str(asked or BASELINE)) not in named:
            raise KeyedError(f"The study has no scenario {name!r} here. {suggest(name, named)}")
        return named[name]
    variant, first = variant_of(asked), study.scenarios[0]
    if variant.marriage and not first.marriage:
        raise KeyedError("The study projects no marriages. Set marriage in [project].", "marriage")
    return ModelledScenario(
        ts.Scenario.model_validate({**dict(variant), "birth": None, "marriage": None}),
        _labelled("birth", variant.birth, study) or first.birth,
        _labelled("marriage", variant.marriage, study) or first.marriage,
    )


def _require_plain(kind: str, entry: ModelEntry | None) -> None:
    """An option in words could be a path, to a model that the explorer knows nothing of."""
    if entry is None:
        return
    numeric = all(isinstance(value, int | float) for value in (entry.model_extra or {}).values())
    if not numeric or entry.parameters is not None or entry.preset:
        raise KeyedError(
            f"{kind}: a request may give a model only its name, and options that are numbers, true "
            "or false. Put any other model in the study, and ask for its scenario by name.",
            kind,
        )


def _labelled(kind: str, entry: ModelEntry | None, study: RegionStudy) -> LabelledModel | None:
    if entry is None:
        return None
    if kind == "marriage" and entry == ModelEntry(name=entry.name):
        if entry.name in study.fit:
            return LabelledModel(entry.name, study.fit[entry.name], of_fit=True)
        if entry.name == BEST and study.fit and study.sections.backtest:
            return LabelledModel(BEST, None, of_fit=True)
    base = ts.MarriageFunction if kind == "marriage" else ts.BirthFunction
    try:
        return LabelledModel(entry.title, create(base, entry.choice))
    except ts.InputError as error:
        raise KeyedError(str(error), kind) from None
