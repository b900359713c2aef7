"""One file or named source, and what the user says about it. docs/data.md describes each option."""

import json
import math
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    PositiveFloat,
    model_validator,
)

from twosex_core.reading_kit import Strict, type_names

CATALOG = "catalog:"
Standard = Literal[
    "never_married", "married", "widowed", "divorced", "ever_married", "cohabiting", "unknown"
]
Sex = Literal["female", "male"]
# The options that describe the numbers, and stay with them, each with its default.
KEPT: dict[str, Any] = {
    "period": 1.0,
    "order": "all",
    "timing": "start",
    "shares": False,
    "durations": "completed",
}
# The options that only some kinds of table take, beside those.
OF_KINDS = {*KEPT, "statuses", "rows", "mid_year"}
# The years that a table of events may cover. A projection's work grows as the period shrinks.
_DAY, _LONGEST_PERIOD = 1 / 366, 150


def _period(years: float) -> float:
    if not _DAY <= years <= _LONGEST_PERIOD:
        raise ValueError(
            f"{years:g} years is outside the limits of a day and {_LONGEST_PERIOD} years. Give the "
            "years that the events cover, such as 1, or 0.25 for a quarter"
        )
    return years


def _texts(given: Any) -> Any:
    values = given if isinstance(given, list | tuple) else [given]
    return [str(value) if isinstance(value, int | float) else value for value in values]


def _sex(given: Any) -> Any:
    names = {"female_age": "female", "women": "female", "brides": "female", "mothers": "female"}
    names |= {"male_age": "male", "men": "male", "grooms": "male", "fathers": "male"}
    return names.get(given, given) if isinstance(given, str) else given


def column_number(name: str) -> int:
    """Return the number of a column that is given by its number or its letters."""
    letters = (26**n * (ord(letter) - 64) for n, letter in enumerate(name.upper()[::-1]))
    return int(name) if name.isdecimal() else sum(letters)


def bounds_of(cells: str) -> tuple[int, int, float, float]:
    """Return the first row and column of a range, and its last, counted from 1."""
    corner = r"\$?([A-Za-z]{0,3})\$?([0-9]{0,9})"
    if match := re.fullmatch(rf"{corner}:{corner}", cells.replace(" ", "")):
        left, top, right, bottom = (column_number(part) for part in match.groups())
        bounds = top or 1, left or 1, bottom or math.inf, right or math.inf
        if bounds[0] <= bounds[2] and bounds[1] <= bounds[3]:
            return bounds
    raise ValueError(
        f"{cells!r} is no range of cells. Write it from the top left, as A5:F40, or as 5:40 for "
        "rows, A:F for columns, or A5: for all from there on"
    )


def _range(cells: str) -> str:
    bounds_of(cells)
    return cells


def toml(value: Any) -> str:
    """Return a value as a study file has it."""
    if isinstance(value, Mapping):
        pairs = (
            f"{key if re.fullmatch(r'[a-z_]+', key) else toml(key)} = {toml(own)}"
            for key, own in value.items()
        )
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml, value))}]"
    if isinstance(value, float):
        return np.format_float_positional(value, 12, fractional=False, trim="-")
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def option(name: str, value: Any) -> str:
    """Return an option as an error advises it, ready to be copied into a study."""
    return f"{name} = {toml(value)}"


Texts = Annotated[tuple[str, ...], BeforeValidator(_texts), Field(min_length=1)]

# What a table's rows are kept with, and so no name of a type.
_TAKEN = {"value", "line", "file", "text", "column", "scale", "flags", "unit", "notes", *KEPT}


def _types(given: Any) -> Any:
    names = type_names(given) if isinstance(given, str | list | tuple) else given
    for name in _TAKEN.intersection(names) if isinstance(names, tuple) else ():
        raise ValueError(f"{name!r} cannot be a type. Give its column another name with rename")
    return names or None


class Entry(Strict):
    """`region`, `year` and `sex` supply a column that the file lacks, or else select from it."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    path: Annotated[str, Field(min_length=1)]
    region: Annotated[str, Field(min_length=1)] | None = None
    year: int | None = None
    sex: Annotated[Sex, BeforeValidator(_sex)] | None = None
    select: dict[str, Texts] | None = None
    until: int | None = None
    lend: Annotated[str, Field(min_length=1)] | None = None
    from_: Literal["status"] | None = Field(default=None, alias="from")

    format: str | None = None
    encoding: str | None = None
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    sheet: Texts | None = None
    range: Annotated[str, AfterValidator(_range)] | None = None
    header_rows: Annotated[int, Field(ge=1, le=20)] | None = None
    rename: dict[str, str] | None = None
    ignore: Texts | None = None

    rows: Annotated[Sex, BeforeValidator(_sex)] | None = None
    columns: dict[str, str] | None = None
    sexes: dict[str, Literal["female", "male", "total", "unknown"]] | None = None
    statuses: dict[str, Literal[Standard, "total"]] | None = None
    types: Annotated[tuple[str, ...] | None, BeforeValidator(_types)] = None
    levels: Annotated[dict[str, Texts], Field(min_length=1)] | None = None
    ages: Literal["single", "starts"] | None = None
    countries: bool | None = None

    decimal: Literal[".", ","] | None = None
    scale: PositiveFloat | None = None
    blanks: Literal["missing", "zero"] | None = None
    totals: Literal["check", "ignore"] | None = None

    period: Annotated[float, AfterValidator(_period)] | None = None
    order: Literal["all", "first"] | None = None
    timing: Literal["start", "mid"] | None = None
    shares: bool | None = None
    mid_year: bool | None = None
    probabilities: bool | None = None
    durations: Literal["completed", "reached"] | None = None

    @model_validator(mode="before")
    @classmethod
    def _spelt(cls, given: Any) -> Any:
        """`duration` is another spelling of `durations`."""
        if isinstance(given, Mapping) and "duration" in given and "durations" not in given:
            return {"durations" if name == "duration" else name: given[name] for name in given}
        return given
