"""Readers of file formats, and named sources of data."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import xarray as xr

from twosex_core.interfaces.model import Model


@dataclass(frozen=True)
class Cells:
    """A file's rows as uninterpreted text, and the line of the file on which each ends.

    `decimal` is the decimal mark that the format implies, if it implies one.
    """

    rows: Sequence[Sequence[str]]
    lines: Sequence[int]
    decimal: str | None = None


class Reader(Model):
    """Turns one file format into raw cells. One shared interpreter finds the table in them."""

    kind: ClassVar[str] = "reader"

    @abstractmethod
    def can_read(self, path: Path) -> bool:
        """Say, cheaply, whether the file looks like this format."""

    @abstractmethod
    def cells(self, path: Path) -> Cells:
        """Return the file's cells, or raise `InputError` with the place and the cure."""


class Source(Model):
    """Tables that a study names as `catalog:NAME`."""

    kind: ClassVar[str] = "source"
    tables: ClassVar[tuple[str, ...]]
    credit: ClassVar[str]

    @abstractmethod
    def load(self, kind: str) -> xr.Dataset:
        """Return one of its `tables`, in the form that `twosex_catalog.read` returns."""
