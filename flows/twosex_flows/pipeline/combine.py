"""Joins a region's blocks of draws, and adds regions up into groups."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import xarray as xr

import twosex_core as ts
from twosex_core.hosting import DRAW
from twosex_flows.pipeline import doubts, draws
from twosex_flows.pipeline.job import Job, Reply
from twosex_flows.pipeline.prepare import Prepared
from twosex_flows.pipeline.region import packed
from twosex_flows.store.outcome import Outcome
from twosex_flows.store.projections import with_indicators
from twosex_flows.store.region_file import RegionFile


class Gatherer:
    """Passes on a region's outcome once all of its tasks have come back."""

    def __init__(self, jobs: Iterable[Job], receive: Callable[[Outcome], None]) -> None:
        self._jobs, self._receive = {job.region.code: job for job in jobs}, receive
        self._replies: dict[str, list[Reply]] = defaultdict(list)

    def __call__(self, reply: Reply) -> None:
        region = reply.outcome.region
        job, replies = self._jobs[region], self._replies[region]
        replies.append(reply)
        if reply.whole or len(replies) > job.draws.blocks:
            del self._replies[region]
            self._receive(reply.outcome if reply.whole else joined(job, replies))


def joined(job: Job, replies: Sequence[Reply]) -> Outcome:
    """Return a region's outcome from the replies for its central path and its blocks of draws."""
    seconds = sum(each.outcome.seconds for each in replies)
    return replace(_joined(job, replies), seconds=seconds)


def _joined(job: Job, replies: Sequence[Reply]) -> Outcome:
    central, *blocks = sorted(replies, key=lambda reply: reply.block.start if reply.block else -1)
    if central.file is None:
        return central.outcome
    if failed := next((block.outcome for block in blocks if block.outcome.error), None):
        central.file.fail("[uncertainty]", str(failed.error), failed.traceback)
    else:
        files = [block.file for block in blocks if block.file]
        draws.join(central.file, files, job.study.uncertainty.quantiles)
    return packed(central.file, job.key, job.output)


def add_group(
    name: str,
    key: str,
    members: Sequence[str],
    opened: Callable[[str], RegionFile | None],
    study: Prepared,
) -> Outcome:
    """Return a group's results, or why it is incomplete. No partial sum is ever stored."""
    totals: dict[str, xr.Dataset] = {}
    drawn: dict[str, xr.Dataset] = {}
    partial, varying = set(), defaultdict[str, list[str]](list)
    for n, member in enumerate(members):
        file = opened(member)
        projections = dict(file.of("project")) if file else {}
        if file is None or not projections:
            return Outcome(name, f"Its member {member} has no projection in this run.")
        partial |= set(totals) ^ set(projections) if n else set()
        counts = dict(file.of("counts"))
        for scenario, part in file.of("draws"):
            varying[scenario] += doubts.from_words(part.attrs["covers"])
        try:
            for scenario in (s for s in projections if s not in partial):
                if scenario in counts or scenario in drawn:  # a member without draws is certain
                    before = [drawn.get(scenario, totals.get(scenario))] if n else []
                    own = counts.get(scenario, projections[scenario])
                    drawn[scenario] = ts.add_up([*(b for b in before if b is not None), own])
                totals[scenario] = ts.add_up(
                    [*([totals[scenario]] if n else []), projections[scenario]]
                )
        except ts.DataError as error:
            return Outcome(name, f"{member} cannot be added: {error}")
    why = "Not every member has it"
    notes = [
        ts.Assumption("group_scenario", f"The scenario {s!r} is left out", why)
        for s in sorted(partial)
    ]
    if drawn and len(members) > 1:
        what = "The group's bands are too narrow as far as its members err together"
        notes.append(ts.Assumption("group_bands", what, "Each region is drawn on its own"))
    group = RegionFile(name, name, tuple(notes))
    for scenario in (s for s in totals if s not in partial):
        with_indicators(group, totals[scenario], study.output)
        if scenario in drawn:
            kept = draws.of_projection(drawn[scenario].transpose(DRAW, ...), study.output)
            covers = doubts.in_words(varying[scenario])
            group.add("draws", scenario, kept.assign_attrs(covers=covers))
    draws.add_quantiles(group, study.quantiles)
    return packed(group, key, study.output)
