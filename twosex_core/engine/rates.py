"""What holds during one step."""

from dataclasses import dataclass

from twosex_core.numerics.arrays import Array


@dataclass(frozen=True)
class Rates:
    """The inputs of the step that starts in `year`. Leading axes are a batch."""

    year: int
    survival: Array  # (sex, 1 + age): ratios over the step, the newborn first
    boys_per_girl: Array  # ()
    fertility_scale: Array  # (age,): on the birth function, by mother's age
    migration: Array  # (sex, age): net persons in the step
    divorce: Array  # (sex, age): per married person-year
    wish: Array  # (sex, age): the weight of each eligible person in the marriage market
    gap_shift: Array  # (): years added to the preferred age gap
