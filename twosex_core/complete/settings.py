"""The choices that a projection takes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    model_validator,
)

from twosex_core.engine.state import Detail, statuses
from twosex_core.engine.step import Migrants, Timing
from twosex_core.errors import InputError
from twosex_core.interfaces.registry import suggest

S = TypeVar("S", bound=BaseModel)


class Strict(BaseModel):
    """Options that never change, and among which an unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Settings(Strict):
    """The keywords of `project`, `equilibrium` and `nuptiality_table`; see docs/study.md.

    A model is a name, a mapping of `name` and options, a model object, or, for `birth` and
    `marriage`, a `Fitted`, which is used as it stands.
    """

    start: int | None = None
    until: int | None = None
    step: PositiveInt | None = None
    birth: Any = "female_dominant"
    marriage: Any = None
    survival: Any = None
    first_marriage: Any = None
    detail: Detail | None = None
    timing: Timing = "midpoint"
    migrants: Migrants = "half"
    align: bool = False
    marriage_year: int | tuple[int, ...] | None = None
    marriage_level: Literal["model", "local"] = "model"
    remarriage: NonNegativeFloat | None = None
    ever_marrying: Annotated[float, Field(gt=0, lt=1)] = 0.95
    donor: str | None = None
    parental_age_gap: Annotated[float, Field(ge=-20, le=30)] | None = None
    mortality_risks: dict[str, PositiveFloat | dict[str, PositiveFloat]] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.start is not None and self.until is not None and self.until <= self.start:
            raise ValueError(f"until ({self.until}) must come after start ({self.start})")
        if self.start and self.until and self.step and (self.until - self.start) % self.step:
            raise ValueError(f"start to until must be a whole number of {self.step}-year steps")
        known = (*statuses("couples"), "ever_married")
        for key, value in (self.mortality_risks or {}).items():
            nested = isinstance(value, dict)
            if nested and key not in ("female", "male"):
                raise ValueError(f"in mortality_risks, {key!r} must be female or male")
            for status in value if isinstance(value, dict) else [key]:
                if status not in known:
                    cure = suggest(status, known).rstrip(".")
                    raise ValueError(f"mortality_risks has no status {status!r}. {cure}")
        return self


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
