"""The dimensions and coordinates of the engine's results."""

from typing import Any

from twosex_core.data.labels import age_coords
from twosex_core.data.schema import AGE_DIMS, PAIR, SEXES
from twosex_core.engine.state import statuses
from twosex_core.engine.step import Rules

BY_AGE, BY_STATUS = ("sex", "age"), ("sex", "status", "age")
# Each event of a step: its dimensions, and what it counts.
EVENTS: dict[str, tuple[tuple[str, ...], str]] = {
    "births": (PAIR, "births by the parents' ages"),
    "parents": (BY_AGE, "births by the mother's age and by the father's"),
    "newborn": (("sex",), "births by the child's sex"),
    "births_outside_marriage": (("female_age",), "births to women who are not married"),
    "exposure": (BY_AGE, "person-years exposed to births"),
    "at_risk": (BY_AGE, "people exposed to death, by age at the start of the step"),
    "deaths": (BY_STATUS, "by age at the start; those born in the step are in the first group"),
    "migrants": (BY_STATUS, "net migrants"),
    "aligned": (BY_STATUS, "people added to keep to the population table"),
    "aged_out": (BY_STATUS, "survivors who leave a closed last group"),
    "marriages": (PAIR, "marriages by both ages"),
    "marrying": (BY_STATUS, "people who marry, by the status that they leave"),
    "divorces": (PAIR, "divorces by both ages"),
    "divorcing": (BY_AGE, "people who divorce"),
    "widowhoods": (BY_AGE, "people who are widowed"),
    "left_behind": (BY_AGE, "people whose spouse emigrates or leaves the last group"),
}


def coordinates(rules: Rules) -> dict[str, Any]:
    """Return the coordinates of sex, status and the three age dimensions."""
    coords = {"sex": list(SEXES), "status": list(statuses(rules.detail))}
    return coords | {k: v for dim in AGE_DIMS for k, v in age_coords(dim, rules.ages).items()}
