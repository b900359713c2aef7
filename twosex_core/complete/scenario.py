"""Scenarios: changes to the rates, phased in over years, for one sex or some ages."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    NonNegativeFloat,
    model_validator,
)

from twosex_core.complete.settings import AS_GIVEN, PairChoice, Strict
from twosex_core.data.ages import AgeGrid, age_range
from twosex_core.data.countries import country_code
from twosex_core.data.schema import SEXES
from twosex_core.errors import DataError, InputError
from twosex_core.numerics.arrays import Array

N = TypeVar("N", float, Array)


def same_region(first: str | None, second: str) -> bool:
    """Whether two labels are the same, or stand for the same country."""
    if first is None or first == second:
        return first == second
    return (country_code(first) or first) == (country_code(second) or second)


class Change(Strict):
    """Set, scale or add to a quantity: in full `from` a year, or in a line until `reach`."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    set: float | None = None
    scale: NonNegativeFloat | None = None
    add: float | None = None
    from_: int | None = Field(None, alias="from")
    reach: int | None = None
    sex: Literal["female", "male"] | None = None
    ages: str | tuple[int, int] | None = None
    regions: tuple[str, ...] | None = None
    type: str | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if sum(value is not None for value in (self.set, self.scale, self.add)) != 1:
            raise ValueError("give exactly one of set, scale and add")
        if self.from_ is not None and self.reach is not None and self.reach < self.from_:
            raise ValueError(f"reach ({self.reach}) must not come before from ({self.from_})")
        if self.ages is not None:
            age_range(self.ages)
        return self

    def of(self, value: Any) -> Any:
        """Return what the change makes of a value, once it holds in full."""
        if self.set is not None:
            return self.set + 0 * value
        return value * self.scale if self.scale is not None else value + self.add

    def weight(self, years: range, start: int) -> float:
        """Return how far the change holds, as a mean over the years of a step."""
        first = start if self.from_ is None else self.from_
        if self.reach is None or self.reach <= first:
            return float(np.mean(np.array(years) >= first))
        return float(np.mean(np.clip((np.array(years) - first) / (self.reach - first), 0, 1)))

    def where(self, ages: AgeGrid) -> Array:
        """Return ones at the `(sex, age)` places that it applies to."""
        mask = np.zeros((2, len(ages)))
        sexes = slice(None) if self.sex is None else SEXES.index(self.sex)
        mask[sexes, slice(None) if self.ages is None else ages.select(self.ages)] = 1
        return mask


ChangeList = Annotated[
    tuple[Change, ...], BeforeValidator(lambda v: v if isinstance(v, list | tuple) else [v])
]
# What a change cannot be limited to, for the quantities that lack a sex or an age.
_WITHOUT = {
    "fertility": ("sex",),
    "life_expectancy": ("ages",),
    "birth_sex_ratio": ("sex", "ages"),
    "age_gap": ("sex", "ages"),
    "marriage_age": ("ages",),
    "ever_marrying": ("ages",),
    "total_marriages": ("sex", "ages"),
    "total_divorce_rate": ("sex", "ages"),
    "type_share": ("ages",),
    "type_odds": ("sex", "ages"),
}
QUANTITIES = ("mortality", "migration", "divorce", "wish_to_marry", *_WITHOUT)
# Those that are outcomes of the marriage market, and so are solved for.
STEERED = ("marriage_age", "ever_marrying", "total_marriages")


class Changes(Strict):
    """The part of a scenario that a study file gives just as Python does."""

    name: str = "baseline"
    behaviour: Literal["held", "trend"] | None = None
    fertility: ChangeList = ()
    mortality: ChangeList = ()
    life_expectancy: ChangeList = ()
    birth_sex_ratio: ChangeList = ()
    migration: ChangeList = ()
    divorce: ChangeList = ()
    wish_to_marry: ChangeList = ()
    age_gap: ChangeList = ()
    marriage_age: ChangeList = ()
    ever_marrying: ChangeList = ()
    total_marriages: ChangeList = ()
    total_divorce_rate: ChangeList = ()
    type_share: ChangeList = ()
    type_odds: ChangeList = ()

    @model_validator(mode="after")
    def _applicable(self) -> Self:
        for quantity in QUANTITIES:
            for change in getattr(self, quantity):
                for key in _WITHOUT.get(quantity, ()):
                    if getattr(change, key) is not None:
                        raise ValueError(f"a change of {quantity} takes no {key}; remove it")
                if (change.type is None) == (quantity == "type_share"):
                    needs = "needs a" if change.type is None else "takes no"
                    raise ValueError(f"a change of {quantity} {needs} type")
                if quantity == "type_odds" and change.scale is None:
                    raise ValueError("type_odds can only be scaled; use scale")
                if (change.set or 0) < 0 and quantity not in ("migration", "age_gap"):
                    raise ValueError(f"{quantity} cannot be set below 0")
        if self.ever_marrying and self.total_marriages:
            raise ValueError("ever_marrying and total_marriages each fix the level; give one")
        for share in ("ever_marrying", "total_divorce_rate"):
            if any((change.set or 0) >= 1 for change in getattr(self, share)):
                raise ValueError(f"{share} is a share; set it below 1, such as 0.85")
        return self


class Scenario(Changes):
    """Changes from the baseline. Each quantity takes one `Change` or several, made in order."""

    birth: Annotated[PairChoice | None, AS_GIVEN] = None
    marriage: Annotated[PairChoice | None, AS_GIVEN] = None

    def in_region(self, region: str | None) -> Scenario:
        """Return the scenario without the changes that are meant for other regions."""
        changes = {quantity: getattr(self, quantity) for quantity in QUANTITIES}
        if region is None and any(c.regions for each in changes.values() for c in each):
            raise InputError(f"The scenario {self.name!r} names regions. Say which with region=.")
        kept = {
            quantity: tuple(
                c for c in each if not c.regions or any(same_region(region, r) for r in c.regions)
            )
            for quantity, each in changes.items()
        }
        return self.model_copy(update=kept)

    def during(self, quantity: str, years: range, start: int) -> Iterator[tuple[Change, float]]:
        """Yield the changes that hold in a step, each with how far it does."""
        for change in getattr(self, quantity):
            if change.regions != () and (weight := change.weight(years, start)):
                yield change, weight

    def by_age(
        self, quantity: str, values: Array, ages: AgeGrid, years: range, start: int
    ) -> Array:
        """Return `(sex, age)` rates as the scenario has them in a step."""
        for change, weight in self.during(quantity, years, start):
            values = values + weight * change.where(ages) * (change.of(values) - values)
        return self.not_negative(quantity, values, years)

    def number(self, quantity: str, value: N, years: range, start: int, sex: str = "") -> N:
        """Return a number, or one for each member of a batch, as the scenario has it in a step."""
        for change, weight in self.during(quantity, years, start):
            if change.sex in (None, sex):
                value = value + weight * (change.of(value) - value)
        return value

    def not_negative(self, quantity: str, values: Array, years: range) -> Array:
        if np.count_nonzero(values < 0):
            raise DataError(
                f"The scenario {self.name!r} makes {quantity} negative in {years[0]}. "
                "Subtract less, or use scale."
            )
        return values
