"""One file or named source, and what the user says about it. docs/data.md describes each option."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, PositiveFloat

from twosex_core.reading_kit import Strict

CATALOG = "catalog:"
Standard = Literal["never_married", "married", "widowed", "divorced", "ever_married", "unknown"]
Sex = Literal["female", "male"]
# The options that describe the numbers, and stay with them, each with its default.
KEPT: dict[str, Any] = {"period": 1.0, "order": "all", "timing": "start", "shares": False}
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


Texts = Annotated[tuple[str, ...], BeforeValidator(_texts), Field(min_length=1)]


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

    rows: Annotated[Sex, BeforeValidator(_sex)] | None = None
    columns: dict[str, str] | None = None
    sexes: dict[str, Sex] | None = None
    statuses: dict[str, Standard] | None = None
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
