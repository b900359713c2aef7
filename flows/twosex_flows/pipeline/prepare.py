"""Settles all that crosses regions, so that each region's work depends only on its job."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from twosex_core import DataError, InputError
from twosex_core.hosting import (
    in_file,
    including,
)
from twosex_flows.pipeline.inputs import Inputs
from twosex_flows.pipeline.job import Job
from twosex_flows.pipeline.keys import with_keys
from twosex_flows.pipeline.planning import LeftOut, job_for
from twosex_flows.pipeline.provenance import provenance
from twosex_flows.pipeline.refusals import check_names
from twosex_flows.pipeline.stages import STAGES
from twosex_flows.study.loading import StudyFile
from twosex_flows.study.models import resolve
from twosex_flows.study.parsing import refuse_huge
from twosex_flows.study.schema import Output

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
        for path in paths:
            refuse_huge(path)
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
    check_names(file, inputs, regions, resolved)
    prepared = Prepared(
        study.title or file.path.stem, resolved[None].uncertainty.quantiles, study.output
    )
    for region in regions:
        own = resolved.get(region, resolved[None])
        try:
            prepared.jobs.append(job_for(region, own, inputs, alone=len(regions) == 1))
        except LeftOut as lack:
            prepared.left_out[region] = str(lack)
        except DataError as error:
            prepared.failed[region] = str(error)
    prepared.regions = [region for region in regions if region not in prepared.left_out]
    if not prepared.regions:
        region, cause = next(iter(prepared.left_out.items()))
        with file.at("data"):
            raise InputError(f"No region has the data for any stage. For {region}: {cause}")
    prepared.groups = {g: m for g, m in inputs.groups().items() if set(m) & set(prepared.regions)}
    if clash := sorted(set(prepared.groups) & set(regions)):
        with file.at("data", "regions"):
            raise InputError(f"{clash[0]!r} is both a region and a group. Rename the group.")
    prepared.output = output = _with_csv_years(study.output, prepared.jobs)
    prepared.jobs = with_keys([replace(job, output=output) for job in prepared.jobs])
    prepared.provenance = provenance(inputs, resolved, output)
    return prepared


def _with_csv_years(output: Output, jobs: list[Job]) -> Output:
    """By default the tables by age have every step or, in a large study, every fifth year."""
    settings = [
        (job.study.project, len(job.study.scenarios))
        for job in jobs
        if "project" in job.region.stages
    ]
    years = sum(count * (p.until - p.start if p.until and p.start else 50) for p, count in settings)
    return output.model_copy(
        update={"csv_years_every": output.csv_years_every or (5 if years > _MANY_YEARS else 1)}
    )
