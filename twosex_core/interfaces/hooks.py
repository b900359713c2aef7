"""The pluggy hooks. Each returns the classes that a plugin offers of one kind."""

from collections.abc import Callable, Iterable
from typing import Any

import pluggy
import xarray as xr

from twosex_core.interfaces.inputs import Reader, Source
from twosex_core.interfaces.pair import BirthFunction, MarriageFunction
from twosex_core.interfaces.schedules import NuptialitySchedule, SurvivalSchedule
from twosex_core.interfaces.solver import Solver
from twosex_core.models.model import Model

PROJECT = "twosex"
hookimpl = pluggy.HookimplMarker(PROJECT)
_hookspec = pluggy.HookspecMarker(PROJECT)
# Given a kind of table, and a list of files or a tidy DataFrame, it returns the table.
TableReader = Callable[[str, Any, list[str]], xr.Dataset]

HOOKS: dict[str, type[Model]] = {
    "twosex_marriage_functions": MarriageFunction,
    "twosex_birth_functions": BirthFunction,
    "twosex_survival_schedules": SurvivalSchedule,
    "twosex_nuptiality_schedules": NuptialitySchedule,
    "twosex_solvers": Solver,
    "twosex_readers": Reader,
    "twosex_sources": Source,
}


class Specs:
    """The specifications that pluggy checks each plugin against."""

    @_hookspec
    def twosex_marriage_functions(self) -> Iterable[type[MarriageFunction]] | None:
        """Return marriage functions."""

    @_hookspec
    def twosex_birth_functions(self) -> Iterable[type[BirthFunction]] | None:
        """Return birth functions."""

    @_hookspec
    def twosex_survival_schedules(self) -> Iterable[type[SurvivalSchedule]] | None:
        """Return survival schedules."""

    @_hookspec
    def twosex_nuptiality_schedules(self) -> Iterable[type[NuptialitySchedule]] | None:
        """Return nuptiality schedules."""

    @_hookspec
    def twosex_solvers(self) -> Iterable[type[Solver]] | None:
        """Return fixed-point solvers."""

    @_hookspec
    def twosex_readers(self) -> Iterable[type[Reader]] | None:
        """Return readers of file formats."""

    @_hookspec
    def twosex_sources(self) -> Iterable[type[Source]] | None:
        """Return named sources of data."""

    @_hookspec(firstresult=True)
    def _twosex_table_reader(self) -> TableReader | None:
        """Not public: the catalog, which the core may not import, offers its way to read tables."""
