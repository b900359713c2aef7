"""The flows that a user's own Prefect pipeline can call, and that a schedule runs."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

from twosex_core import TwosexError
from twosex_flows.outputs.results import Results
from twosex_flows.runtime import environment
from twosex_flows.runtime.history import run_dated
from twosex_flows.runtime.run import run_study
from twosex_flows.runtime.work import Cancelled

# Prefect looks for this after each flow has returned, so it alone stays set.
os.environ.setdefault("DO_NOT_TRACK", "1")
with environment.without_telemetry():  # Prefect reads its settings when it is imported
    from prefect import flow, states
    from prefect.artifacts import create_markdown_artifact
    from prefect.context import FlowRunContext

    from twosex_flows.runtime.api import Cancellation


@flow(name="twosex study", flow_run_name="{study}", persist_result=False)
def study_flow(
    study: str | Path,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    serial: bool = False,
    force: bool = False,
    allow_failures: bool = False,
) -> Results:
    """Do what `run_study` does, as a flow. It fails if a region does, unless `allow_failures`."""
    where: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "serial": serial}
    try:
        results = run_study(study, out, force=force, progress=_until_cancelled(), **where)
    except Cancelled as cancelled:
        return _ended_as(cancelled)
    return results if allow_failures else _whole(results)


@flow(name="twosex scheduled study", flow_run_name="{study}", persist_result=False)
def dated_flow(
    study: str | Path,
    out: str | Path,
    workers: int | None = None,
    scheduler: str | None = None,
    serial: bool = False,
) -> Results:
    """Run into a dated folder under `out`, reusing earlier runs, and say what changed."""
    where: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "serial": serial}
    try:
        results, changes = run_dated(Path(study), Path(out), progress=_until_cancelled(), **where)
    except Cancelled as cancelled:
        return _ended_as(cancelled)
    create_markdown_artifact(changes, "twosex-changes")
    return _whole(results)


def _until_cancelled() -> Callable[[int, int], None]:
    """Return a callback for progress, by which even a serial run stops between its regions."""
    cancellation = Cancellation(FlowRunContext.get())
    return lambda done, of: cancellation.check()


def _ended_as(cancelled: Cancelled) -> Results:
    """Prefect takes a state that a flow returns as the flow's own, and raises it to the caller."""
    return cast(Results, states.Cancelled(message=str(cancelled)))


def _whole(results: Results) -> Results:
    if results.failed:
        region, cause = next(iter(results.failed.items()))
        raise TwosexError(
            f"{len(results.failed)} regions failed in {results.path}. {region}: {cause}"
        )
    return results
