"""The choices that a projection takes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeAlias, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetPydanticSchema,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    model_validator,
)
from pydantic_core.core_schema import any_schema

from twosex_core.data.typed_labels import type_names
from twosex_core.engine.rates import Migrants, MigrantStatus, Timing
from twosex_core.engine.structure import MARITAL_STATUSES, Detail
from twosex_core.errors import InputError
from twosex_core.interfaces.pair import PairFunction
from twosex_core.interfaces.registry import suggest
from twosex_core.interfaces.schedules import NuptialitySchedule, SurvivalSchedule
from twosex_core.models.fitted import Fitted

S = TypeVar("S", bound=BaseModel)
_Named: TypeAlias = str | Mapping[str, Any]
PairChoice: TypeAlias = _Named | type[PairFunction] | PairFunction | Fitted
SurvivalChoice: TypeAlias = _Named | type[SurvivalSchedule] | SurvivalSchedule
CurveChoice: TypeAlias = _Named | type[NuptialitySchedule] | NuptialitySchedule
Year: TypeAlias = Annotated[int, Field(ge=-100_000, le=100_000)]
# The names of types, or each with its labels in order.
TypesChoice: TypeAlias = Annotated[
    tuple[str, ...] | dict[str, tuple[str, ...]],
    BeforeValidator(lambda given: [given] if isinstance(given, str) else given or ()),
]
# Such a field is taken as it comes: the registry checks it, and words the error.
AS_GIVEN = GetPydanticSchema(lambda *_: any_schema())


class Strict(BaseModel):
    """Options that never change, and among which an unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Options(Strict):
    """The settings that a study file gives just as Python does."""

    start: Year | None = None
    until: Year | None = None
    step: PositiveInt | None = None
    first_marriage: Annotated[CurveChoice | None, AS_GIVEN] = None
    detail: Detail | None = None
    timing: Timing = "midpoint"
    migrants: Migrants = "half"
    migrant_status: MigrantStatus = "same"
    align: bool = False
    marriage_year: int | tuple[int, ...] | None = None
    marriage_level: Literal["model", "local", "census"] = "model"
    behaviour: Literal["held", "trend"] = "held"
    durations: Annotated[int, Field(ge=1, le=100)] | None = None
    cohabiting_fertility: NonNegativeFloat | None = None
    remarriage: NonNegativeFloat | None = None
    ever_marrying: Annotated[float, Field(gt=0, lt=1)] = 0.95
    donor: str | None = None
    parental_age_gap: Annotated[float, Field(ge=-20, le=30)] | None = None
    type_odds: PositiveFloat | dict[str, dict[str, NonNegativeFloat]] | None = None
    single_odds: dict[Literal["female", "male"], dict[str, PositiveFloat]] | None = None
    odds_from: str | None = None
    type_size_matters: bool = False
    mortality_risks: dict[str, PositiveFloat | dict[str, PositiveFloat]] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.start is not None and self.until is not None and self.until <= self.start:
            raise ValueError(f"until ({self.until}) must come after start ({self.start})")
        if self.start and self.until and self.step and (self.until - self.start) % self.step:
            raise ValueError(f"start to until must be a whole number of {self.step}-year steps")
        for key, value in (self.mortality_risks or {}).items():
            nested = isinstance(value, dict)
            if nested and key not in ("female", "male"):
                raise ValueError(f"in mortality_risks, {key!r} must be female or male")
            for status in value if isinstance(value, dict) else [key]:
                if status not in MARITAL_STATUSES:
                    cure = suggest(status, MARITAL_STATUSES).rstrip(".")
                    raise ValueError(f"mortality_risks has no status {status!r}. {cure}")
        return self


class Settings(Options):
    """The keywords of `calibrate`, `project`, `equilibrium` and `nuptiality_table`.

    docs/study.md describes them. A model is a name, a mapping of `name` and options, a model
    object, or, for `birth` and `marriage`, a `Fitted`, which is used as it stands.
    """

    birth: Annotated[PairChoice, AS_GIVEN] = "female_dominant"
    marriage: Annotated[PairChoice | None, AS_GIVEN] = None
    survival: Annotated[SurvivalChoice | None, AS_GIVEN] = None
    types: TypesChoice = ()

    @property
    def type_names(self) -> tuple[str, ...]:
        return type_names(self.types)


def checked(model: type[S], given: S | Mapping[str, Any]) -> S:
    """Validate keywords, and turn the first fault into an `InputError`."""
    try:
        return model.model_validate(given)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(str(part) for part in fault["loc"] if "[" not in str(part))
        if fault["type"] == "extra_forbidden":
            cure = suggest(place, model.model_fields) if len(fault["loc"]) == 1 else "Remove it."
            raise InputError(f"There is no setting {place!r}. {cure}") from None
        problem = fault["msg"].removeprefix("Value error, ")
        raise InputError(f"{place}{place and ': '}{problem}.") from None
