"""What a finished region adds to the tables and the report, kept beside its file for reuse."""

from __future__ import annotations

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

_ABOUT, _VIEW = "about.json", "view.json"


def pack(key: str, content: bytes, rows: Mapping[str, bytes], view: Mapping[str, Any]) -> bytes:
    """Return a zip of the rows and the view, with the job's `key` and the region file's hash."""
    about = {"key": key, "sha256": hashlib.sha256(content).hexdigest()}
    files = {_ABOUT: json.dumps(about).encode(), _VIEW: json.dumps(view).encode(), **rows}
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, text in files.items():
            if text:
                archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED, 1)
    return packed.getvalue()


@dataclass(frozen=True)
class Parts:
    path: Path

    def match(self, key: str, region_file: Path) -> bool:
        """Whether they are this job's, and they and the region's file are whole."""
        try:
            with zipfile.ZipFile(self.path) as archive:
                about = json.loads(archive.read(_ABOUT))
                if not key or about["key"] != key or archive.testzip():
                    return False
            return bool(about["sha256"] == hashlib.sha256(region_file.read_bytes()).hexdigest())
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
            return False

    def rows(self) -> dict[str, bytes]:
        """Return the rows by table."""
        with zipfile.ZipFile(self.path) as archive:
            tables = (name for name in archive.namelist() if name not in (_ABOUT, _VIEW))
            return {name: archive.read(name) for name in tables}

    def view(self) -> dict[str, Any]:
        with zipfile.ZipFile(self.path) as archive:
            return dict(json.loads(archive.read(_VIEW)))
