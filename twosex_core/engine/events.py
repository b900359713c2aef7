"""Every variable of a projection: its dimensions, its name in tables, and how regions add up."""

from dataclasses import dataclass
from typing import Literal

from twosex_core.data.schema import DURATION, HOUSEHOLD, ORDERED_PAIR, PAIR

BY_SEX, BY_AGE, BY_STATUS = ("sex",), ("sex", "age"), ("sex", "status", "age")
_BY_DURATION, _OF_ONE_SEX = (DURATION, PAIR[0]), ("sex", *ORDERED_PAIR)
# Stands for one dimension for each trait of the types, or for two: the wife's and the husband's.
TYPE, TYPE_PAIR = "type", ("female_type", "male_type")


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

    @property
    def is_table(self) -> bool:
        """Whether it is by two ages, and so is large enough to be kept only every few years."""
        return self.dims[-2:] in (PAIR, ORDERED_PAIR)


def _of_unions(dims: tuple[str, ...], meaning: str, in_events_csv: str = "") -> Variable:
    return Variable(dims, meaning, "step_start", in_events_csv, "any", marital=True)


def _in_unions(dims: tuple[str, ...], meaning: str) -> Variable:
    return Variable(dims, meaning, "year", sum_of="any", marital=True)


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
    "couples_by_duration": Variable(_BY_DURATION, "couples", "year", marital=True),
    "divorces_by_duration": Variable(_BY_DURATION, "divorces of couples", marital=True),
    "couple_years": Variable((DURATION,), "couple-years exposed to divorce", marital=True),
    "widowhoods_by_duration": Variable(
        (DURATION, *BY_AGE), "people in couples who are widowed", marital=True
    ),
    "widowhoods_by_ages": Variable(
        ("sex", *PAIR), "people in couples who are widowed, by their own sex", marital=True
    ),
    "cohabitants": _in_unions(BY_STATUS, "people who cohabit, by their legal status"),
    "once_cohabiting": _in_unions(
        BY_AGE, "never married people who have cohabited, and do not now"
    ),
    "cohabiting_couples": _in_unions(PAIR, "cohabiting couples by both ages"),
    "cohabitations": _of_unions(PAIR, "couples who start to cohabit, by both ages"),
    "moving_in": _of_unions(BY_STATUS, "people who start to cohabit", "cohabitations"),
    "separations": _of_unions(PAIR, "cohabiting couples who part, by both ages"),
    "separating": _of_unions(BY_AGE, "cohabitants who part", "separations"),
    "conversions": _of_unions(PAIR, "those of the marriages that are of cohabiting couples"),
    "marrying_partner": _of_unions(BY_AGE, "cohabitants who marry", "conversions"),
    "partner_deaths": _of_unions(BY_AGE, "cohabitants whose partner dies", "partner_deaths"),
    "births_to_cohabitants": _of_unions(PAIR[:1], "those of the births outside marriage"),
    "same_sex_spouses": _in_unions(BY_AGE, "those of the married whose spouse has their own sex"),
    "same_sex_couples": _in_unions(_OF_ONE_SEX, "married couples of one sex, by both ages"),
    "same_sex_marriages": _of_unions(_OF_ONE_SEX, "marriages within one sex, by both ages"),
    "same_sex_marrying": _of_unions(
        BY_AGE, "those of the people who marry whose spouse has their own sex", "same_sex_marriages"
    ),
    "same_sex_divorcing": _of_unions(
        BY_AGE, "those of the divorcing whose spouse has their own sex", "same_sex_divorces"
    ),
    "households": Variable(
        (HOUSEHOLD, *BY_AGE), "by their head; a couple's counts half for each partner", "year"
    ),
    "population_by_type": Variable((*BY_STATUS[:2], TYPE, "age"), "people", "year"),
    "newborn_by_type": Variable(("sex", TYPE), "births by the child's sex and type"),
    "marrying_by_type": Variable((*BY_STATUS[:2], TYPE, "age"), "people who marry", marital=True),
    "marriages_by_type": Variable(TYPE_PAIR, "marriages by both spouses' types", marital=True),
    "couples_by_type": Variable(TYPE_PAIR, "couples by both spouses' types", "year", marital=True),
}
