"""How much a fit, a back-test or a bootstrap may be asked for."""

from twosex_core.errors import InputError

MOST_DRAWS = 1_000_000
MOST_DRAWN_CELLS = 2_000_000_000  # of one table: 16 GB
MOST_YEARS = 100_000  # in a list of years, origins or horizons
MOST_STARTS = 100_000
MOST_PERIODS = 1_000_000
MOST_CLASSES = 4_000  # of one sex, where there are types: a table then takes 128 MB
MOST_TABLE_CELLS = 250_000_000  # that the levels of a pandas object may span: 2 GB


def check_size(size: float, most: int, what: str, cure: str) -> None:
    """Refuse more of something than its limit."""
    if size > most:
        raise InputError(f"Over {most:,} {what} were asked for, which is the limit. {cure}.")
