"""The form in which a region's baselines are stored: `baseline/PART/SCENARIO`."""

from collections.abc import Mapping

import xarray as xr

import twosex_core as ts
from twosex_core.hosting import from_parts, suggest
from twosex_flows.store.region_file import BASELINES, RegionFile

# The attribute of a projection or an equilibrium that names the scenario whose baseline it has.
_POINTER = "baseline_of"


def add_baseline(file: RegionFile, scenario: str, parts: Mapping[str, xr.Dataset]) -> None:
    """Add a baseline's parts. The region's tables serve them all, so are stored once."""
    for name, part in parts.items():
        file.add(BASELINES + name, "" if name.startswith("table_") else scenario, part)


def point_to_baselines(file: RegionFile, owners: Mapping[str, str]) -> None:
    """Say in each scenario's results under which scenario its baseline is stored."""
    for (stage, label), part in file.parts.items():
        if stage in ("project", "equilibrium") and label in owners:
            part.attrs[_POINTER] = owners[label]


def read_baseline(file: RegionFile, scenario: str, where: str) -> ts.Baseline:
    """Return the baseline that has a scenario's models."""
    owners = {
        key[1]: part.attrs[_POINTER] for key, part in file.parts.items() if _POINTER in part.attrs
    }
    if not owners:
        raise ts.InputError(f"{where}: it holds no baseline. Run the study again, with [project].")
    if scenario not in owners:
        raise ts.InputError(
            f"{where}: there is no scenario {scenario!r}. {suggest(scenario, owners)}"
        )
    parts = {
        stage.removeprefix(BASELINES): part
        for (stage, label), part in file.parts.items()
        if stage.startswith(BASELINES) and label in ("", owners[scenario])
    }
    return from_parts(parts, where)
