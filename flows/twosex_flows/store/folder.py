"""Writes a results folder. Only the driver does, each file in one move."""

from __future__ import annotations

import json
import os
import re
import shutil
import time
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout

from twosex_core import InputError
from twosex_flows.store import tables
from twosex_flows.store.manifest import MANIFEST, read_manifest
from twosex_flows.store.names import escaped
from twosex_flows.store.outcome import Outcome
from twosex_flows.store.parts import Parts
from twosex_flows.store.region_file import FORMAT, RegionFile

REPORT, OWN = "report.html", ".twosex"
_TABLES = {name: tables.file_of(name) for name in tables.COLUMNS}
_UNFINISHED = {"state": "failed", "error": "The run stopped before this region was finished."}
Page = Callable[[Mapping[str, Any], Iterable[dict[str, Any]]], Iterable[bytes]]


def locked(path: Path) -> ExitStack:
    """Make a folder, and keep every other run out of it until the stack is closed."""
    exits = ExitStack()
    try:
        (path / OWN).mkdir(parents=True, exist_ok=True)
        exits.enter_context(FileLock(path / OWN / "lock", timeout=0))
    except Timeout:
        raise InputError(f"{path}: another run is writing here. Wait for it.") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Choose another folder.") from None
    return exits


class Folder:
    """`run.json` lists the files that twosex wrote, and no other is replaced or deleted."""

    def __init__(
        self, path: Path, regions: Sequence[str], groups: Sequence[str], about: Mapping[str, Any]
    ) -> None:
        self.path, self.finished = path, 0
        self.run: dict[str, Any] = {
            "format": FORMAT,
            "twosex": version("twosex"),
            "started": _now(),
            "finished": None,
            "regions": dict.fromkeys(regions, _UNFINISHED),
            "groups": {},
            **about,
        }
        self._names: dict[str, str] = {}
        taken: set[str] = set()
        for label in (*regions, *groups):
            self._names[label] = escaped(label, taken)
            taken.add(self._names[label].lower())
        self._owned: set[str] = set()
        self._current: set[str] = set()
        self._noted, self._exits = 0.0, ExitStack()

    def __enter__(self) -> Self:
        with locked(self.path) as exits:
            if (self.path / MANIFEST).exists():
                self._owned = set(read_manifest(self.path)["files"])
            wanted = [
                REPORT,
                *_TABLES.values(),
                *(n for label in self._names for n in self._files(label)),
            ]
            for name in (name for name in wanted if name not in self._owned):
                if os.path.lexists(self.path / name):
                    raise InputError(
                        f"{self.path / name}: twosex did not write this file, and will not "
                        "replace it. Move it, or choose another folder."
                    )
            self._owned |= set(wanted)
            self._sweep()
            self._exits = exits.pop_all()
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        with self._exits:
            self._sweep()
            if self.run["finished"] is None and self.finished:
                with suppress(OSError):
                    self._write_manifest()
                self._sweep()

    def reuse(self, label: str, key: str, others: Sequence[Path]) -> Outcome | None:
        """Return the outcome of a job whose results are already here, or in another folder."""
        names = self._files(label)
        for folder in (self.path, *others):
            if Parts(folder / names[1]).match(key, folder / names[0]):
                self._begin()
                for name in names if folder != self.path else ():
                    try:  # no file is ever changed in place, so two runs can share one
                        os.link(folder / name, temporary := self._temporary())
                    except OSError:
                        shutil.copyfile(folder / name, temporary)
                    self._place(temporary, name)
                return Outcome(label, key=key, reused=True)
        return None

    def add_region(self, outcome: Outcome) -> None:
        self.run["regions"][outcome.region] = self._store(outcome, "failed")
        self.finished += 1
        if time.monotonic() > self._noted + 1 + len(self._names) / 200:
            self._write_manifest()

    def add_group(self, outcome: Outcome, members: Sequence[str]) -> None:
        entry = self._store(outcome, "incomplete")
        self.run["groups"][outcome.region] = {**entry, "members": list(members)}

    def open(self, region: str) -> RegionFile | None:
        """Read back a region that this run has finished."""
        entry = self.run["regions"].get(region, _UNFINISHED)
        return None if entry["error"] else RegionFile.read(self.path / entry["file"])

    def complete(self, page: Page, timings: Callable[[], Mapping[str, float]]) -> None:
        """Write the tables and the report, and remove what an earlier run left."""
        entries = self.run["regions"] | self.run["groups"]
        parts = [Parts(self.path / self._files(k)[1]) for k, e in entries.items() if "file" in e]
        temporaries = {table: self._temporary() for table in _TABLES}
        with ExitStack() as exits:
            files = {
                table: exits.enter_context(path.open("wb")) for table, path in temporaries.items()
            }
            for table, file in files.items():
                file.write(tables.header(table))
            for own in parts:
                for table, text in own.rows().items():
                    files[table].write(text)
        for table, name in _TABLES.items():
            self._place(temporaries[table], name)
        with (temporary := self._temporary()).open("wb") as file:
            file.writelines(page(self.run, map(Parts.view, parts)))
        self._place(temporary, REPORT)
        self._remove(*(self._owned - self._current))
        self._owned = self._current - {MANIFEST}
        self.run |= {"finished": _now(), "timings": timings()}
        self._write_manifest()

    def _begin(self) -> None:
        """From the first result on, an earlier run's tables must not pass for this one's."""
        if not self._noted:
            self._write_manifest()
            self._remove(REPORT, *_TABLES.values())

    def _store(self, outcome: Outcome, failure: str) -> dict[str, Any]:
        self._begin()
        names = self._files(outcome.region)
        state = failure if outcome.error else "reused" if outcome.reused else "done"
        entry = {"state": state, "error": outcome.error, "seconds": round(outcome.seconds, 3)}
        if outcome.traceback:
            entry["traceback"] = outcome.traceback
        if not outcome.reused:
            if not outcome.content:
                self._remove(*names)
                return entry
            self._write(names[0], outcome.content)
            self._write(names[1], outcome.parts)
        self._current |= set(names)
        return {**entry, "file": names[0], "key": outcome.key}

    def _files(self, label: str) -> tuple[str, str]:
        return f"regions/{self._names[label]}.nc", f"{OWN}/{self._names[label]}.zip"

    def _temporary(self) -> Path:
        return self.path / OWN / f"{uuid.uuid4().hex}.tmp"

    def _sweep(self) -> None:
        """Remove what a killed run, or a full disk, left unfinished."""
        for path in (self.path / OWN).glob("*.tmp"):
            if re.fullmatch(r"[0-9a-f]{32}", path.stem):
                path.unlink(missing_ok=True)

    def _write(self, name: str, content: bytes) -> None:
        (temporary := self._temporary()).write_bytes(content)
        self._place(temporary, name)

    def _place(self, temporary: Path, name: str) -> None:
        (self.path / name).parent.mkdir(exist_ok=True)
        temporary.replace(self.path / name)
        self._current.add(name)

    def _remove(self, *names: str) -> None:
        for name in names:
            if (self.path / name).resolve().is_relative_to(self.path.resolve()):
                (self.path / name).unlink(missing_ok=True)

    def _write_manifest(self) -> None:
        text = json.dumps({**self.run, "files": sorted(self._owned)}, indent=1, ensure_ascii=False)
        self._write(MANIFEST, f"{text}\n".encode())
        self._noted = time.monotonic()


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
