"""Fitted models as Datasets, for those who store them among other results."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import xarray as xr

from twosex_core.errors import InputError
from twosex_core.models.file_format import as_stored, estimate_of, header_of, write_atomically
from twosex_core.models.fitted import Fitted, calibration_of

__all__ = ["estimate_of", "header_of", "reading_netcdf", "to_dataset", "write_atomically"]


def to_dataset(fitted: Fitted) -> xr.Dataset:
    """Return the parameters with all that is needed to use them again."""
    return as_stored(calibration_of(fitted))


@contextmanager
def reading_netcdf(path: str | os.PathLike[str], writer: str) -> Iterator[None]:
    """Word the failure to open a file, of the kind that `writer.save` writes."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except (OSError, ValueError):
        raise InputError(
            f"{path}: this is not a NetCDF file. Write one with {writer}.save(path)."
        ) from None
