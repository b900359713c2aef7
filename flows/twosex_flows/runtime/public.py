"""The flows that a user's own Prefect pipeline can call, and that a schedule runs."""

from pathlib import Path

from twosex_flows.runtime import environment

environment.stay_home()

from prefect import flow
from prefect.artifacts import create_markdown_artifact

from twosex_core import TwosexError
from twosex_flows.outputs.results import Results
from twosex_flows.runtime.history import run_dated
from twosex_flows.runtime.run import run_study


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
    results = run_study(
        study, out, workers=workers, scheduler=scheduler, serial=serial, force=force
    )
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
    results, changes = run_dated(
        Path(study), Path(out), workers=workers, scheduler=scheduler, serial=serial
    )
    create_markdown_artifact(changes, "twosex-changes")
    return _whole(results)


def _whole(results: Results) -> Results:
    if results.failed:
        region, cause = next(iter(results.failed.items()))
        raise TwosexError(
            f"{len(results.failed)} regions failed in {results.path}. {region}: {cause}"
        )
    return results
