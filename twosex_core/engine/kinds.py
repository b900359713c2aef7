"""The kinds of union: who forms each, how it ends, and under which names it is counted."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from twosex_core.numerics.arrays import Array, by_sex, column_sums, row_sums

Cause = Literal["death", "parting", "distance"]
NEVER_MARRIED, ONCE_COHABITING = "never_married", "once_cohabiting"


@dataclass(frozen=True)
class UnionEvents:
    """The `VARIABLES` under which a kind of union is counted. A blank one is not reported."""

    stock: str  # couples, by both ages
    formed: str  # by both ages
    entering: str  # people, by the status that they leave
    parted: str = ""  # by both ages
    parting: str = ""  # people
    bereaved: str = ""  # people
    left_behind: str = ""  # people
    entering_apart: str = ""  # those who enter, and are then in no couple
    parting_apart: str = ""  # people in no couple
    bereaved_apart: str = ""  # likewise
    converted: str = ""  # by both ages
    converting: str = ""  # people
    # People again, for a kind that shares the names above with another.
    own_partners: str = ""
    own_entering: str = ""
    own_parting: str = ""
    # Where durations are followed.
    stock_by_duration: str = ""
    parted_by_duration: str = ""
    years_by_duration: str = ""
    bereaved_by_duration: str = ""
    bereaved_by_ages: str = ""


@dataclass(frozen=True)
class UnionKind:
    """A kind of union, whose table has partners of these `sexes` on its rows and its columns.

    `ends` gives a partner's status after each cause: the other's death, a parting, or a distance
    across which the union lasts though they are no longer a couple. A kind with no `ends` may leave
    the legal status as it is: partners then go from each status to one `within` the union, which
    `resumes` another however it ends, unless it `becomes` a union of another kind.

    `durations` is the number of classes of completed steps, the last open; 1 if none is followed.
    """

    name: str
    status: str
    ends: Mapping[Cause, str]
    events: UnionEvents
    sexes: tuple[int, int] = (0, 1)
    durations: int = 1
    within: Mapping[str, str] = field(default_factory=dict)
    resumes: Mapping[str, str] = field(default_factory=dict)
    becomes: str = ""

    @property
    def is_same_sex(self) -> bool:
        return self.sexes[0] == self.sexes[1]

    @property
    def keeps_absent(self) -> bool:
        """Whether all whose spouse is absent are widowed, parted and rejoined like its couples."""
        return "distance" in self.ends and not self.is_same_sex

    def sides(self, people: Array) -> tuple[Array, Array]:
        """Return what `(..., sex, class)` values hold for the rows, and for the columns."""
        return people[..., self.sexes[0], :], people[..., self.sexes[1], :]

    def by_sex(self, rows: Array, columns: Array) -> Array:
        """Return the people on the rows and on the columns as `(..., sex, class)`."""
        if not self.is_same_sex:
            return by_sex(rows, columns)
        return (rows + columns)[..., None, :] * np.eye(2)[self.sexes[0], :, None]

    def partners(self, table: Array) -> Array:
        """Return the `(..., sex, class)` people in a table of couples."""
        return self.by_sex(row_sums(table), column_sums(table))

    def reported(self, table: Array) -> Array:
        """Return a table as an event. Those of one sex share a variable, which has both sexes."""
        if not self.is_same_sex:
            return table
        return table[..., None, :, :] * np.eye(2)[self.sexes[0], :, None, None]


_OF_SPOUSES = {
    "entering": "marrying",
    "parting": "divorcing",
    "bereaved": "widowhoods",
    "left_behind": "left_behind",
}
_ENDS: dict[Cause, str] = {"death": "widowed", "parting": "divorced", "distance": "spouse_absent"}

MARRIAGE = UnionKind(
    "marriage",
    "married",
    _ENDS,
    UnionEvents(
        "couples",
        "marriages",
        parted="divorces",
        entering_apart="marrying_apart",
        parting_apart="divorcing_apart",
        bereaved_apart="widowhoods_apart",
        stock_by_duration="couples_by_duration",
        parted_by_duration="divorces_by_duration",
        years_by_duration="couple_years",
        bereaved_by_duration="widowhoods_by_duration",
        bereaved_by_ages="widowhoods_by_ages",
        **_OF_SPOUSES,
    ),
)
# Its partners are counted one by one, and stay so.
FIRST_MARRIAGE = UnionKind("marriage", "ever_married", {}, MARRIAGE.events)
SAME_SEX_MARRIAGES = tuple(
    UnionKind(
        f"marriage_of_{who}",
        f"married_{who}",
        _ENDS,
        UnionEvents(
            "same_sex_couples",
            "same_sex_marriages",
            own_partners="same_sex_spouses",
            own_entering="same_sex_marrying",
            own_parting="same_sex_divorcing",
            **_OF_SPOUSES,
        ),
        (sex, sex),
    )
    for sex, who in enumerate(("women", "men"))
)
_LEGAL = (NEVER_MARRIED, "widowed", "divorced")
COHABITATION = UnionKind(
    "cohabitation",
    "cohabiting",
    {},
    UnionEvents(
        "cohabiting_couples",
        "cohabitations",
        "moving_in",
        parted="separations",
        parting="separating",
        bereaved="partner_deaths",
        converted="conversions",
        converting="marrying_partner",
    ),
    within={s: f"cohabiting_{s}" for s in _LEGAL} | {ONCE_COHABITING: f"cohabiting_{_LEGAL[0]}"},
    resumes={f"cohabiting_{s}": ONCE_COHABITING if s == NEVER_MARRIED else s for s in _LEGAL},
    becomes=MARRIAGE.name,
)
# The legal status of each status that is not one.
LEGAL_STATUS = {
    ONCE_COHABITING: NEVER_MARRIED,
    **{f"cohabiting_{status}": status for status in _LEGAL},
    **{kind.status: MARRIAGE.status for kind in SAME_SEX_MARRIAGES},
}
