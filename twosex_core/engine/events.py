"""Every variable of a projection: its dimensions, its name in tables, and how regions add up."""

from dataclasses import dataclass
from typing import Literal

from twosex_core.data.schema import PAIR

BY_SEX, BY_AGE, BY_STATUS = ("sex",), ("sex", "age"), ("sex", "status", "age")


@dataclass(frozen=True)
class Variable:
    """A stock at each date, or an event or a ratio of each step.

    `in_events_csv` is what that table calls it, if it is there. A group's value is the sum of its
    regions': of `all`, so it is absent if one lacks it, or of `any` that have it. A ratio is their
    mean, `weighted_by` a count. One that is `marital` has no meaning once statuses are added up.
    """

    dims: tuple[str, ...]
    meaning: str
    time: Literal["year", "step_start"] = "step_start"
    in_events_csv: str = ""
    sum_of: Literal["all", "any"] = "all"
    weighted_by: str = ""
    marital: bool = False


VARIABLES = {
    "population": Variable(BY_STATUS, "people", "year"),
    "couples": Variable(PAIR, "couples by both ages", "year", marital=True),
    "survival": Variable(BY_AGE, "survival ratios", weighted_by="at_risk"),
    "newborn_survival": Variable(BY_SEX, "from birth", weighted_by="newborn"),
    "births": Variable(PAIR, "births by the parents' ages"),
    "parents": Variable(
        BY_AGE, "births by the mother's age and by the father's", in_events_csv="births"
    ),
    "newborn": Variable(BY_SEX, "births by the child's sex"),
    "births_outside_marriage": Variable(PAIR[:1], "births to women who are not married"),
    "exposure": Variable(BY_AGE, "person-years exposed to births"),
    "at_risk": Variable(BY_AGE, "people exposed to death, by age at the start of the step"),
    "deaths": Variable(
        BY_STATUS,
        "by age at the start; those born in the step are in the first group",
        in_events_csv="deaths",
    ),
    "migrants": Variable(
        BY_STATUS,
        "net migrants; a spouse whom one rejoins moves to married",
        in_events_csv="migration",
    ),
    "aligned": Variable(
        BY_STATUS,
        "people added to keep to the population table",
        in_events_csv="alignment",
        sum_of="any",
    ),
    "aged_out": Variable(BY_STATUS, "survivors who leave a closed last group", sum_of="any"),
    "marriages": Variable(PAIR, "marriages by both ages", marital=True),
    "marrying": Variable(
        BY_STATUS,
        "people who marry, by the status that they leave",
        in_events_csv="marriages",
        marital=True,
    ),
    "marrying_apart": Variable(
        BY_AGE,
        "those of the people who marry whose spouse is outside the market",
        in_events_csv="marriages_apart",
        sum_of="any",
        marital=True,
    ),
    "divorces": Variable(PAIR, "divorces of couples, by both ages", marital=True),
    "divorcing": Variable(
        BY_AGE, "people in couples who divorce", in_events_csv="divorces", marital=True
    ),
    "widowhoods": Variable(
        BY_AGE, "people in couples who are widowed", in_events_csv="widowhoods", marital=True
    ),
    "divorcing_apart": Variable(
        BY_AGE,
        "people who divorce an absent spouse",
        in_events_csv="divorces_apart",
        sum_of="any",
        marital=True,
    ),
    "widowhoods_apart": Variable(
        BY_AGE,
        "people whose absent spouse dies",
        in_events_csv="widowhoods_apart",
        sum_of="any",
        marital=True,
    ),
    "left_behind": Variable(
        BY_AGE, "people whose spouse emigrates or leaves the last group", marital=True
    ),
}


@dataclass(frozen=True)
class UnionEvents:
    """The `VARIABLES` under which a kind of union is counted."""

    stock: str  # couples, by both ages
    formed: str  # by both ages
    entering: str  # people, by the status that they leave
    entering_apart: str  # those of them who are then in no couple
    parted: str  # by both ages
    parting: str  # people
    bereaved: str  # people
    parting_apart: str  # people in no couple
    bereaved_apart: str  # likewise
    left_behind: str  # people

    @property
    def zero_if_none(self) -> tuple[str, ...]:
        """Those that a projection of couples always has."""
        return self.parted, self.parting, self.left_behind


MARRIAGE_EVENTS = UnionEvents(
    "couples",
    "marriages",
    "marrying",
    "marrying_apart",
    "divorces",
    "divorcing",
    "widowhoods",
    "divorcing_apart",
    "widowhoods_apart",
    "left_behind",
)
