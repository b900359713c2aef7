"""Describes what outside programs can rely on, as plain data and without the names of modules.

Run this file, with a release first on the path, to print that release's snapshot.

An entry may have `parameters`: of a function, a constructor, a study's table or a command. Each
may have a `position`, a `default` (or else it is required), `choices`, and for a flag the number of
`values`. `has` lists whatever else must stay: attributes, bases and presets.
"""

import inspect
import json
import sys
from importlib import import_module
from pathlib import PurePath
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from twosex_core.data.schema import KINDS
from twosex_core.interfaces import discovery, hooks
from twosex_flows.cli.commands import app
from twosex_flows.study.schema import Study

PACKAGES = (
    *("twosex_core", "twosex_core.numerics", "twosex_core.testing", "twosex_core.theory"),
    *("twosex_catalog", "twosex_flows"),
)
PROTOCOLS = ("__call__", "__contains__", "__getitem__", "__iter__", "__len__")


def surface():
    found = {}
    modules = [import_module(package) for package in PACKAGES]
    public = {f"{m.__name__}.{name}": getattr(m, name) for m in modules for name in m.__all__}
    for name, thing in public.items():
        found |= of_object(name, thing, public)
    for hook, base in hooks.HOOKS.items():
        offered = [*inspect.signature(getattr(hooks.Specs, hook)).parameters][1:]
        found[f"hook {hook}"] = {"kind": base.kind, "has": offered}
    for entry in discovery.installed().entries:
        if (entry.release or "").startswith("twosex "):
            model = entry.model
            presets = sorted(getattr(model, "presets", ()))
            found[f"{model.kind} {model.name}"] = {"parameters": of_fields(model), "has": presets}
    found["study.data"] = {"has": sorted(KINDS)}
    return found | of_table("study", Study) | of_command("twosex", app)


def of_object(name, thing, public):
    """Describe a function, a constant or a class; and a private class that a function returns."""
    if inspect.isclass(thing) and _is_ours(thing):
        return of_class(name, thing, public)
    function = getattr(thing, "fn", thing)  # a Prefect flow wraps one
    if not inspect.isfunction(function):
        return {name: {"has": sorted(thing)} if isinstance(thing, dict | tuple) else {}}
    found = {name: {"parameters": of_signature(function)}}
    returned = function.__annotations__.get("return")
    returned = function.__globals__.get(returned) if isinstance(returned, str) else returned
    if inspect.isclass(returned) and _is_ours(returned) and not _names(returned, public):
        found |= _members(f"{name}()", returned)
    return found


def of_class(name, cls, public):
    bases = [n for base in cls.__mro__[1:] for n in _names(base, public)]
    bases += [base.__name__ for base in cls.__mro__ if base.__module__ == "builtins"][:-1]
    found = _members(name, cls)
    found[name]["has"] += [f"the base {base}" for base in bases]
    found[name]["abstract"] = sorted(getattr(cls, "__abstractmethods__", ()))
    if issubclass(cls, BaseModel):
        found[name]["parameters"] = of_fields(cls)
    elif inspect.isfunction(cls.__init__):
        parameters = of_signature(cls)
        if not any(key.startswith("_") for key in parameters):  # else only twosex makes one
            found[name]["parameters"] = parameters
    return found


def _members(name, cls):
    ours = [base for base in cls.__mro__ if _is_ours(base)]
    names = {key for base in ours for key in (*vars(base), *inspect.get_annotations(base))}
    names = {key for key in names if not key.startswith("_") or key in PROTOCOLS}
    attributes, methods = [], {}
    for key in sorted(names - {"model_config"}):
        member = inspect.getattr_static(cls, key, None)
        if isinstance(member, classmethod | staticmethod):
            parameters = of_signature(getattr(cls, key))
            methods[f"{name}.{key}"] = {"parameters": parameters, "has": ["a call on the class"]}
        elif inspect.isfunction(member):
            methods[f"{name}.{key}"] = {"parameters": of_signature(member.__get__(cls))}
        else:
            attributes.append(key)
    return {name: {"has": attributes}, **methods}


def of_signature(function):
    found = {}
    for position, given in enumerate(inspect.signature(function).parameters.values()):
        if given.kind in (given.VAR_POSITIONAL, given.VAR_KEYWORD):
            stars = "*" if given.kind is given.VAR_POSITIONAL else "**"
            found[stars] = {"default": None} | ({"position": position} if stars == "*" else {})
            continue
        unnamed = given.kind is given.POSITIONAL_ONLY
        found[f"argument {position + 1}" if unnamed else given.name] = {
            **({} if given.kind is given.KEYWORD_ONLY else {"position": position}),
            **({} if given.default is given.empty else {"default": _plain(given.default)}),
        }
    return found


def of_fields(model):
    found, config = {}, model.model_config
    for name, field in model.model_fields.items():
        about = _choices(field.annotation)
        if not field.is_required():
            about["default"] = _plain(field.get_default(call_default_factory=True))
        found[field.alias or name] = about
        if config.get("validate_by_name"):
            found[name] = about
    return found | ({"**": {"default": None}} if config.get("extra") == "allow" else {})


def of_table(name, model):
    """Describe a table of the study file, and the tables within it."""
    found = {name: {"parameters": of_fields(model)}}
    for key, field in model.model_fields.items():
        inner = f"{name}.{field.alias or key}"
        for part in _parts(field.annotation):
            if inspect.isclass(part) and issubclass(part, BaseModel):
                keyed = any(get_origin(p) is dict for p in _parts(field.annotation))
                found |= of_table(f"{inner}.*" if keyed else inner, part)
    return found


def of_command(name, command, inherited=None):
    inherited = command.default_parameter or inherited
    found = {name: {"parameters": _flags(command, inherited)} if command.default_command else {}}
    for word in command:
        if word.startswith("-"):
            found[name].setdefault("has", []).append(word)
        else:
            found |= of_command(f"{name} {word}", command[word], inherited)
    return found


def _flags(command, inherited):
    found = {}
    for argument in command.assemble_argument_collection(default_parameter=inherited):
        if argument.children:
            continue
        field = argument.field_info
        about = _choices(argument.hint) | {"values": argument.token_count()[0]}
        if not argument.required:
            about["default"] = None if field.default is field.empty else _plain(field.default)
        if argument.index is not None:
            found[f"argument {argument.index + 1}"] = about
        found |= {flag: about for flag in argument.names if flag.startswith("-")}
    return found


def _parts(annotation):
    """A type and all those that it is made of."""
    annotation = getattr(annotation, "__value__", annotation)
    yield annotation
    if get_origin(annotation) is not Literal:
        for part in get_args(annotation):
            yield from _parts(part)


def _choices(annotation):
    parts = list(_parts(annotation))
    choices = [value for part in parts if get_origin(part) is Literal for value in get_args(part)]
    free = any(part is str or part is Any for part in parts)
    keyed = any(get_origin(part) is dict for part in parts)
    return {"choices": choices} if choices and (keyed or not free) else {}


def _plain(value):
    if isinstance(value, BaseModel):
        return getattr(value, "name", "a table of defaults")
    if isinstance(value, PurePath):
        return value.as_posix()
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, float) and abs(value) == float("inf"):
        return repr(value)
    return value if isinstance(value, str | int | float | None) else repr(value)


def _is_ours(cls):
    return cls.__module__.startswith("twosex")


def _names(cls, public):
    return [name for name, thing in public.items() if thing is cls]


if __name__ == "__main__":
    entries = (
        f"{json.dumps(name)}: {json.dumps({k: v for k, v in entry.items() if v != []})}"
        for name, entry in sorted(surface().items())
    )
    sys.stdout.write("{\n" + ",\n".join(entries) + "\n}\n")
