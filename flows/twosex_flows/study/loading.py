"""Reads a study file, and words its faults with the line and the cure."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from twosex_catalog.formats.text import decoded
from twosex_catalog.problems import is_collecting, problem
from twosex_core import InputError, TwosexError
from twosex_core.hosting import discarding, suggest
from twosex_flows.study.parsing import parse, refuse_huge
from twosex_flows.study.regions import with_codes
from twosex_flows.study.schema import Study

Keys = Sequence[str | int]
# Each fault that is worded costs a search of the whole text.
_MOST_FAULTS = 100
_QUOTED = 200  # characters of a wrong value


@dataclass(frozen=True)
class StudyFile:
    """A checked study, with its text for pointing at lines."""

    path: Path
    text: str
    raw: dict[str, Any]
    study: Study

    @contextmanager
    def past(self, *keys: str | int) -> Iterator[None]:
        """Like `at`; but while problems are collected, keep the error and go on after the block."""
        try:
            with self.at(*keys):
                yield
        except InputError as error:
            problem(str(error))

    def among(self, regions: Collection[str]) -> StudyFile:
        """Return the study with its countries called what these regions are called."""
        raw = with_codes(self.raw, regions)
        return self if raw == self.raw else replace(self, raw=raw, study=Study.model_validate(raw))

    @contextmanager
    def at(self, *keys: str | int) -> Iterator[None]:
        """Blame an error in the block on this place in the file."""
        try:
            yield
        except TwosexError as error:
            raise InputError(f"{_place(self.path, self.text, keys)}: {error}") from None

    def section(self, region: str | None, name: str) -> tuple[str, ...]:
        """Return the keys of the section that holds for a region."""
        own = self.study.override.get(region or "")
        return ("override", str(region), name) if own and name in own.model_fields_set else (name,)


def load_study(path: Path) -> StudyFile:
    """Read and check a study file."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such study file. Check the path.")
    refuse_huge(path)
    with discarding():
        text = decoded(path)
    text = re.sub(r"""(".*?"|'.*?')|\xa0""", lambda m: m[1] or " ", text)  # pasted from a page
    try:
        return _checked(path, text, parse(text, str(path)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: {error}. Write TOML: key = value, with straight quotation marks around "
            "text, and / in paths."
        ) from None


def _checked(path: Path, text: str, raw: dict[str, Any]) -> StudyFile:
    """While problems are collected, drop what is wrong, so that the rest can be checked too."""
    while True:
        try:
            return StudyFile(path, text, raw, Study.model_validate(raw))
        except ValidationError as error:
            # One that is too short is only an echo of another.
            errors = [f for f in error.errors() if not (f["type"] == "too_short" and f["input"])]
        faults = dict(_worded(path, text, fault) for fault in reversed(errors[:_MOST_FAULTS]))
        lines = [f"{place}: {message}" for place, message in reversed(faults.items())]
        if not is_collecting() or not all(fault["loc"] for fault in errors):
            raise InputError("\n".join(lines[:10]))
        for line in lines:
            problem(line)
        before = repr(raw)
        for fault in errors:
            section, *keys = fault["loc"]
            holder = raw.get(str(section))
            if keys and isinstance(holder, dict) and keys[0] in holder:
                del holder[keys[0]]
            elif not keys or fault["type"] == "missing" or not isinstance(holder, dict):
                raw.pop(str(section), None)
        if repr(raw) == before:
            del raw[str(errors[0]["loc"][0])]


def _worded(path: Path, text: str, fault: Any) -> tuple[str, str]:
    keys, models = [], [Study]
    for key in fault["loc"]:
        # Besides keys, pydantic's path names the members of a union.
        if isinstance(key, int) or not re.search(r"\[|^(str|int|float|constrained-\w+)$", key):
            keys.append(key)
        fields = [model.model_fields[key] for model in models if key in model.model_fields]
        models = [m for field in fields for m in _models_in(field.annotation)] if fields else models
    message = fault["msg"].removeprefix("Value error, ").rstrip(".")
    if fault["type"] == "extra_forbidden":
        known = [f.alias or name for model in models for name, f in model.model_fields.items()]
        message = f"there is no such key. {suggest(str(keys[-1]), known)}".rstrip(".")
    elif fault["type"] == "missing":
        message = "this key is missing. Add it"
    elif fault["type"] in ("model_type", "dict_type"):
        message = f"{_quoted(fault['input'])} must be a table, such as {{ key = value }}"
    elif fault["type"] != "value_error":
        message = f"{message.replace('Input should', 'it should')}, not {_quoted(fault['input'])}"
    return _place(path, text, keys), f"{message}."


def _quoted(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= _QUOTED else f"{text[:_QUOTED]}..."


def _models_in(annotation: Any) -> list[Any]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for inner in get_args(annotation) for model in _models_in(inner)]


def _place(path: Path, text: str, keys: Keys) -> str:
    """Find the keys in order, each at or after the one before, which suits tables of any form."""
    position = found = 0
    for n, key in enumerate(keys):
        if isinstance(key, int):
            continue
        pattern = re.compile(rf"""^[^#\n]*?(?<![\w-])["']?({re.escape(key)})["']?\s*[=.\]]""", re.M)
        matches = [m.start(1) for m in pattern.finditer(text) if m.start(1) >= position]
        following = keys[n + 1] if n + 1 < len(keys) else 0
        skipped = following if key == "scenario" and isinstance(following, int) else 0
        if matches:
            position = matches[min(skipped, len(matches) - 1)]
            found = text.count("\n", 0, position) + 1
    dotted = ".".join(key for key in keys if isinstance(key, str))
    return ", ".join(filter(None, [str(path), f"line {found}" if found else "", dotted]))
