"""Reads `run.json`, the record of a run and of the files that it wrote."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import twosex_core as ts
from twosex_flows.store.region_file import refuse_newer

MANIFEST = "run.json"


def require_finished(run: Mapping[str, Any], folder: str | os.PathLike[str]) -> None:
    """Refuse a run that stopped before its tables were written."""
    if run["finished"] is None:
        raise ts.InputError(f"{folder}: the run did not finish. Run the study again.")


def read_manifest(folder: Path) -> dict[str, Any]:
    """Return `run.json`, refusing one that is not ours or is from a newer twosex."""
    path = folder / MANIFEST
    try:
        run: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        version = int(run["format"])
    except FileNotFoundError:
        raise ts.InputError(
            f"{folder}: there is no {MANIFEST}. Give a folder of results."
        ) from None
    except (OSError, ValueError, KeyError, TypeError):
        version, run = 0, {}
    refuse_newer(version, path)
    if not {"twosex", "regions", "files"} <= set(run):
        raise ts.InputError(
            f"{path}: twosex did not write it, or it is damaged. Use another folder."
        )
    return run
