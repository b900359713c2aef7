"""Bootstrap samples of a region's tables."""

from collections.abc import Iterable
from itertools import islice
from numbers import Integral
from typing import Any

from twosex_core.data.draws import drawn_tables
from twosex_core.data.sizes import MOST_DRAWS, check_size
from twosex_core.errors import InputError
from twosex_core.interfaces.given_tables import GivenTables, as_tables


def resample(
    data: GivenTables, draws: int | Iterable[int], *, region: str | None = None, seed: int = 0
) -> dict[str, Any]:
    """Return one region's data with a `draw` dimension, for `fit`, `project` or `equilibrium`.

    Marriages, births, statuses and cohorts are drawn as Poisson counts, and a trend fitted to them
    draws its errors too. A table that has its own draws takes them in turn. `draws` is how many, or
    their numbers: a draw is the same whichever others are made with it.
    """
    return drawn_tables(as_tables(data), draw_numbers(draws, seed), region, seed)


def draw_numbers(draws: int | Iterable[int], seed: int) -> list[int]:
    """Return the numbers of the draws that were asked for, refusing none or too many."""
    if not isinstance(draws, Integral | Iterable):
        raise InputError(f"draws is {draws!r}. Give a whole number, or the draws' numbers.")
    numbers = list(islice(draws if isinstance(draws, Iterable) else range(draws), MOST_DRAWS + 1))
    check_size(len(numbers), MOST_DRAWS, "draws", "Ask for fewer, or for a range at a time")
    if not numbers or seed < 0:
        raise InputError("Give at least one draw, and a seed of 0 or more.")
    return numbers
