"""Writes a results folder. Only the driver does, each file in one move."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout

from twosex_core import InputError
from twosex_core.interfaces.saving import write_atomically
from twosex_flows.pipeline.job import Outcome
from twosex_flows.store import tables
from twosex_flows.store.names import escaped
from twosex_flows.store.region_file import FORMAT, RegionFile
from twosex_flows.store.results import MANIFEST, read_manifest

REPORT = "report.html"
_TABLES = {name: f"tables/{name}.csv" for name in tables.COLUMNS}
_UNFINISHED = {"state": "failed", "error": "The run stopped before this region was finished."}


class Folder:
    """`run.json` lists the files that twosex wrote, and no other is replaced or deleted."""

    def __init__(self, path: Path, regions: Sequence[str], about: Mapping[str, Any]) -> None:
        self.path, self.finished = path, 0
        self._run: dict[str, Any] = {
            "format": FORMAT,
            "twosex": version("twosex"),
            "started": _now(),
            "finished": None,
            **about,
            "regions": dict.fromkeys(regions, _UNFINISHED),
            "groups": {},
        }
        self._names: dict[str, str] = {}
        self._owned: set[str] = set()
        self._current: set[str] = set()
        self._rows: dict[str, Mapping[str, bytes]] = {}
        self._views: dict[str, Mapping[str, Any]] = {}
        self._exits = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as exits:
            try:
                self.path.mkdir(parents=True, exist_ok=True)
                exits.enter_context(FileLock(self.path / ".lock", timeout=0))
            except Timeout:
                raise InputError(
                    f"{self.path}: another run is writing here. Wait for it."
                ) from None
            except OSError as error:
                raise InputError(f"{self.path}: {error.strerror}. Choose another folder.") from None
            if (self.path / MANIFEST).exists():
                self._owned = set(read_manifest(self.path)["files"])
            self._claim(REPORT, *_TABLES.values(), *(self._file(r) for r in self._run["regions"]))
            self._exits = exits.pop_all()
        return self

    def __exit__(self, *failure: object) -> None:
        with self._exits:
            if self._run["finished"] is None and self.finished:
                # An earlier run's tables would pass for this one's.
                for name in (REPORT, *_TABLES.values()):
                    (self.path / name).unlink(missing_ok=True)
                self._write_manifest()

    def add_region(self, outcome: Outcome) -> None:
        if not self.finished:
            self._write_manifest()
        self.finished += 1
        state = "failed" if outcome.error else "done"
        self._run["regions"][outcome.region] = self._store(outcome, state)

    def add_group(self, outcome: Outcome, members: Sequence[str]) -> None:
        self._claim(self._file(outcome.region))
        self._write_manifest()
        entry = self._store(outcome, "incomplete" if outcome.error else "done")
        self._run["groups"][outcome.region] = {**entry, "members": list(members)}

    def open(self, region: str) -> RegionFile | None:
        """Read back a region that this run has finished."""
        entry = self._run["regions"].get(region, _UNFINISHED)
        return None if entry["error"] else RegionFile.read(self.path / entry["file"])

    def complete(self, page: Callable[[Mapping[str, Any], list[Mapping[str, Any]]], str]) -> None:
        """Write the tables and the report, and remove what an earlier run left."""
        done = [
            label for label in (*self._run["regions"], *self._run["groups"]) if label in self._rows
        ]
        for table, name in _TABLES.items():
            self._write(
                name, b"".join([tables.header(table), *(self._rows[r][table] for r in done)])
            )
        self._write(REPORT, page(self._run, [self._views[label] for label in done]).encode())
        for name in self._owned - self._current:
            if (self.path / name).resolve().is_relative_to(self.path.resolve()):
                (self.path / name).unlink(missing_ok=True)
        self._owned, self._run["finished"] = self._current, _now()
        self._write_manifest()

    def _store(self, outcome: Outcome, state: str) -> dict[str, Any]:
        entry = {"state": state, "error": outcome.error, "seconds": round(outcome.seconds, 3)}
        if not outcome.content:
            return entry
        self._write(self._file(outcome.region), outcome.content)
        self._rows[outcome.region], self._views[outcome.region] = outcome.rows, outcome.view
        return {**entry, "file": self._file(outcome.region)}

    def _file(self, label: str) -> str:
        if label not in self._names:
            self._names[label] = escaped(label, self._names.values())
        return f"regions/{self._names[label]}.nc"

    def _claim(self, *names: str) -> None:
        for name in names:
            if name not in self._owned and (self.path / name).exists():
                raise InputError(
                    f"{self.path / name}: twosex did not write this file, and will not replace it. "
                    "Move it, or choose another folder."
                )
        self._owned |= set(names)

    def _write(self, name: str, content: bytes) -> None:
        (self.path / name).parent.mkdir(exist_ok=True)
        write_atomically(self.path / name, content)
        self._current.add(name)

    def _write_manifest(self) -> None:
        text = json.dumps({**self._run, "files": sorted(self._owned)}, indent=1, ensure_ascii=False)
        write_atomically(self.path / MANIFEST, f"{text}\n".encode())


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
