"""The tables that a caller hands to a stage."""

from twosex_core.data.selection import Data


def as_tables(data: Data) -> Data:
    """Return each table as an xarray object."""
    return data
