"""`twosex run`, with its bars and its pages."""

import sys
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from twosex_core import InputError
from twosex_flows.cli import bars, summary
from twosex_flows.cli.terminal import Terminal
from twosex_flows.runtime.run import run_study


def run_and_show(study: Path, out: Path | None, ui: bool, options: Mapping[str, Any]) -> bool:
    """Return whether every region is whole."""
    say = Terminal().say
    if ui and options["serial"]:
        raise InputError("--serial starts neither Prefect nor Dask, so it has no --ui.")
    with ExitStack() as exits:
        if ui:
            from twosex_flows.runtime.launch import lasting_server

            say(f"Prefect: {exits.enter_context(lasting_server(ui)).removesuffix('/api')}")
        with bars.download_bar(), bars.progress_bar() as progress:
            dashboard = (lambda address: say(f"Dask: {address}")) if ui else None
            results = run_study(study, out, progress=progress, dashboard=dashboard, **options)
        summary.show(results)
        if ui and sys.stdin.isatty():
            say("Press Enter to close Prefect's pages.")
            sys.stdin.readline()
    return not results.failed
