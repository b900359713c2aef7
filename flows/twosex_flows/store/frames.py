"""Tables of tests, such as a back-test's, as parts of a region's file."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from twosex_flows.store.region_file import RegionFile


def as_part(table: pd.DataFrame) -> xr.Dataset:
    """Return a variable for each column, along `test`."""
    return xr.Dataset({str(name): ("test", np.array(table[name].tolist())) for name in table})


def frames_of(file: RegionFile, stage: str) -> Iterator[pd.DataFrame]:
    """Undo `as_part`, for each part of a stage."""
    return (part.to_dataframe().reset_index(drop=True) for _, part in file.of(stage))
