"""Which models there are: those of the `twosex` entry-point group, and those handed in."""

import inspect
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any, TypeVar

import pluggy

from twosex_core.errors import PluginError
from twosex_core.interfaces.hooks import HOOKS, PROJECT, Specs, TableReader
from twosex_core.interfaces.local import LocalFile
from twosex_core.models.blame import with_place
from twosex_core.models.model import Model

Plugin = TypeVar("Plugin", bound=type[Model] | str | os.PathLike[str])


@dataclass(frozen=True)
class Entry:
    """A model and where it came from: a distribution's `release`, a `file`, or neither."""

    model: type[Model]
    origin: str
    release: str | None = None
    file: LocalFile | None = None


@dataclass
class Registry:
    """The models, and why each plugin that did not load was skipped."""

    entries: list[Entry] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)
    table_reader: TableReader | None = None

    def of_kind(self, kind: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.model.kind == kind]

    def skipped(self) -> str:
        """Return the failures, for the end of a message."""
        return "".join(f" {who} failed to load: {why}" for who, why in self.failures.items())


_registered: dict[tuple[str, str], Entry] = {}
_of_study: ContextVar[tuple[Entry, ...]] = ContextVar("twosex_study_plugins", default=())


def available() -> Registry:
    """Return the installed models, with those registered and those of the study being read."""
    own, found = _registered | _by_name(_of_study.get()), installed()
    return Registry([*found.entries, *own.values()], found.failures, found.table_reader)


@cache
def installed() -> Registry:
    """Return the models that this environment's distributions offer."""
    return discover(entry_points(group=PROJECT))


def register(plugin: Plugin) -> Plugin:
    """Make a model's class, or the models of a `.py` file, known by name in this process.

    It serves as a decorator. Registering a name again replaces the earlier class.
    """
    if isinstance(plugin, str | os.PathLike):
        entries = in_file(Path(plugin))
    else:
        entries = [Entry(_valid(plugin, *HOOKS.values()), f"register({plugin.__name__})")]
    _registered.update(_by_name(entries))
    return plugin


@contextmanager
def including(entries: Iterable[Entry]) -> Iterator[None]:
    """Make these models known inside the block only."""
    token = _of_study.set(tuple(entries))
    try:
        yield
    finally:
        _of_study.reset(token)


def discover(points: Iterable[EntryPoint]) -> Registry:
    """Load entry points one by one, so that a broken plugin stops no other."""
    registry = Registry()
    for point in points:
        release = f"{point.dist.name} {point.dist.version}" if point.dist else None
        origin = f"{release or ''} ({point.value})".lstrip()
        try:
            hooks = _hooks_of(point.load())
            registry.entries += [Entry(model, origin, release) for model in _offered(hooks)]
            registry.table_reader = registry.table_reader or hooks._twosex_table_reader()
        except (Exception, SystemExit) as error:
            registry.failures[origin] = with_place(error)
    return registry


def in_file(path: Path) -> list[Entry]:
    """Return the models that a file's hooks offer or, if it has none, its named model classes."""
    file = LocalFile.read(path)
    module = file.module()
    try:
        models = _offered(_hooks_of(module)) or [
            _valid(model, *HOOKS.values())
            for model in dict.fromkeys(v for v in vars(module).values() if inspect.isclass(v))
            if issubclass(model, Model) and model.__module__ == module.__name__
            if "name" in vars(model)
        ]
    except (PluginError, pluggy.PluginValidationError) as error:
        raise PluginError(f"{path}: {error}") from None
    if not models:
        raise PluginError(f"{path}: it defines no model. Give your class a `name`.")
    return [Entry(model, str(path), file=file) for model in models]


def _by_name(entries: Iterable[Entry]) -> dict[tuple[str, str], Entry]:
    named: dict[tuple[str, str], Entry] = {}
    for entry in entries:
        other = named.setdefault((entry.model.kind, entry.model.name), entry)
        if other.model is not entry.model:
            raise PluginError(
                f"The name {entry.model.name!r} is taken by {other.origin} and {entry.origin}. "
                "Rename one."
            )
    return named


def _hooks_of(plugin: object) -> pluggy.HookRelay:
    manager = pluggy.PluginManager(PROJECT)
    manager.add_hookspecs(Specs)
    manager.register(plugin)
    manager.check_pending()
    return manager.hook


def _offered(hooks: pluggy.HookRelay) -> list[type[Model]]:
    return [
        _valid(model, base)
        for hook, base in HOOKS.items()
        for offer in getattr(hooks, hook)()
        for model in offer
    ]


def _valid(model: Any, *bases: type[Model]) -> type[Model]:
    if not (inspect.isclass(model) and issubclass(model, bases)):
        wanted = " or ".join(base.__name__ for base in bases)
        raise PluginError(f"{model!r} must be a subclass of {wanted}.")
    if inspect.isabstract(model):
        missing = ", ".join(sorted(model.__abstractmethods__))
        raise PluginError(f"{model.__name__} must define {missing}.")
    if not isinstance(getattr(model, "name", None), str):
        raise PluginError(f"{model.__name__} must have a `name`.")
    return model
