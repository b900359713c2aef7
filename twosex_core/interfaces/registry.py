"""Find models by kind and name among the plugins of the `twosex` entry-point group."""

import difflib
import inspect
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any, TypeAlias, TypeVar

import pluggy
from pydantic import ValidationError

from twosex_core.errors import InputError, PluginError
from twosex_core.interfaces.hooks import HOOKS, PROJECT, Specs
from twosex_core.interfaces.model import Model
from twosex_core.interfaces.pair import BirthFunction, MarriageFunction, PairFunction
from twosex_core.interfaces.schedules import NuptialitySchedule, SurvivalSchedule
from twosex_core.interfaces.solver import Solver

M = TypeVar("M", bound=Model)
# A model by name, as a mapping of `name` and options, or as an object.
Choice: TypeAlias = str | Mapping[str, Any] | M


@dataclass(frozen=True)
class Entry:
    """An installed model, and the distribution and entry point that it came from."""

    model: type[Model]
    origin: str


@dataclass
class Registry:
    """The installed models, and why each plugin that did not load was skipped."""

    entries: list[Entry] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)

    def of_kind(self, kind: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.model.kind == kind]


def discover(points: Iterable[EntryPoint]) -> Registry:
    """Load entry points one by one, so that a broken plugin stops no other."""
    registry = Registry()
    for point in points:
        owner = f"{point.dist.name} {point.dist.version} " if point.dist else ""
        origin = f"{owner}({point.value})"
        try:
            registry.entries += [Entry(model, origin) for model in _offered(point.load())]
        except (Exception, SystemExit) as error:
            registry.failures[origin] = f"{type(error).__name__}: {error}"
    return registry


def _offered(plugin: object) -> list[type[Model]]:
    manager = pluggy.PluginManager(PROJECT)
    manager.add_hookspecs(Specs)
    manager.register(plugin)
    manager.check_pending()
    models = []
    for hook, base in HOOKS.items():
        for model in (model for offer in getattr(manager.hook, hook)() for model in offer):
            if not (inspect.isclass(model) and issubclass(model, base)):
                raise PluginError(f"{hook} returned {model!r}, not a subclass of {base.__name__}.")
            if inspect.isabstract(model):
                missing = ", ".join(sorted(model.__abstractmethods__))
                raise PluginError(f"{model.__name__} must define {missing}.")
            if not isinstance(getattr(model, "name", None), str):
                raise PluginError(f"{model.__name__} must have a `name`.")
            models.append(model)
    return models


@cache
def installed() -> Registry:
    """Return the registry of this environment."""
    return discover(entry_points(group=PROJECT))


def find(kind: str, name: str) -> type[Model]:
    """Return the class registered under this kind and name."""
    registry = installed()
    found = [entry for entry in registry.of_kind(kind) if entry.model.name == name]
    if len(found) > 1:
        owners = " and ".join(entry.origin for entry in found)
        raise PluginError(
            f"The {kind} plugin name {name!r} is taken by {owners}. Rename or uninstall one."
        )
    if found:
        return found[0].model
    names = sorted({entry.model.name for entry in registry.of_kind(kind)})
    skipped = "".join(f" {who} failed to load: {why}" for who, why in registry.failures.items())
    raise InputError(f"There is no {kind} plugin {name!r}. {suggest(name, names)}{skipped}")


def suggest(wrong: str, right: Iterable[str]) -> str:
    """Return the cure for a wrong name: the nearest right one, and all of them."""
    names = list(right)
    near = difflib.get_close_matches(wrong, names, n=1) or difflib.get_close_matches(
        wrong.lower(), names, n=1
    )
    guess = f"Did you mean {near[0]!r}? " if near else ""
    return f"{guess}Choose from {', '.join(names)}." if names else "There is none to choose from."


def create(base: type[M], choice: Choice[M]) -> M:
    """Return the model of the interface `base` that `choice` stands for."""
    if isinstance(choice, base):
        return choice
    if not isinstance(choice, str | Mapping):
        raise InputError(f"{choice!r} is not a {base.__name__}. Give one, or its name.")
    options = {"name": choice} if isinstance(choice, str) else dict(choice)
    model = find(base.kind, options.pop("name", ""))
    assert issubclass(model, base)
    return with_options(model, options)


def with_options(model: type[M], options: Mapping[str, Any]) -> M:
    """Return the model with these options, or an error that names the wrong one."""
    try:
        return model(**options)
    except ValidationError as error:
        first = error.errors()[0]
        option = ".".join(map(str, first["loc"][:1]))
        if first["type"] == "extra_forbidden":
            cure = suggest(option, model.model_fields)
            raise InputError(f"{model.name} has no option {option!r}. {cure}") from None
        problem = first["msg"].removeprefix("Value error, ").rstrip(".")
        raise InputError(f"{model.name}{option and ', option '}{option}: {problem}.") from None


def pair_function(kind: str, choice: Any) -> PairFunction:
    """Return the marriage or birth function that `choice` stands for."""
    return create(MarriageFunction if kind == "marriage" else BirthFunction, choice)


def marriage_function(name: str, **options: Any) -> MarriageFunction:
    """Return the marriage function of this name, with these options."""
    return create(MarriageFunction, {**options, "name": name})


def birth_function(name: str, **options: Any) -> BirthFunction:
    """Return the birth function of this name, with these options."""
    return create(BirthFunction, {**options, "name": name})


def survival_schedule(name: str, **options: Any) -> SurvivalSchedule:
    """Return the survival schedule of this name, with these options."""
    return create(SurvivalSchedule, {**options, "name": name})


def nuptiality_schedule(name: str, **options: Any) -> NuptialitySchedule:
    """Return the nuptiality schedule of this name, with these options."""
    return create(NuptialitySchedule, {**options, "name": name})


def solver(name: str, **options: Any) -> Solver:
    """Return the solver of this name, with these options."""
    return create(Solver, {**options, "name": name})
