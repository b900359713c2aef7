"""A region's [hindcast]."""

from dataclasses import replace

import pandas as pd

import twosex_core as ts
from twosex_core.hosting import Hindcast, LackingData, Request
from twosex_flows.pipeline.doubts import USUAL_DRAWS
from twosex_flows.pipeline.faults import attempt
from twosex_flows.pipeline.job import Job
from twosex_flows.store.frames import as_part
from twosex_flows.store.region_file import RegionFile


def hindcast(job: Job, file: RegionFile) -> None:
    """Score each model on its own, so that one which fails stops no other."""
    section, study = job.study.sections.hindcast, job.study
    assert section is not None
    drawn = (study.uncertainty.draws or USUAL_DRAWS) if study.sections.uncertainty else 0
    drawn = drawn if section.draws is None else section.draws
    test = Hindcast(section.origins, {}, drawn, study.uncertainty.seed, section.min_people)
    settings = study.settings() | {"birth": study.scenarios[0].birth.model}
    request = replace(Request.of(job.tables.own, job.region.code, settings), warns=False)
    try:
        test.cases(request)
    except LackingData as lack:
        ts.record("stage_skipped", "[hindcast] was skipped", str(lack).rstrip("."))
        return
    tables = []
    for label, model in study.hindcast.items():
        with attempt(job, file, "hindcast", label):
            own = replace(test, models={label: model})
            tables.append(own.run(request, job.tables.neighbours_then))
    if tables:
        table = pd.concat(tables).drop_duplicates(["origin", "year", "model"])
        table = table.sort_values(["origin", "year"], kind="stable").drop(columns="region")
        file.add("hindcast", "", as_part(table))
