"""Writes a finished run's report again."""

import os
from pathlib import Path

from twosex_core.hosting import write_atomically
from twosex_flows.outputs.results import open_results
from twosex_flows.report.page import page
from twosex_flows.report.views import view_of
from twosex_flows.store.folder import REPORT, locked
from twosex_flows.store.manifest import require_finished
from twosex_flows.store.region_file import RegionFile


def rebuild(folder: str | os.PathLike[str]) -> Path:
    """Write the report again from the regions' files, and return its path."""
    with locked(open_results(folder).path):
        results = open_results(folder)
        require_finished(results.run, folder)
        entries = (results.run["regions"] | results.run["groups"]).values()
        views = (view_of(RegionFile.read(results.path / e["file"])) for e in entries if "file" in e)
        write_atomically(results.path / REPORT, b"".join(page(results.run, views)))
    return results.path / REPORT
