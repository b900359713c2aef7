"""What holds during one step, and what holds during all of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from twosex_core.data.schema import PAIR
from twosex_core.engine.structure import Structure
from twosex_core.models.fitted import Fitted
from twosex_core.numerics.arrays import Array

Timing = Literal["midpoint", "feeney"]
Migrants = Literal["half", "end"]
MigrantStatus = Literal["same", "unmarried"]


@dataclass(frozen=True)
class Rules:
    """What stays the same from step to step, apart from the birth function."""

    structure: Structure
    timing: Timing
    migrants: Migrants
    migrant_status: MigrantStatus
    risks: Array | None = None  # (sex, status): relative risks of dying, in `all_statuses`
    # For a birth function that tells wives apart: how many wives a couple of each kind counts as,
    # by the kind's name. It is a number, or is by duration and both ages.
    fertility_of: Mapping[str, Array] = field(default_factory=dict)


@dataclass(frozen=True)
class Formation:
    """How the unions of one kind are formed: a fitted function, and how the projection feeds it.

    A function `from_opening` gives the unions of a period from those eligible at its start, who
    grow fewer; otherwise it was calibrated on person-years, and gives a steady flow.
    """

    fitted: Fitted
    # How much each person in no couple counts in the pool.
    weights: Array = field(metadata={"dims": ("sex", "single_status", "age")})
    from_opening: bool
    # A factor on all that the function gives.
    level: Array = field(metadata={"dims": ()})
    # Where the function's groups are wider than the projection's: each age's weight in its group,
    # and the weights by which a cell is shared out.
    in_group: Array | None = field(default=None, metadata={"dims": ("sex", "age")})
    in_cell: Array | None = field(default=None, metadata={"dims": PAIR})
    # Factors on its rows and on its columns, in the halves of a step before and after ageing.
    eagerness: Array | None = field(default=None, metadata={"dims": ("half", "sex", "age")})
    # The log of brides per groom, if the excess of one sex marries outside the market. It is never
    # more than the surplus that the population would give at these marriages `per_head`.
    excess: Array | None = None
    per_head: Array | None = field(default=None, metadata={"dims": ("sex", "age")})
    # How far, from 0 to 1, the excess is instead all that each sex's own `hazards` would give.
    hazards: Array | None = field(default=None, metadata={"dims": ("sex", "age")})
    openness: Array | None = field(default=None, metadata={"dims": ()})
    # For each sex, the share of every cohort that stays out of the market, and never marries.
    aloof: Array | None = field(default=None, metadata={"dims": ("sex",)})
    # Years added to the preferred age gap.
    gap_shift: Array | None = None
    # For a function that knows only ages: the odds, by its classes, that split its table.
    type_odds: Array | None = field(default=None, metadata={"dims": ("odds_row", "odds_column")})
    # Unless a type's own size is to matter: 1 for the types that marry each other, directly or
    # through others, and each class's share among those when the function was calibrated.
    intermarry: Array | None = field(default=None, metadata={"dims": ("type_row", "type_column")})
    opening_shares: Array | None = field(default=None, metadata={"dims": ("class",)})
    # (type, type): factors on the odds of each pair, which leave each class as many spouses.
    type_factors: Array | None = None


@dataclass(frozen=True)
class TypeRates:
    """How the types differ in one step. Without `newborn`, a child's type follows its mother's."""

    inherits: Array  # (mother's type, child's type)
    newborn: Array | None = None  # (sex, type): shares
    risks: Array | None = None  # (sex, class): of dying, relative to each other
    survival: Array | None = None  # (sex, type, 1 + age): in place of the common ratios
    fertility: Array | None = None  # (class,): relative to the common rates
    keeps_births: bool = True  # whether those only share the births out, or change their number


@dataclass(frozen=True)
class Rates:
    """The inputs of the step that starts in `year`. Leading axes are a batch."""

    year: int
    survival: Array  # (sex, 1 + age): ratios over the step, the newborn first
    boys_per_girl: Array  # ()
    fertility_scale: Array  # (age,): on the birth function, by mother's age
    migration: Array  # (sex, age): net persons in the step
    wish: Array  # (sex, age): a factor on each person's weight in every market
    forming: tuple[Formation, ...] = ()  # for each kind of union
    # For each kind followed: (sex, age) per partner-year, or (duration, sex, age) if it has those.
    parting: tuple[Array, ...] = ()
    converting: Array | None = None  # likewise, for a kind that becomes another
    by_type: TypeRates | None = None
