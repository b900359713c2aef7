"""What marriage and birth functions are given."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from twosex_core.data.ages import AgeGrid
from twosex_core.data.read_only import ReadOnlyArrays, read_only
from twosex_core.data.schema import PAIR
from twosex_core.data.types import NO_TYPES, Types
from twosex_core.numerics.arrays import Array

FORMERLY = ("formerly_married_women", "formerly_married_men")
# The arrays that a market's `extra` may hold, with their axes.
EXTRA_DIMS: dict[str, tuple[str, ...]] = {
    "married_women": ("female_age",),
    "couples": PAIR,
    "unions": PAIR,
    FORMERLY[0]: ("female_age",),
    FORMERLY[1]: ("male_age",),
    "marital_births": ("female_age",),
    "census_women": ("female_age",),
    "census_men": ("male_age",),
}
_NO_EXTRA = ReadOnlyArrays({})


@dataclass(frozen=True)
class Market:
    """Women `(..., I)` and men `(..., J)` by age: the eligible for marriages, all for births.

    `extra` holds `married_women` and `couples` for a model that `needs` them. When a projection
    calibrates a birth function it adds `marital_births`, if marital fertility is given, and the
    counts at the base date as `census_women` and `census_men`: `women` and `men` are then
    person-years. `unions` are there only if the caller of `fit` gives them. Where they are
    known, `formerly_married_women` and `formerly_married_men` are that part of the eligible.

    With types, every axis is of classes: all the ages of the first type, then of the next. Only a
    model that `takes_classes` is given such a market.

    The arrays are read-only views, and `extra` cannot be changed.
    """

    women: Array
    men: Array
    female_ages: AgeGrid
    male_ages: AgeGrid
    year: float | None = None
    extra: Mapping[str, Array] = field(default_factory=dict)
    female_types: Types = NO_TYPES
    male_types: Types = NO_TYPES

    def __post_init__(self) -> None:
        object.__setattr__(self, "women", read_only(self.women))
        object.__setattr__(self, "men", read_only(self.men))
        object.__setattr__(self, "extra", ReadOnlyArrays(self.extra) if self.extra else _NO_EXTRA)


@dataclass(frozen=True)
class Observed:
    """One table `(I, J)` of the events in `period` years, read-only, and their market.

    `stable` is set when a projection calibrates a birth function. Given a growth rate, it
    returns the women and the men by age, per birth a year, in a stable population.
    """

    market: Market
    events: Array
    period: float = 1.0
    stable: Callable[[float], tuple[Array, Array]] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "events", read_only(self.events))
