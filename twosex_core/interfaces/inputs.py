"""Readers of file formats, and named sources of data."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import xarray as xr

from twosex_core.models.model import Model


@dataclass(frozen=True)
class Cells:
    """A sheet's rows as uninterpreted text. They may be a generator, and are read once.

    `decimal` is the mark that the format implies, if any. `title` is searched for units, such as
    thousands. If the n-th row is not the file's n-th line, errors name its keys instead. `shares`
    says that the values are shares of each age and sex, not persons.
    """

    rows: Iterable[Sequence[str]]
    decimal: str | None = None
    name: str = ""
    title: str = ""
    has_lines: bool = True
    shares: bool = False


class Reader(Model):
    """Turns one file format into raw cells. One shared interpreter finds the table in them.

    Readers are asked in order of falling `priority`. A field named like one of the file's options
    is given that option, and a field `table` the kind of table that is wanted.
    """

    kind: ClassVar[str] = "reader"
    priority: ClassVar[int] = 0

    @abstractmethod
    def can_read(self, path: Path) -> bool:
        """Say, cheaply, whether the file looks like this format."""

    @abstractmethod
    def cells(self, path: Path) -> Cells | Sequence[Cells]:
        """Return the file's one sheet or all of them, or raise `InputError` with place and cure."""


class Source(Model):
    """Tables that a study names as `catalog:NAME`."""

    kind: ClassVar[str] = "source"
    tables: ClassVar[tuple[str, ...]]
    credit: ClassVar[str]
    licence: ClassVar[str] = "see the credit"

    @abstractmethod
    def load(self, kind: str) -> xr.Dataset:
        """Return one of its `tables`, in the form that `twosex_catalog.read` returns."""

    def addresses(self) -> dict[str, str]:
        """Return the files that it downloads, by name."""
        return {}

    def is_ready(self) -> bool:
        """Whether every table can be loaded without a network."""
        return True
