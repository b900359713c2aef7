"""The years that a table of events, or a fit, covers."""

import math

from twosex_core.errors import InputError


def check_period(period: float, where: str) -> None:
    """Refuse a period that no events can cover."""
    if not 0 < period < math.inf:
        raise InputError(
            f"{where}: the period is {period}. Give the years that the events cover, above 0."
        )
