"""Makes one region's job: its stages, the tables that it borrows, and its draws."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from twosex_core import Assumption, InputError
from twosex_core.hosting import (
    LackingData,
    Neighbours,
    available,
    borrow,
    country_name,
    lent_odds,
    neighbours_by_origin,
)
from twosex_flows.pipeline.doubts import draws_of
from twosex_flows.pipeline.inputs import Inputs
from twosex_flows.pipeline.job import Job, Region, RegionTables, TablesByKind, Tries
from twosex_flows.pipeline.refusals import check_statuses
from twosex_flows.pipeline.stages import has_market, lacking, years_of
from twosex_flows.study import limits
from twosex_flows.study.models import RegionStudy


class LeftOut(Exception):
    """A region that the study does not name has the data for no stage."""


def job_for(code: str, study: RegionStudy, inputs: Inputs, alone: bool) -> Job:
    """Return the job of a region, which may be `alone` in its study.

    A `DataError` fails only this region, and any other `InputError` is the study's fault.
    """
    file = inputs.file
    own, lender = inputs.of(code, alone), _lender(code, study, inputs, alone)
    region = _region(code, study, inputs, own, borrows_fit=lender is not None)
    with file.past(*file.section(code, "data"), "status"):
        check_statuses(study, own, [s for s in region.stages if s != "fit" or lender is None])
    neighbours, then = Neighbours(), {}
    if study.marries and _projects(region.stages):
        start = study.project.start or max(years_of(own["population"]), default=0)
        neighbours = _neighbours(code, study, inputs, start)
        if not study.first_marriage:
            own = {**own, **borrow(inputs.arrays(code), code, start, study.project.donor)}
        if (names := study.sections.type_names) and study.project.type_odds is None:
            own = {**own, **lent_odds(inputs.whole(code), code, names, study.project.odds_from)}
    if study.sections.hindcast and "hindcast" in region.stages:
        then = neighbours_by_origin(inputs.world(code), code, study.sections.hindcast.origins)
    pairs = study.sections.backtest.pairs if study.sections.backtest else ()
    paired = {fit: inputs.of(fit, alone) for fit, test in pairs if test == code != fit}
    tables = RegionTables(own, lender, paired, neighbours, then)
    draws, notes = draws_of(study, tables, region.stages)
    if (paths := (count := draws.count) * len(study.scenarios)) > limits.DRAWN_PATHS:
        with file.past(*file.section(code, "uncertainty"), "draws"):
            raise InputError(
                f"{count:,} draws of {len(study.scenarios):,} scenarios make {paths:,} paths for a "
                f"region, and the limit is {limits.DRAWN_PATHS:,}. Give fewer draws or scenarios."
            )
    return Job(
        region=replace(region, notes=(*region.notes, *notes)),
        study=study,
        tables=tables,
        draws=replace(draws, keep_counts=bool(count and inputs.describe(code, "group"))),
        output=file.study.output,
        plugins=tuple(entry for entry in available().entries if not entry.release),
        tries=Tries(file.study.run.timeout, file.study.run.retries),
    )


def _projects(stages: Sequence[str]) -> bool:
    return "project" in stages or "equilibrium" in stages


def _neighbours(code: str, study: RegionStudy, inputs: Inputs, start: int) -> Neighbours:
    """Borrow only what is used, so that more is reused when another region has a new census."""
    trend = study.project.behaviour == "trend" or any(map(study.follows_trend, study.scenarios))
    lent = inputs.world(code).neighbours(code, start, trend)
    given = "ever_marrying" in study.project.model_fields_set
    return replace(lent, ever_marrying=None) if given else lent


def _lender(code: str, study: RegionStudy, inputs: Inputs, alone: bool) -> TablesByKind | None:
    """Return the tables of the other region that [fit] is `from`, if there is one."""
    fit = study.sections.fit
    if not fit or not fit.from_ or fit.from_ == code:
        return None
    lender = inputs.of(fit.from_, alone)
    with inputs.file.at(*inputs.file.section(code, "fit"), "from"):
        if absent := lacking(study, lender, False)["fit"]:
            raise InputError(f"{fit.from_} has no {absent}. Add that, or name another region.")
        check_statuses(study, lender, ("fit",))
    return lender


def _region(
    code: str, study: RegionStudy, inputs: Inputs, tables: TablesByKind, borrows_fit: bool
) -> Region:
    lacks, named = lacking(study, tables, borrows_fit), inputs.file.study.regions is not None
    stages = tuple(stage for stage, absent in lacks.items() if not absent)
    causes = {s: f"[{s}] finds no {absent}" for s, absent in lacks.items() if absent}
    if not stages and not named:
        raise LeftOut(f"{next(iter(causes.values()), 'No stage is asked for')}.")
    # Without the tables of [fit], a projection still fits the models, to the best that there is.
    makes_do = study.marries and _projects(stages) and not has_market("marriage", tables)
    optional = ["fit"] * makes_do + ["hindcast"] * bool(stages)
    fatal = [s for s in causes if s not in optional]
    if named and fatal:
        raise LackingData(
            f"{causes[fatal[0]]}. Add it to [data], or leave out [{fatal[0]}] or the region."
        )
    notes = tuple(
        Assumption("stage_skipped", f"[{s}] was skipped", f"The region has no {lacks[s]}")
        for s in causes
    )
    name = inputs.describe(code, "name") or country_name(code) or code
    return Region(code, name, named, stages, notes)
