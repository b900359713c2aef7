"""One file or named source, and what the user says about it."""

from typing import Annotated, Literal

from pydantic import Field, PositiveFloat

from twosex_core.complete.settings import Strict

CATALOG = "catalog:"
Standard = Literal["never_married", "married", "widowed", "divorced", "ever_married", "unknown"]
# The options that describe the numbers, and stay with them, each with its default.
KEPT = {"period": 1.0, "order": "all", "timing": "start"}


class Entry(Strict):
    """`region` and `year` supply a column that the file lacks, or else select from it."""

    path: Annotated[str, Field(min_length=1)]
    region: Annotated[str, Field(min_length=1)] | None = None
    year: int | None = None
    period: PositiveFloat | None = None
    order: Literal["all", "first"] | None = None
    timing: Literal["start", "mid"] | None = None
    statuses: dict[str, Standard] | None = None
    decimal: Literal[".", ","] | None = None
