"""Fitted models as Datasets, for those who store them among other results."""

import xarray as xr

from twosex_core.models.file_format import as_stored, estimate_of, header_of, write_atomically
from twosex_core.models.fitted import Fitted, calibration_of

__all__ = ["estimate_of", "header_of", "to_dataset", "write_atomically"]


def to_dataset(fitted: Fitted) -> xr.Dataset:
    """Return the parameters with all that is needed to use them again."""
    return as_stored(calibration_of(fitted))
