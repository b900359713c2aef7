"""Groups of regions, added up from their members' stored results."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import xarray as xr

import twosex_core as ts
from twosex_flows.pipeline.job import Outcome
from twosex_flows.pipeline.region import packed
from twosex_flows.store.region_file import RegionFile, with_indicators
from twosex_flows.study.schema import Output


def add_group(
    name: str, members: Sequence[str], opened: Callable[[str], RegionFile | None], output: Output
) -> Outcome:
    """Return a group's results, or why it is incomplete. No partial sum is ever stored."""
    totals: dict[str, xr.Dataset] = {}
    partial = set()
    for n, member in enumerate(members):
        file = opened(member)
        projections = dict(file.of("project")) if file else {}
        if not projections:
            return Outcome(name, f"Its member {member} has no projection in this run.")
        if n == 0:
            totals = projections
        partial |= set(totals) ^ set(projections)
        try:
            totals = {
                scenario: ts.add_up([total, projections[scenario]] if n else [total])
                for scenario, total in totals.items()
                if scenario in projections
            }
        except ts.DataError as error:
            return Outcome(name, f"{member} cannot be added: {error}")
    why = "Not every member has it"
    notes = [
        ts.Assumption("group_scenario", f"The scenario {s!r} is left out", why)
        for s in sorted(partial)
    ]
    group = RegionFile(name, name, tuple(notes))
    for total in totals.values():
        with_indicators(group, total, total.astype(output.precision))
    return packed(group, output.csv_age_width)
