"""The built-in readers and sources. They reach twosex through its entry point, like anyone's."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import xarray as xr

import twosex_core as ts
from twosex_catalog.formats.arrays import NetCDF, Parquet
from twosex_catalog.formats.delimited import Delimited, Eurostat
from twosex_catalog.formats.human_databases import HumanDatabases
from twosex_catalog.formats.json_stat import JsonStat
from twosex_catalog.formats.pc_axis import PcAxis
from twosex_catalog.formats.united_nations import MarriageData, Prospects
from twosex_catalog.formats.workbook import Workbook
from twosex_catalog.reading import dataset_of_frame, read
from twosex_catalog.sources.bundled import Countries, Feeney, Singapore
from twosex_catalog.sources.education import Education
from twosex_catalog.sources.marital_status import MaritalStatus
from twosex_catalog.sources.published import ChooSiow, MarriageAge, Wpp2024


@ts.hookimpl
def twosex_readers() -> list[type[ts.Reader]]:
    general: list[type[ts.Reader]] = [Parquet, NetCDF, PcAxis, JsonStat, Workbook, Delimited]
    return [*general, Eurostat, HumanDatabases, MarriageData, Prospects]


@ts.hookimpl
def twosex_sources() -> list[type[ts.Source]]:
    return [Wpp2024, MaritalStatus, MarriageAge, Education, ChooSiow, Countries, Feeney, Singapore]


@ts.hookimpl
def _twosex_table_reader() -> Callable[[str, Any, list[str]], xr.Dataset]:
    return _read_table


def _read_table(kind: str, given: Any, types: list[str]) -> xr.Dataset:
    """Read the files or the DataFrame that a caller of the core gave in the place of a table."""
    if isinstance(given, pd.DataFrame):
        return dataset_of_frame(kind, given, f"The DataFrame of {kind}", {"types": types}, {})
    return read(kind, given, types=types)
