"""The study that is being explored: its regions, and what the page starts from."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import twosex_core as ts
from twosex_core.hosting import LackingData, available, country_code, including, suggest
from twosex_flows.explorer.region import LiveRegion, about
from twosex_flows.pipeline.job import Job
from twosex_flows.pipeline.prepare import prepare
from twosex_flows.report import world_map
from twosex_flows.report.page import contents
from twosex_flows.report.words import capital, model_title
from twosex_flows.study.loading import StudyFile, load_study
from twosex_flows.study.schema import Study

# A region borrows its neighbours' trend only if a scenario follows it, as any request may.
_ANY_TREND = {"name": "\N{INVISIBLE SEPARATOR}", "behaviour": "trend"}


class UnknownRegion(ts.InputError):
    """A request names a region that the study does not project."""


class LiveStudy:
    """The regions that a study projects, the largest first. One is worked on at a time."""

    def __init__(self, path: Path, countries_only: bool = False) -> None:
        self.file = load_study(path)
        prepared = prepare(_open_to_the_trend(self.file))
        jobs = [_as_written(job) for job in prepared.jobs if "project" in job.region.stages]
        jobs = [j for j in jobs if not countries_only or world_map.search_names(j.region.code)]
        if not jobs:
            causes = "".join(f" {region}: {why}" for region, why in [*prepared.failed.items()][:1])
            raise LackingData(
                f"{path}: no region is projected. Add [project] and its data.{causes}"
            )
        self.title, self.credits = prepared.title, list(prepared.provenance["credits"].values())
        self.failed = prepared.failed
        jobs.sort(key=_people, reverse=True)
        self.regions = {job.region.code: LiveRegion(job) for job in jobs}
        self._lock = threading.Lock()

    def code_of(self, name: str) -> str:
        """Return the code of a region that is called by its code or by a country's name."""
        if (code := name if name in self.regions else country_code(name)) in self.regions:
            return str(code)
        cure = self.failed.get(name) or suggest(name, list(self.regions)[:300])
        raise UnknownRegion(f"The study projects no region {name!r}. {cure}")

    @contextmanager
    def working_on(self, name: str) -> Iterator[LiveRegion]:
        """Hold a region, with the study's own models known."""
        region = self.regions[self.code_of(name)]
        with self._lock, including(region.job.plugins):
            yield region

    def listed(self) -> list[dict[str, Any]]:
        return [
            {"region": code, "name": own.job.region.name, "people": _people(own.job)}
            for code, own in self.regions.items()
        ]

    def contents(self) -> dict[str, Any]:
        """Return what the page starts from. It opens on the largest region that has results."""
        first, opening = self._first_to_work()
        with self.working_on(first) as region:
            functions = _marriage_functions(region.job)
        every = [own.job.study.scenarios for own in reversed(self.regions.values())]
        lines = {s.changes.name: "" for s in every[-1]}
        lines |= {s.changes.name: about(s, own[0]) for own in every for s in own}
        blank = {"flags": [], "warnings": [], "growth": {}, "group": False}
        regions: Sequence[dict[str, Any]] = [own | blank for own in self.listed()]
        found = contents(regions, lines, list(opening["indicators"]), opening["years"])
        return found | {"first": first, "years": opening["years"], "functions": functions}

    def _first_to_work(self) -> tuple[str, dict[str, Any]]:
        errors = []
        for code in self.regions:
            try:
                with self.working_on(code) as region:
                    return code, region.project(None)
            except ts.TwosexError as error:
                errors.append(f"{code}: {error}")
        raise ts.DataError(f"No region can be projected. {errors[0]}")


def _open_to_the_trend(file: StudyFile) -> StudyFile:
    def opened(sections: dict[str, Any], region: str | None) -> dict[str, Any]:
        project = file.study.for_region(region).project
        own = sections.get("scenario", file.raw.get("scenario")) or []
        marries = project and project.marriage and project.detail != "age_sex"
        return sections | {"scenario": [*own, *[_ANY_TREND] * bool(marries)]}

    overrides = {
        region: opened(own, region) for region, own in file.raw.get("override", {}).items()
    }
    raw = opened(file.raw, None) | {"override": overrides}
    return replace(file, raw=raw, study=Study.model_validate(raw))


def _as_written(job: Job) -> Job:
    own = [each for each in job.study.scenarios if each.changes.name != _ANY_TREND["name"]]
    return replace(job, study=replace(job.study, scenarios=own))


def _people(job: Job) -> float:
    table = job.tables.own["population"]
    if "year" in table.dims:
        start = job.study.project.start or table["year"].values[-1]
        table = table.isel(year=int(np.abs(table["year"].values - start).argmin()))
    return float(table.sum(["sex", "age"]).mean())


def _marriage_functions(job: Job) -> list[tuple[str, str]]:
    """Return each marriage function that can be chosen, with its words."""
    if job.study.scenarios[0].marriage is None:
        return []
    names = {*job.study.fit, *(entry.model.name for entry in available().of_kind("marriage"))}
    return sorted(((name, capital(model_title(name))) for name in names), key=lambda own: own[1])
