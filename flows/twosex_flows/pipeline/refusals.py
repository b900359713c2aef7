"""Slips in a study that show only once its tables are read."""

from __future__ import annotations

from collections.abc import Sequence

from twosex_core import InputError
from twosex_core.hosting import (
    QUANTITIES,
    refuse_unmapped,
    suggest,
    values_of,
)
from twosex_flows.pipeline.inputs import Inputs, has_values
from twosex_flows.pipeline.job import TablesByKind
from twosex_flows.pipeline.stages import years_of
from twosex_flows.study.loading import StudyFile
from twosex_flows.study.models import RegionStudy


def check_statuses(study: RegionStudy, tables: TablesByKind, stages: Sequence[str]) -> None:
    """Refuse an unmapped status in the years that the stages will use."""
    if "status" not in tables:
        return
    table, wanted = tables["status"], []
    marriages = years_of(tables["marriages"]) if "marriages" in tables else []
    fitted = list((study.sections.fit and study.sections.fit.year) or marriages[-1:] or [0])
    if "eligible" not in tables:
        wanted += fitted * ("fit" in stages)
        excluded = study.sections.backtest.exclude_years if study.sections.backtest else ()
        tested = [year for year in marriages if year in years_of(table) and year not in excluded]
        wanted += tested * ("backtest" in stages)
    if study.marries and {"project", "equilibrium"} & set(stages):
        wanted.append(study.project.start or max(years_of(tables["population"]), default=0))
    listed = years_of(table)
    used = {min(listed, key=lambda y: abs(y - year), default=None) for year in wanted}
    for year in used:
        part = table.variable if year is None else table.variable.isel(year=listed.index(year))
        statuses = values_of(table, "status")[has_values(part, "status")].tolist()
        refuse_unmapped(statuses, f"{table.attrs['source']}{f', {year}' if year else ''}")


def check_names(
    file: StudyFile, inputs: Inputs, regions: list[str], resolved: dict[str | None, RegionStudy]
) -> None:
    """Refuse a region that no table has, where a slip would otherwise change nothing."""
    named: list[tuple[str, tuple[str, ...]]] = [(r, ("override", r)) for r in file.study.override]
    for region, study in resolved.items():
        changes = [
            c
            for scenario in study.scenarios
            for q in QUANTITIES
            for c in getattr(scenario.changes, q)
        ]
        keys = (*file.section(region, "scenario"), "regions")
        named += [(name, keys) for change in changes for name in change.regions or ()]
        pairs = study.sections.backtest.pairs if study.sections.backtest else ()
        named += [
            (name, (*file.section(region, "backtest"), "pairs")) for pair in pairs for name in pair
        ]
        for key in ("donor", "odds_from"):
            if lender := getattr(study.project, key):
                named.append((lender, (*file.section(region, "project"), key)))
    for name, place in named:
        if name not in regions and not inputs.known(name):
            with file.past(*place):
                raise InputError(f"There is no region {name!r}. {suggest(name, regions[:300])}")
