"""A region's [decomposition]."""

import xarray as xr

import twosex_core as ts
from twosex_core.hosting import LackingData
from twosex_flows.pipeline.faults import attempt
from twosex_flows.pipeline.scenarios import ScenarioRunner
from twosex_flows.store.region_file import RegionFile
from twosex_flows.study.models import ModelledScenario
from twosex_flows.study.schema import BASELINE


def decompose(runner: ScenarioRunner, file: RegionFile, scenario: ModelledScenario) -> None:
    """Add the causes of change in a scenario that was projected, if the study asks for them."""
    section, name = runner.job.study.sections.decomposition, scenario.changes.name
    if section is None or ("project", name) not in file.parts:
        return
    if name != BASELINE and not section.scenarios:
        return
    with attempt(runner.job, file, "decomposition", name):
        try:
            causes = runner.decompose(scenario, usual_sex_ratio=section.usual_sex_ratio)
            file.add("decomposition", name, as_stored(causes))
        except LackingData as lack:
            what = f"[decomposition] was skipped for {name!r}"
            file.notes += (ts.Assumption("stage_skipped", what, str(lack).rstrip(".")),)


def as_stored(causes: xr.Dataset) -> xr.Dataset:
    """Return the causes as one variable, `value`, by indicator."""
    values = causes.to_dataarray("indicator").drop_attrs()
    return xr.Dataset({"value": values}, attrs=causes.attrs)
