"""Turns a study's model entries into models, so that a wrong one is refused before any work."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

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


@dataclass(frozen=True)
class Named:
    """A model or a `Fitted`, with the label that results give it. `of_fit` if [fit] lists it."""

    label: str
    model: Any
    of_fit: bool = False

    @property
    def is_best(self) -> bool:
        """Whether it stands for whichever model of [fit] wins the back-test."""
        return self.model is None


@dataclass(frozen=True)
class Case:
    """A scenario, the baseline among them, with the models that hold in it."""

    scenario: ts.Scenario
    birth: Named
    marriage: Named | None


@dataclass(frozen=True)
class Resolved:
    """The sections that hold for a region, and their models. The baseline is the first case."""

    sections: Sections
    fit: dict[str, Any]
    cases: list[Case]
    survival: ts.SurvivalSchedule | None
    solver: ts.Solver | None
    births: dict[str, Any]
    curves: dict[str, ts.NuptialitySchedule]
    first_marriage: dict[str, ts.NuptialitySchedule] | None

    @property
    def uncertainty(self) -> Uncertainty:
        return self.sections.uncertainty or Uncertainty()

    @property
    def project(self) -> Project:
        return self.sections.project or Project()

    @property
    def marries(self) -> bool:
        return any(case.marriage for case in self.cases)


def resolve(file: StudyFile, region: str | None) -> Resolved:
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
        chosen = project.first_marriage
        schedules = chosen and by_sex(
            curves.get(chosen, chosen) if isinstance(chosen, str) else chosen
        )
    with file.past(*file.section(region, "project"), "survival"):
        survival = _plain(ts.SurvivalSchedule, project.survival)
    with file.past(*file.section(region, "equilibrium"), "solver"):
        solver = _plain(ts.Solver, sections.equilibrium.solver if sections.equilibrium else None)

    def named(kind: str, entry: ModelEntry | None, *keys: str | int) -> Named | None:
        if entry is None:
            return None
        if kind == "marriage" and entry.name in fit and entry == ModelEntry(name=entry.name):
            return Named(entry.name, fit[entry.name], of_fit=True)
        with file.past(*keys, kind):
            if kind == "marriage" and entry == ModelEntry(name=BEST):
                if not (fit and sections.backtest):
                    raise ts.InputError("best is the winner of [backtest]. Add it, and [fit].")
                return Named(BEST, None, of_fit=True)
            return Named(entry.title, _pair_function(kind, entry, folder))
        return Named(entry.title, entry.name)  # only while problems are collected

    def case(variant: Variant, base: Case | None, *keys: str | int) -> Case:
        birth = named("birth", variant.birth, *keys) or (base.birth if base else None)
        marriage = named("marriage", variant.marriage, *keys) or (base.marriage if base else None)
        assert birth is not None
        scenario = ts.Scenario.model_validate({**dict(variant), "birth": None, "marriage": None})
        with file.past(*keys):
            level_of_detail(project, scenario, marriage is not None)
        return Case(scenario, birth, marriage)

    first = Variant(name=BASELINE, birth=project.birth, marriage=project.marriage)
    cases = [case(first, None, *file.section(region, "project"))]
    for n, grid in enumerate(sections.scenario):
        cases += [case(variant, cases[0], *file.section(region, "scenario"), n) for variant in grid]
    return Resolved(sections, fit, cases, survival, solver, births, curves, schedules)


def _pair_function(kind: str, entry: ModelEntry, folder: Path) -> ts.PairFunction | ts.Fitted:
    model = create(ts.MarriageFunction if kind == "marriage" else ts.BirthFunction, entry.choice)
    if entry.preset:
        changes = entry.parameters if isinstance(entry.parameters, dict) else {}
        return model.with_preset(entry.preset, **changes)
    if entry.parameters is None:
        return model
    if isinstance(entry.parameters, dict):
        ages = {"female_ages": entry.female_ages, "male_ages": entry.male_ages}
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


def _plain(base: Any, entry: ModelEntry | None) -> Any:
    if entry and (entry.parameters is not None or entry.preset):
        raise ts.InputError(f"{entry.name} takes options, not parameters. Remove them.")
    return entry and create(base, entry.choice)
