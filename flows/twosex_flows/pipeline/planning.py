"""Makes one region's job: its stages, the tables that it borrows, and its draws."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from twosex_core import Assumption, InputError
from twosex_core.hosting import (
    LackingData,
    available,
    borrow,
    country_name,
    is_sampled,
    trajectories,
)
from twosex_flows.pipeline.inputs import Inputs
from twosex_flows.pipeline.job import Draws, Job, Region, RegionTables, TablesByKind, Tries
from twosex_flows.pipeline.refusals import check_statuses
from twosex_flows.pipeline.stages import has_market, lacking, years_of
from twosex_flows.study import limits
from twosex_flows.study.models import RegionStudy

_USUAL_DRAWS = 200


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
    if study.marries and _projects(region.stages) and not study.first_marriage:
        start = study.project.start or max(years_of(own["population"]), default=0)
        own = {**own, **borrow(inputs.whole(code), code, start, study.project.donor)}
    pairs = study.sections.backtest.pairs if study.sections.backtest else ()
    paired = {fit: inputs.of(fit, alone) for fit, test in pairs if test == code != fit}
    tables = RegionTables(own, lender, paired)
    count, notes = _draws(study, tables) if _projects(region.stages) else (0, [])
    if (paths := count * len(study.scenarios)) > limits.DRAWN_PATHS:
        with file.past(*file.section(code, "uncertainty"), "draws"):
            raise InputError(
                f"{count:,} draws of {len(study.scenarios):,} scenarios make {paths:,} paths for a "
                f"region, and the limit is {limits.DRAWN_PATHS:,}. Give fewer draws or scenarios."
            )
    return Job(
        region=replace(region, notes=(*region.notes, *notes)),
        study=study,
        tables=tables,
        draws=Draws(count, keep_counts=bool(count and inputs.describe(code, "group"))),
        output=file.study.output,
        plugins=tuple(entry for entry in available().entries if not entry.release),
        tries=Tries(file.study.run.timeout, file.study.run.retries),
    )


def _projects(stages: Sequence[str]) -> bool:
    return "project" in stages or "equilibrium" in stages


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
    fatal = [s for s in causes if not (s == "fit" and makes_do)]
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


def _draws(study: RegionStudy, tables: RegionTables) -> tuple[int, list[Assumption]]:
    """Trajectories ask for draws even without [uncertainty], and by default give their number."""
    own = trajectories(tables.own)
    if not own and not study.sections.uncertainty:
        return 0, []
    used = {**(tables.lender or {}), **tables.own}.items()
    sampled = any(is_sampled(k, table) and (study.marries or k == "births") for k, table in used)
    if not own and not sampled:
        why = "It has no counts to resample, and no table with draws"
        return 0, [Assumption("no_draws", "The region has no bands", why)]
    count = study.uncertainty.draws or own or _USUAL_DRAWS
    if own and count % own:
        what = f"The {count} draws do not use the {own} trajectories equally"
        return count, [Assumption("uneven_draws", what, "They take them in turn")]
    return count, []
