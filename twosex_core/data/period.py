"""The years that a table of events, or a fit, covers."""

import math

from twosex_core.errors import InputError

# Under an hour. A projection may ask a model about each period within a step.
_SHORTEST = 1e-4


def check_period(period: float, where: str) -> None:
    """Refuse a period that no events can cover, or that is too short to project with."""
    if not 0 < period < math.inf:
        raise InputError(
            f"{where}: the period is {period}. Give the years that the events cover, above 0."
        )
    if period < _SHORTEST:
        raise InputError(
            f"{where}: the period is {period:g} years, and the least is {_SHORTEST:g}. "
            "Give the years that the events cover, such as 1."
        )
