"""Serves a study as a Prefect deployment."""

import asyncio
import hashlib
import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from twosex_core import InputError
from twosex_flows.runtime import environment
from twosex_flows.runtime.launch import lasting_server
from twosex_flows.runtime.work import Cluster

_EVERY_FEW_SECONDS = re.compile(r"(\* ){5}\*/\d+")
_CURE = 'Give five fields, as in "0 2 * * *" for 02:00 every day'


def serve(
    study: Path,
    out: Path,
    cron: str,
    timezone: str,
    cluster: Cluster,
    ui: bool,
    say: Callable[[str], None],
) -> None:
    """Run the study at the times of `cron`, until interrupted."""
    with environment.configured(embedded=not os.environ.get(environment.API_URL)):
        _serve(study, out, checked_schedule(cron, timezone), cluster, ui, say)


def checked_schedule(cron: str, timezone: str) -> Any:
    """Return Prefect's schedule, if the line has one meaning and some date fits it."""
    from prefect.schedules import Cron
    from prefect.server.schemas.schedules import CronSchedule

    # Prefect takes a sixth field as seconds, where other programs put the seconds first.
    if len(cron.split()) > 5 and not _EVERY_FEW_SECONDS.fullmatch(" ".join(cron.split())):
        raise InputError(f"{cron!r} is no schedule, as programs differ on a sixth field. {_CURE}.")
    try:
        schedule, dates = Cron(cron, timezone=timezone), CronSchedule(cron=cron, timezone=timezone)
    except ValueError:
        raise InputError(
            f"{cron!r} in {timezone!r} is no schedule. {_CURE}, and a time zone such as "
            "Europe/Vienna."
        ) from None
    with suppress(ValueError):
        if asyncio.run(dates.get_dates(n=1)):
            return schedule
    raise InputError(f"{cron!r} is no schedule, as no date fits it. Check its day and month.")


def _serve(
    study: Path, out: Path, schedule: Any, cluster: Cluster, ui: bool, say: Callable[[str], None]
) -> None:
    import prefect
    from prefect.settings import PREFECT_API_URL, temporary_settings
    from prefect.types.entrypoint import EntrypointType

    from twosex_flows.runtime.api import refusals_in_words
    from twosex_flows.runtime.public import dated_flow

    folder = hashlib.sha256(os.fsencode(out.resolve())).hexdigest()[:8]
    name = f"{re.sub(r'[^a-zA-Z0-9_-]+', '-', study.stem)}-{folder}"
    parameters = {"study": str(study.resolve()), "out": str(out.resolve())}
    where = {"workers": cluster.workers, "scheduler": cluster.scheduler, "serial": cluster.serial}
    with lasting_server(ui) as url, temporary_settings({PREFECT_API_URL: url}), refusals_in_words():
        deployment: Any = dated_flow.to_deployment(
            name,
            schedule=schedule,
            parameters=parameters | where,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        if ui:
            say(f"Prefect: {url.removesuffix('/api')}")
        times = f"'{schedule.cron}' ({schedule.timezone})"
        say(f"{study} runs at {times} into {out}, for as long as this command does.")
        prefect.serve(deployment, limit=1, query_seconds=2, print_starting_message=False)
