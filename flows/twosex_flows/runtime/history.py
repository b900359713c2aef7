"""A repeated study: dated folders, and a pointer to the latest good one."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from twosex_core import InputError
from twosex_core.hosting import write_atomically
from twosex_flows.outputs.changes import changes_since
from twosex_flows.outputs.results import Results
from twosex_flows.runtime.run import run_study
from twosex_flows.store.folder import locked

_DATED = re.compile(r"\d{4}-\d\d-\d\dT\d{6}Z(-\d+)?")
_POINTER, _LINK, _CHANGES = "latest.txt", "latest", "changes.md"


def run_dated(study: Path, out: Path, **options: Any) -> tuple[Results, str]:
    """Run into a new folder under `out`. Return the results, and the text of `changes.md`."""
    with locked(out):
        good = _latest(out)
        earlier = sorted(
            (path for path in out.iterdir() if _DATED.fullmatch(path.name)), reverse=True
        )
        name = datetime.now(UTC).strftime("%Y-%m-%dT%H%M%SZ")
        folder = out / (f"{name}-{len(earlier)}" if (out / name).exists() else name)
        try:
            results = run_study(
                study, folder, reuse_from=[*earlier[:3], *filter(None, [good])], **options
            )
        except Exception as error:  # nobody is watching, so leave word where the results would be
            folder.mkdir(exist_ok=True)
            write_atomically(folder / _CHANGES, f"# The run failed\n\n{error}\n".encode())
            raise
        changes = changes_since(results, good)
        write_atomically(folder / _CHANGES, changes.encode())
        if not results.failed:
            _point(out, folder.name)
    return results, changes


def _latest(out: Path) -> Path | None:
    if not (out / _POINTER).exists():
        return None
    name = (out / _POINTER).read_text("utf-8", "replace").strip()
    if not _DATED.fullmatch(name):
        raise InputError(
            f"{out / _POINTER}: twosex did not write this file. Choose another folder."
        )
    return out / name


def _point(out: Path, name: str) -> None:
    write_atomically(out / _POINTER, f"{name}\n".encode())
    link, new = out / _LINK, out / name / f".{_LINK}"
    if _DATED.fullmatch(link.readlink().name) if link.is_symlink() else not link.exists():
        try:
            new.symlink_to(name, target_is_directory=True)
            new.replace(link)
        except OSError:
            # Windows may allow no links, and replaces none to a folder. No link beats a stale one.
            with suppress(OSError):
                link.unlink(missing_ok=True)
                new.rename(link)
