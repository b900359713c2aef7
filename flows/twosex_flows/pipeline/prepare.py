"""Settles all that crosses regions, so that each region's work depends only on its job."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import xarray as xr

from twosex_core import Assumption, DataError, InputError
from twosex_core.hosting import (
    QUANTITIES,
    available,
    borrow,
    country_name,
    in_file,
    including,
    is_sampled,
    refuse_unmapped,
    suggest,
    trajectories,
)
from twosex_flows.pipeline.inputs import Inputs
from twosex_flows.pipeline.job import Job
from twosex_flows.pipeline.keys import key_of
from twosex_flows.pipeline.provenance import provenance
from twosex_flows.pipeline.stages import STAGES, Own, has_market, lacking, years_of
from twosex_flows.study.loading import StudyFile
from twosex_flows.study.models import Resolved, resolve
from twosex_flows.study.schema import Output

_USUAL_DRAWS = 200
# Years of all regions and scenarios at which population.csv would pass a million rows.
_MANY_YEARS = 5000


@dataclass
class Prepared:
    """The work to do, the regions that already failed, and those left out, each with the cause."""

    title: str
    quantiles: tuple[float, ...]
    output: Output
    provenance: dict[str, Any] = field(default_factory=dict)
    regions: list[str] = field(default_factory=list)
    jobs: list[Job] = field(default_factory=list)
    failed: dict[str, str] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)
    groups: dict[str, list[str]] = field(default_factory=dict)


def prepare(file: StudyFile) -> Prepared:
    """Read the inputs and make a job for each region. A fault of the study raises here."""
    with file.at("plugins"):
        paths = [file.path.parent / path for path in file.study.plugins]
        local = [entry for path in paths for entry in in_file(path)]
    with including(local):
        return _prepare(file)


def _prepare(file: StudyFile) -> Prepared:
    resolve(file, None)  # a wrong model is refused before any file is read
    inputs = Inputs(file)
    file, study = inputs.file, inputs.file.study
    resolved = {region: resolve(file, region) for region in (None, *study.override)}
    if not any(getattr(r.sections, stage) for r in resolved.values() for stage in STAGES):
        with file.at():
            raise InputError("It asks for nothing. Add [fit], [project] or [equilibrium].")
    regions = list(dict.fromkeys(study.regions or inputs.regions() or [file.path.stem]))
    _check_names(file, inputs, regions, resolved)
    prepared = Prepared(
        study.title or file.path.stem, resolved[None].uncertainty.quantiles, study.output
    )
    for region in regions:
        own = resolved.get(region, resolved[None])
        _add(prepared, file, inputs, region, own, len(regions) == 1)
    if not prepared.regions:
        region, cause = next(iter(prepared.left_out.items()))
        with file.at("data"):
            raise InputError(f"No region has the data for any stage. For {region}: {cause}")
    _add_groups(prepared, file, inputs, regions)
    prepared.output = output = _with_csv_years(study.output, prepared.jobs)
    jobs = (replace(job, output=output) for job in prepared.jobs)
    prepared.jobs = [replace(job, key=key_of(job), run=study.run) for job in jobs]
    prepared.provenance = provenance(inputs, resolved, output)
    return prepared


def _with_csv_years(output: Output, jobs: list[Job]) -> Output:
    """By default the tables by age have every step or, in a large study, every fifth year."""
    settings = [
        (job.study.project, len(job.study.cases)) for job in jobs if "project" in job.stages
    ]
    years = sum(cases * (p.until - p.start if p.until and p.start else 50) for p, cases in settings)
    return output.model_copy(
        update={"csv_years_every": output.csv_years_every or (5 if years > _MANY_YEARS else 1)}
    )


def _add(
    prepared: Prepared, file: StudyFile, inputs: Inputs, region: str, study: Resolved, alone: bool
) -> None:
    tables, named = inputs.of(region, alone), file.study.regions is not None
    fit = study.sections.fit
    lender = inputs.of(fit.from_, alone) if fit and fit.from_ and fit.from_ != region else None
    if fit and lender is not None:
        with file.at(*file.section(region, "fit"), "from"):
            if absent := lacking(study, lender, False)["fit"]:
                raise InputError(f"{fit.from_} has no {absent}. Add that, or name another region.")
            _check_statuses(study, lender, ("fit",))
    lacks = lacking(study, tables, lender is not None)
    stages = tuple(stage for stage, absent in lacks.items() if not absent)
    projects = study.marries and bool({"project", "equilibrium"} & set(stages))
    causes = {s: f"[{s}] finds no {absent}" for s, absent in lacks.items() if absent}
    # Without the tables of [fit], a projection still fits the models, to the best that there is.
    makes_do = projects and not has_market("marriage", tables)
    fatal = [s for s in causes if not (s == "fit" and makes_do)]
    if not stages and not named:
        prepared.left_out[region] = f"{next(iter(causes.values()), 'No stage is asked for')}."
        return
    prepared.regions.append(region)
    if named and fatal:
        prepared.failed[region] = (
            f"{causes[fatal[0]]}. Add it to [data], or leave out [{fatal[0]}] or the region."
        )
        return
    with file.past(*file.section(region, "data"), "status"):
        _check_statuses(study, tables, [s for s in stages if s != "fit" or lender is None])
    if projects and not study.first_marriage:
        start = study.project.start or max(years_of(tables["population"]), default=0)
        try:
            tables = {**tables, **borrow(inputs.whole(region), region, start, study.project.donor)}
        except DataError as error:
            prepared.failed[region] = str(error)
            return
    notes = tuple(
        Assumption("stage_skipped", f"[{s}] was skipped", f"The region has no {lacks[s]}")
        for s in causes
    )
    name = inputs.describe(region, "name") or country_name(region) or region
    plugins = tuple(entry for entry in available().entries if not entry.release)
    pairs = study.sections.backtest.pairs if study.sections.backtest else ()
    sources = {fit: inputs.of(fit, alone) for fit, test in pairs if test == region != fit}
    job = Job(
        region,
        name,
        named,
        stages,
        study,
        file.study.output,
        tables,
        lender,
        notes,
        plugins,
        sources,
    )
    grouped = bool(inputs.describe(region, "group"))
    try:
        prepared.jobs.append(_with_draws(replace(job, grouped=grouped)))
    except DataError as error:
        prepared.failed[region] = str(error)


def _with_draws(job: Job) -> Job:
    """Trajectories ask for draws even without [uncertainty], and by default give their number."""
    own, study = trajectories(job.tables), job.study
    if not ({"project", "equilibrium"} & set(job.stages) and (own or study.sections.uncertainty)):
        return job
    tables = {**(job.lender or {}), **job.tables}.items()
    sampled = any(is_sampled(k, table) and (study.marries or k == "births") for k, table in tables)
    if not own and not sampled:
        why = "It has no counts to resample, and no table with draws"
        return replace(
            job, notes=(*job.notes, Assumption("no_draws", "The region has no bands", why))
        )
    draws = study.uncertainty.draws or own or _USUAL_DRAWS
    if own and draws % own:
        what = f"The {draws} draws do not use the {own} trajectories equally"
        job = replace(
            job, notes=(*job.notes, Assumption("uneven_draws", what, "They take them in turn"))
        )
    return replace(job, draws=draws)


def _check_statuses(study: Resolved, tables: Own, stages: tuple[str, ...] | list[str]) -> None:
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
        part: xr.DataArray = table if year is None else table.sel(year=year)
        statuses = part.dropna("status", how="all")["status"].values.tolist()
        refuse_unmapped(statuses, f"{table.attrs['source']}{f', {year}' if year else ''}")


def _check_names(
    file: StudyFile, inputs: Inputs, regions: list[str], resolved: dict[str | None, Resolved]
) -> None:
    """Refuse a region that no table has, where a slip would otherwise change nothing."""
    named: list[tuple[str, tuple[str, ...]]] = [(r, ("override", r)) for r in file.study.override]
    for region, study in resolved.items():
        changes = [c for case in study.cases for q in QUANTITIES for c in getattr(case.scenario, q)]
        keys = (*file.section(region, "scenario"), "regions")
        named += [(name, keys) for change in changes for name in change.regions or ()]
        pairs = study.sections.backtest.pairs if study.sections.backtest else ()
        named += [
            (name, (*file.section(region, "backtest"), "pairs")) for pair in pairs for name in pair
        ]
        if study.project.donor:
            named.append((study.project.donor, (*file.section(region, "project"), "donor")))
    for name, place in named:
        if name not in regions and not inputs.known(name):
            with file.past(*place):
                raise InputError(f"There is no region {name!r}. {suggest(name, regions[:300])}")


def _add_groups(prepared: Prepared, file: StudyFile, inputs: Inputs, regions: list[str]) -> None:
    """A group's members are all that the `regions` table gives it, in the study or not."""
    table = inputs.whole(None).get("regions")
    if table is None or "group" not in table:
        return
    for region, groups in zip(table["region"].values, table["group"].values, strict=True):
        for group in filter(None, map(str.strip, groups.split(";"))):
            prepared.groups.setdefault(group, []).append(str(region))
    prepared.groups = {g: m for g, m in prepared.groups.items() if set(m) & set(prepared.regions)}
    if clash := sorted(set(prepared.groups) & set(regions)):
        with file.at("data", "regions"):
            raise InputError(f"{clash[0]!r} is both a region and a group. Rename the group.")
