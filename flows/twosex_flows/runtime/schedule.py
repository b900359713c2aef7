"""Serves a study as a Prefect deployment."""

import hashlib
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from twosex_core import InputError
from twosex_flows.runtime import environment
from twosex_flows.runtime.launch import lasting_server
from twosex_flows.runtime.work import Cluster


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
    environment.configure()
    import prefect
    from prefect.client.schemas.schedules import CronSchedule
    from prefect.schedules import Cron
    from prefect.settings import PREFECT_API_URL, temporary_settings
    from prefect.types.entrypoint import EntrypointType

    from twosex_flows.runtime.public import dated_flow

    try:
        schedule = Cron(cron, timezone=timezone)
        CronSchedule(cron=cron, timezone=timezone)
    except ValueError:
        raise InputError(
            f'{cron!r} in {timezone!r} is no schedule. Give five fields, as in "0 2 * * *" for '
            "02:00 every day, and a time zone such as Europe/Vienna."
        ) from None
    folder = hashlib.sha256(os.fsencode(out.resolve())).hexdigest()[:8]
    name = f"{re.sub(r'[^a-zA-Z0-9_-]+', '-', study.stem)}-{folder}"
    parameters = {"study": str(study.resolve()), "out": str(out.resolve())}
    where = {"workers": cluster.workers, "scheduler": cluster.scheduler, "serial": cluster.serial}
    with lasting_server(ui) as url, temporary_settings({PREFECT_API_URL: url}):
        deployment: Any = dated_flow.to_deployment(
            name,
            schedule=schedule,
            parameters=parameters | where,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        if ui:
            say(f"Prefect: {url.removesuffix('/api')}")
        say(f"{study} runs at '{cron}' ({timezone}) into {out}, for as long as this command does.")
        prefect.serve(deployment, limit=1, query_seconds=2, print_starting_message=False)
