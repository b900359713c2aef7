"""Find a model by its kind and name, and give it its options."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias, TypeVar

from pydantic import ValidationError

from twosex_core.errors import InputError, PluginError
from twosex_core.interfaces.discovery import available
from twosex_core.interfaces.pair import BirthFunction, MarriageFunction, PairFunction
from twosex_core.interfaces.schedules import NuptialitySchedule, SurvivalSchedule
from twosex_core.interfaces.solver import Solver
from twosex_core.models.model import Model

M = TypeVar("M", bound=Model)
# A model by name, as a mapping of `name` and options, as a class or as an object.
Choice: TypeAlias = str | Mapping[str, Any] | type[M] | M


def find(kind: str, name: str) -> type[Model]:
    """Return the class registered under this kind and name."""
    registry = available()
    found = [entry for entry in registry.of_kind(kind) if entry.model.name == name]
    if len(found) > 1:
        owners = " and ".join(entry.origin for entry in found)
        raise PluginError(
            f"The {kind} plugin name {name!r} is taken by {owners}. Rename or uninstall one."
        )
    if found:
        return found[0].model
    names = sorted({entry.model.name for entry in registry.of_kind(kind)})
    raise InputError(
        f"There is no {kind} plugin {name!r}. {suggest(name, names)}{registry.skipped()}"
    )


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
    if isinstance(choice, type) and issubclass(choice, base):
        return with_options(choice, {})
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
