"""The years that a table of events, or a fit, covers."""

import math

from twosex_core.errors import InputError

# Under an hour. Feeney's timing asks a model about each period within a step.
_SHORTEST_TABLE = 1e-4


def check_period(period: float, where: str) -> None:
    """Refuse a period that no events can cover. A very short one stands for an instant's rates."""
    if not 0 < period < math.inf:
        raise InputError(
            f"{where}: the period is {period}. Give the years that the events cover, above 0."
        )


def check_table_period(period: float, where: str) -> None:
    """Refuse also a period that is too short for events to have been counted in."""
    check_period(period, where)
    if period < _SHORTEST_TABLE:
        raise InputError(
            f"{where}: the period is {period:g} years, and the least is {_SHORTEST_TABLE:g}. "
            "Give the years that the events cover, such as 1."
        )
