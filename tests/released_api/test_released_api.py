"""Programs, plugins, studies and scripts written for a release keep working.

Each `.json` file here is what `surface.py` printed for one release. Never edit one.
"""

import json
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import pytest
from cyclopts import App
from pydantic import Field, create_model
from released_api.breaks import breaks
from released_api.surface import of_class, of_command, of_object, of_table, surface

RELEASES = sorted(Path(__file__).parent.glob("*.json"))


def test_nothing_released_is_broken():
    assert RELEASES
    current = surface()
    for release in RELEASES:
        found = breaks(json.loads(release.read_text()), current)
        assert not found, "\n".join([f"Since {release.stem}:", *found])


def assert_verdict(old, new, complaint):
    found = "\n".join(breaks(old, new))
    assert complaint in found if complaint else not found


@pytest.mark.parametrize(
    ("changed", "complaint"),
    [
        (lambda a, /, b, c=1, *, d=2, **more: 0, None),
        (lambda renamed, b, c=1, d=2, e=3, *, f=4, **others: 0, None),
        (lambda a, /, b=0, c=1, *, d=2, **more: 0, None),
        (lambda a, /, b, *, d=2, **more: 0, "c is gone"),
        (lambda a, b, /, c=1, *, d=2, **more: 0, "b is gone"),
        (lambda a, /, b, c=1, *, d=2: 0, "** is gone"),
        (lambda a, /, b, e=0, c=1, *, d=2, **more: 0, "c had the position 2"),
        (lambda a, /, b, *, c=1, d=2, **more: 0, "c had the position 2"),
        (lambda a, /, b, c=5, *, d=2, **more: 0, "c had the default 1"),
        (lambda a, /, b, c=1, *, d, **more: 0, "d had the default 2"),
        (lambda a, /, b, c=1, *, d=2, e, **more: 0, "e is new and required"),
        (3, "can no longer be called"),
    ],
)
def test_the_checker_on_a_function(changed, complaint):
    old = of_object("f", lambda a, /, b, c=1, *, d=2, **more: 0, {})
    assert_verdict(old, of_object("f", changed, {}), complaint)


def described_class(bases=(ValueError,), **changes):
    members = {"size": property(len), "fit": lambda self, x: 0, "make": classmethod(lambda cls: 0)}
    members |= {"__annotations__": {"ages": int}, "__module__": "twosex_example", **changes}
    kept = {name: member for name, member in members.items() if member is not None}
    return of_class("C", dataclass(type(ABC)("C", bases, kept)), {})


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"more": lambda self: 0, "size": 3, "__module__": "twosex_elsewhere"}, None),
        ({"size": None}, "size is gone"),
        ({"size": lambda self: 0}, "size is gone"),
        ({"fit": None}, "C.fit: it is gone"),
        ({"fit": lambda self, y: 0}, "x is gone"),
        ({"make": lambda self: 0}, "a call on the class is gone"),
        ({"__annotations__": {"first": int, "ages": int}}, "ages had the position 0"),
        ({"more": abstractmethod(lambda self: 0)}, "must now define more"),
        ({"bases": (Exception,)}, "the base ValueError is gone"),
    ],
)
def test_the_checker_on_a_class(changes, complaint):
    assert_verdict(described_class(), described_class(**changes), complaint)


def described_study(**changes):
    fields = {"from_": (int, Field(0, alias="from")), "timing": (Literal["start", "mid"], "mid")}
    section = create_model("Section", **{k: v for k, v in (fields | changes).items() if v})
    study = create_model("Study", project=(section | None, None))
    return of_table("study", study)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"more": (int, 0), "timing": (Literal["start", "mid", "end"], "mid")}, None),
        ({"timing": (str, "mid")}, None),
        ({"timing": None}, "study.project: timing is gone"),
        ({"from_": (int, 0)}, "from is gone"),
        ({"timing": (Literal["mid"], "mid")}, "no longer takes 'start'"),
        ({"timing": (Literal["start", "mid"], "start")}, "had the default 'mid'"),
        ({"more": (int, ...)}, "more is new and required"),
    ],
)
def test_the_checker_on_a_study(changes, complaint):
    assert_verdict(described_study(), described_study(**changes), complaint)


def released(study: str, /, *, serial: bool = False): ...
def with_a_new_flag(file: str, /, *, serial: bool = False, ui: bool = False): ...
def with_a_renamed_flag(study: str, /, *, alone: bool = False): ...
def with_a_flag_that_takes_a_value(study: str, /, *, serial: int = False): ...
def with_a_second_argument(study: str, out: str, /, *, serial: bool = False): ...


def described_command(function, name="run"):
    app = App()
    app.command(function, name=name)
    return of_command("twosex", app)


@pytest.mark.parametrize(
    ("changed", "name", "complaint"),
    [
        (with_a_new_flag, "run", None),
        (released, "start", "twosex run: it is gone"),
        (with_a_renamed_flag, "run", "--serial is gone"),
        (with_a_flag_that_takes_a_value, "run", "--serial had the values 0"),
        (with_a_second_argument, "run", "argument 2 is new and required"),
    ],
)
def test_the_checker_on_a_command(changed, name, complaint):
    assert_verdict(described_command(released), described_command(changed, name), complaint)
