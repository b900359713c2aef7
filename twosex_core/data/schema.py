"""The kinds of input table: their columns, their meaning and the values they may hold."""

import math
from dataclasses import dataclass
from typing import Literal

from twosex_core.errors import InputError

SEXES = ("female", "male")
STATUSES = ("never_married", "married", "widowed", "divorced", "ever_married", "unknown")
AGE_DIMS = ("age", "female_age", "male_age")
PAIR = ("female_age", "male_age")
# The age coordinate of the newborn in a `survival` table, which files write as `birth`.
BIRTH = -1
# The age at marriage, in a `cohort` table, of those who are still single.
NEVER = -1
# Every key that holds ages.
AGE_KEYS = (*AGE_DIMS, "age_at_marriage")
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
    """One kind of table. Any of them may also have the columns `region`, `year` and `draw`."""

    name: str
    keys: tuple[str, ...]
    holds: Literal["events", "stocks", "flows", "rates"]
    least: float = 0.0
    most: float = math.inf
    unit: str = "Counts are persons"
    options: tuple[str, ...] = ()

    @property
    def column(self) -> str:
        """The name of the value column, and of the variable in the Dataset."""
        return "population" if self.name in ("status", "cohort") else self.name

    def refusal(self, value: float) -> str:
        """Say why a value outside the limits is impossible, and what is expected."""
        if math.isinf(value):
            return f"{self.column} is infinite. {self.unit}."
        limit = f"below {self.least:g}" if value < self.least else f"above {self.most:g}"
        return f"{self.column} is {value:g}, which is {limit}. {self.unit}."


_BY_AGE = ("sex", "age")
_RATE = "Rates are per person-year, not per 1,000"
KINDS = {
    kind.name: kind
    for kind in (
        Kind("marriages", PAIR, "events", options=("period", "order", "rows")),
        Kind("eligible", _BY_AGE, "stocks", options=("timing", "mid_year")),
        Kind(
            "status",
            (*_BY_AGE, "status"),
            "stocks",
            options=("timing", "statuses", "shares", "mid_year"),
        ),
        Kind("cohort", (*_BY_AGE, "age_at_marriage"), "events"),
        Kind("population", _BY_AGE, "stocks", options=("mid_year",)),
        Kind("mortality", _BY_AGE, "rates", most=50, unit=_RATE),
        Kind("survival", _BY_AGE, "rates", most=1, unit="Survival ratios lie from 0 to 1"),
        Kind("fertility", _BY_AGE, "rates", most=20, unit=_RATE),
        Kind("marital_fertility", _BY_AGE, "rates", most=20, unit=_RATE),
        Kind("births", PAIR, "events", options=("period", "rows")),
        Kind("birth_sex_ratio", (), "rates", most=10, unit="Give boys per girl, such as 1.05"),
        Kind("migration", _BY_AGE, "flows", least=-math.inf),
        Kind("divorce", _BY_AGE, "rates", most=1, unit=_RATE),
        Kind("marriage_age", ("sex",), "rates", 14, 45, "Give the singulate mean in years"),
    )
}


def kind_named(name: str) -> Kind:
    """Look up a kind of table."""
    if name not in KINDS:
        names = ", ".join([*KINDS, REGIONS])
        raise InputError(f"There is no kind of table {name!r}. Choose from {names}.")
    return KINDS[name]
