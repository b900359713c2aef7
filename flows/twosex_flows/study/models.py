"""Turns a study's model entries into models, so that a wrong one is refused before any work."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import twosex_core as ts
from twosex_core.hosting import by_sex, check_method, create, level_of_detail
from twosex_flows.study.loading import StudyFile
from twosex_flows.study.schema import (
    BASELINE,
    BEST,
    ModelEntry,
    Project,
    Sections,
    Uncertainty,
    Variant,
)

# A function to be fitted, or one that came with its parameters.
PairModel: TypeAlias = ts.PairFunction | ts.Fitted
M = TypeVar("M", bound=ts.Model)


@dataclass(frozen=True)
class LabelledModel:
    """A model, with the label that results give it. `of_fit` if [fit] lists it.

    There is no `model` yet for `best`, nor for an entry that `validate` has refused.
    """

    label: str
    model: PairModel | None
    of_fit: bool = False

    @property
    def is_best(self) -> bool:
        """Whether it stands for whichever model of [fit] wins the back-test."""
        return self.of_fit and self.model is None


@dataclass(frozen=True)
class ModelledScenario:
    """A scenario, the baseline among them, with the models that hold in it."""

    changes: ts.Scenario
    birth: LabelledModel
    marriage: LabelledModel | None


@dataclass(frozen=True)
class RegionStudy:
    """The sections that hold for a region, and their models. The baseline is the first scenario.

    `fit`, `births`, `curves` and `hindcast` are the models of [fit], [backtest], [first_marriage]
    and [hindcast] by label; `first_marriage` has the schedules of [project] by sex.
    """

    sections: Sections
    fit: dict[str, PairModel]
    scenarios: list[ModelledScenario]
    survival: ts.SurvivalSchedule | None
    solver: ts.Solver | None
    births: dict[str, PairModel]
    curves: dict[str, ts.NuptialitySchedule]
    first_marriage: dict[str, ts.NuptialitySchedule] | None
    hindcast: dict[str, PairModel]

    @property
    def uncertainty(self) -> Uncertainty:
        return self.sections.uncertainty or Uncertainty()

    @property
    def project(self) -> Project:
        return self.sections.project or Project()

    def settings(self) -> dict[str, Any]:
        """Return the settings of a projection that the study states, but for its two functions."""
        apart = ("birth", "marriage", "odds_from")  # a lender's odds come with the region's tables
        given = {k: v for k, v in self.project.given().items() if k not in apart}
        models = {"survival": self.survival, "first_marriage": self.first_marriage}
        return given | models | {"types": self.sections.types}

    @property
    def marries(self) -> bool:
        return any(scenario.marriage for scenario in self.scenarios)

    def follows_trend(self, scenario: ModelledScenario) -> bool:
        behaviour = scenario.changes.behaviour or self.project.behaviour
        return behaviour == "trend" and scenario.marriage is not None


def resolve(file: StudyFile, region: str | None) -> RegionStudy:
    """Build every model that the study names for a region."""
    sections, folder = file.study.for_region(region), file.path.parent
    project, fit, births, curves = sections.project or Project(), {}, {}, {}
    survival = solver = schedules = None
    for entry in sections.fit.models if sections.fit else ():
        with file.past(*file.section(region, "fit"), "models"):
            fit[entry.title] = _pair_function("marriage", entry, folder)
    with file.past(*file.section(region, "backtest")):
        entries = sections.backtest.birth_models if sections.backtest else ()
        births = {entry.title: _pair_function("birth", entry, folder) for entry in entries}
        if sections.backtest and not (sections.fit or entries):
            raise ts.InputError("It tests the models of [fit]. Add that section, or birth_models.")
    if section := sections.first_marriage:
        with file.past(*file.section(region, "first_marriage"), "models"):
            for entry in section.models:
                curves[entry.title] = _plain(ts.NuptialitySchedule, entry)
                check_method(curves[entry.title], section.method)
    with file.past(*file.section(region, "project"), "first_marriage"):
        if chosen := project.first_marriage:
            schedules = by_sex(curves.get(chosen, chosen) if isinstance(chosen, str) else chosen)
    with file.past(*file.section(region, "project"), "survival"):
        if project.survival:
            survival = _plain(ts.SurvivalSchedule, project.survival)
    with file.past(*file.section(region, "equilibrium"), "solver"):
        if sections.equilibrium and sections.equilibrium.solver:
            solver = _plain(ts.Solver, sections.equilibrium.solver)

    def labelled(kind: str, entry: ModelEntry | None, *keys: str | int) -> LabelledModel | None:
        if entry is None:
            return None
        if kind == "marriage" and entry.name in fit and entry == ModelEntry(name=entry.name):
            return LabelledModel(entry.name, fit[entry.name], of_fit=True)
        with file.past(*keys, kind):
            if kind == "marriage" and entry == ModelEntry(name=BEST):
                if not (fit and sections.backtest):
                    raise ts.InputError("best is the winner of [backtest]. Add it, and [fit].")
                return LabelledModel(BEST, None, of_fit=True)
            return LabelledModel(entry.title, _pair_function(kind, entry, folder))
        return LabelledModel(entry.title, None)  # only while problems are collected

    def modelled(
        variant: Variant, base: ModelledScenario | None, *keys: str | int
    ) -> ModelledScenario:
        birth = labelled("birth", variant.birth, *keys) or (base.birth if base else None)
        marriage = labelled("marriage", variant.marriage, *keys) or (
            base.marriage if base else None
        )
        assert birth is not None
        scenario = ts.Scenario.model_validate({**dict(variant), "birth": None, "marriage": None})
        with file.past(*keys):
            level_of_detail(project, scenario, marriage is not None)
        return ModelledScenario(scenario, birth, marriage)

    first = Variant(name=BASELINE, birth=project.birth, marriage=project.marriage)
    scenarios = [modelled(first, None, *file.section(region, "project"))]
    for n, grid in enumerate(sections.scenario):
        scenarios += [
            modelled(variant, scenarios[0], *file.section(region, "scenario"), n)
            for variant in grid
        ]
    if sections.decomposition and not (sections.project and any(s.marriage for s in scenarios)):
        with file.past(*file.section(region, "decomposition")):
            raise ts.InputError("It explains projected marriages. Set marriage in [project].")
    tested: dict[str, PairModel] = {}
    if sections.hindcast:
        place = file.section(region, "hindcast")
        chosen_models = [labelled("marriage", entry, *place) for entry in sections.hindcast.models]
        with file.past(*place):
            tested = _to_hindcast(chosen_models or [scenarios[0].marriage], fit, project)
    return RegionStudy(
        sections, fit, scenarios, survival, solver, births, curves, schedules, tested
    )


def _to_hindcast(
    chosen: list[LabelledModel | None], fit: dict[str, PairModel], project: Project
) -> dict[str, PairModel]:
    """`best` is chosen with later years in sight, so all of [fit] stand in its place."""
    if None in chosen or project.detail == "age_sex":
        raise ts.InputError("It tests marriage. Set marriage in [project], or give models here.")
    models: dict[str, PairModel] = {}
    for each in filter(None, chosen):
        models |= fit if each.is_best else {each.label: each.model} if each.model else {}
    return models


def _pair_function(kind: str, entry: ModelEntry, folder: Path) -> PairModel:
    model = create(ts.MarriageFunction if kind == "marriage" else ts.BirthFunction, entry.choice)
    if entry.preset:
        changes = entry.parameters if isinstance(entry.parameters, dict) else {}
        return model.with_preset(entry.preset, **changes)
    if entry.parameters is None:
        return model
    if isinstance(entry.parameters, dict):
        ages: dict[str, Any] = {"female_ages": entry.female_ages, "male_ages": entry.male_ages}
        if None in ages.values():
            raise ts.InputError("Parameters need their ages. Give female_ages and male_ages.")
        return model.with_params(entry.parameters, period=entry.period or 1, **ages)
    fitted = ts.load(folder / entry.parameters)
    stored = fitted.model
    differs = any(
        getattr(stored, key, None) != getattr(model, key) for key in entry.model_extra or {}
    )
    if type(stored) is not type(model) or differs:
        raise ts.InputError(
            f"{entry.parameters} holds the {stored.kind} function {stored.name}, with the options "
            f"{stored.model_dump()}. Name that model, or give another file."
        )
    return fitted


def _plain(base: type[M], entry: ModelEntry) -> M:
    if entry.parameters is not None or entry.preset:
        raise ts.InputError(f"{entry.name} takes options, not parameters. Remove them.")
    return create(base, entry.choice)
