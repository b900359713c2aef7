"""The kinds of input table: their columns, their meaning and the values they may hold."""

from __future__ import annotations

import math
from collections.abc import Container, Hashable, Iterable
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal

from twosex_core.errors import InputError

SEXES = ("female", "male")
COHABITING = "cohabiting"
STATUSES = (
    "never_married",
    "married",
    "widowed",
    "divorced",
    "ever_married",
    COHABITING,
    "unknown",
)
DURATION, HOUSEHOLD = "duration", "household"
HOUSEHOLDS = ("couple", "alone", "with_others")
# The ages of a couple of one sex.
ORDERED_PAIR = ("younger_age", "older_age")
AGE_DIMS = ("age", "female_age", "male_age")
PAIR = ("female_age", "male_age")
# The age coordinate of the newborn in a `survival` table, which files write as `birth`.
BIRTH = -1
# The age at marriage, in a `cohort` table, of those who are still single.
NEVER = -1
# Every key that is written as ages are.
AGE_KEYS = (*AGE_DIMS, "age_at_marriage", *ORDERED_PAIR, DURATION)
# The dimension of trajectories and bootstrap samples, and the coordinate of each one's seed.
DRAW, SEED = "draw", "seed"
# The coordinate of a `status` table that says what its figures come from, such as a census. It is
# text, along those of `region`, `year` and `sex` that the table has, and empty where not stated.
SOURCE_TYPE = "source_type"
# The table that describes regions. It holds text, one variable for each of these columns.
REGIONS = "regions"
REGION_COLUMNS = ("name", "group", "subregion", "continent")


@dataclass(frozen=True)
class Kind:
    """One kind of table. Any of them may also have the columns `region`, `year` and `draw`.

    A kind with `other_keys` may have one of those sets of columns in place of its `keys`. One
    that is `typed` may have a column for each of the study's types: that of a `person`, those of a
    `pair`, or those of a mother and her `child`.
    """

    name: str
    keys: tuple[str, ...]
    holds: Literal["events", "stocks", "flows", "rates"]
    least: float = 0.0
    most: float = math.inf
    unit: str = "Counts are persons"
    options: tuple[str, ...] = ()
    other_keys: tuple[tuple[str, ...], ...] = ()
    typed: Literal["person", "pair", "child"] | None = None

    @property
    def column(self) -> str:
        """The name of the value column, and of the variable in the Dataset."""
        return _COLUMNS.get(self.name, self.name)

    def having(self, columns: Container[Hashable]) -> Kind:
        """Return the kind with the most keys that are all among these columns; else as it is."""
        fitting = [
            keys for keys in (self.keys, *self.other_keys) if all(k in columns for k in keys)
        ]
        if (keys := max(fitting, key=len, default=self.keys)) == self.keys:
            return self
        if self.name == "cohabitations":  # by sex and age, they are rates of entry
            return replace(
                self, keys=keys, holds="rates", most=_MOST_HAZARD, unit=_RATE, options=()
            )
        return replace(self, keys=keys)

    def type_keys(self, names: Iterable[str]) -> tuple[str, ...]:
        """Return the columns that it may have for these types, as `female_education`."""
        prefixes = {"person": ("",), "pair": ("female_", "male_"), "child": ("female_", "")}
        return tuple(p + name for p in prefixes.get(self.typed or "", ()) for name in names)

    def refusal(self, value: float) -> str:
        """Say why a value outside the limits is impossible, and what is expected."""
        if math.isinf(value):
            return f"{self.column} is infinite. {self.unit}."
        limit = f"below {self.least:g}" if value < self.least else f"above {self.most:g}"
        return f"{self.column} is {value:g}, which is {limit}. {self.unit}."


_BY_AGE = ("sex", "age")
_RATE = "Rates are per person-year, not per 1,000"
_MOST_HAZARD = 5
_COLUMNS = {
    "status": "population",
    "cohort": "population",
    "marriages_by_year": "marriages",
    "same_sex_marriages": "marriages",
    "type_marriages": "marriages",
    "type_unmarried": "unmarried",
    "inheritance": "share",
    "mortality_ratios": "ratio",
    "fertility_ratios": "ratio",
}
_OF_COUPLES = tuple(
    (*wife, *husband, *duration)
    for wife in (_BY_AGE, PAIR[:1])
    for husband in ((), PAIR[1:])
    for duration in ((), (DURATION,))
    if husband or duration
)
_OF_HEADS = tuple(
    (*more, "age") for n in (1, 2, 3) for more in combinations(("sex", "status", HOUSEHOLD), n)
)
KINDS = {
    kind.name: kind
    for kind in (
        Kind("marriages", PAIR, "events", options=("period", "order", "rows"), typed="pair"),
        Kind("eligible", _BY_AGE, "stocks", options=("timing", "mid_year"), typed="person"),
        Kind(
            "status",
            (*_BY_AGE, "status"),
            "stocks",
            options=("timing", "statuses", "shares", "mid_year"),
            typed="person",
        ),
        Kind("cohort", (*_BY_AGE, "age_at_marriage"), "events"),
        Kind("population", _BY_AGE, "stocks", options=("mid_year",), typed="person"),
        Kind("mortality", _BY_AGE, "rates", most=50, unit=_RATE, typed="person"),
        Kind(
            "survival",
            _BY_AGE,
            "rates",
            most=1,
            unit="Survival ratios lie from 0 to 1",
            typed="person",
        ),
        Kind("fertility", _BY_AGE, "rates", most=20, unit=_RATE, typed="person"),
        Kind("marital_fertility", _BY_AGE, "rates", most=20, unit=_RATE, other_keys=_OF_COUPLES),
        Kind("births", PAIR, "events", options=("period", "rows"), typed="pair"),
        Kind("birth_sex_ratio", (), "rates", most=10, unit="Give boys per girl, such as 1.05"),
        Kind("migration", _BY_AGE, "flows", least=-math.inf, typed="person"),
        Kind(
            "divorce",
            _BY_AGE,
            "rates",
            most=1,
            unit=_RATE,
            other_keys=((DURATION,), (*_BY_AGE, DURATION)),
        ),
        Kind(
            "divorces",
            (DURATION,),
            "events",
            options=("period", "durations", "rows"),
            other_keys=(PAIR,),
        ),
        Kind("marriages_by_year", (), "events"),
        Kind("couples", PAIR, "stocks", options=("rows",), other_keys=((*PAIR, DURATION),)),
        Kind(
            "remarriage",
            (*_BY_AGE, "status"),
            "rates",
            most=_MOST_HAZARD,
            unit=_RATE,
            options=("statuses",),
        ),
        Kind("cohabitations", PAIR, "events", options=("period", "rows"), other_keys=(_BY_AGE,)),
        *(
            Kind(
                name,
                ("age",),
                "rates",
                most=_MOST_HAZARD,
                unit=_RATE,
                other_keys=(_BY_AGE, (DURATION,)),
            )
            for name in ("separation", "conversion")
        ),
        Kind("same_sex_marriages", ("sex", *ORDERED_PAIR), "events", options=("period",)),
        Kind(
            "headship",
            ("age",),
            "rates",
            most=1,
            unit="Give the share who head a household, from 0 to 1",
            options=("statuses",),
            other_keys=_OF_HEADS,
        ),
        Kind("households", ("age",), "stocks", options=("statuses",), other_keys=_OF_HEADS),
        Kind("type_marriages", (), "events", typed="pair"),
        Kind("type_unmarried", ("sex",), "stocks", typed="person"),
        Kind("inheritance", (), "rates", most=1, unit="Give shares from 0 to 1", typed="child"),
        *(
            Kind(
                f"{name}_ratios",
                _BY_AGE,
                "rates",
                most=100,
                unit="Give ratios, such as 1.3",
                typed="person",
            )
            for name in ("mortality", "fertility")
        ),
        Kind("marriage_age", ("sex",), "rates", 14, 45, "Give the singulate mean in years"),
    )
}


def kind_named(name: str) -> Kind:
    """Look up a kind of table."""
    if name not in KINDS:
        names = ", ".join([*KINDS, REGIONS])
        raise InputError(f"There is no kind of table {name!r}. Choose from {names}.")
    return KINDS[name]
