"""What a worker is sent for one region, and what it sends back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import xarray as xr

from twosex_core import Assumption
from twosex_flows.study.models import Resolved
from twosex_flows.study.schema import Output


@dataclass(frozen=True)
class Job:
    """All that a region's results depend on.

    `tables` are its own and those it borrows; `lender` those of the region whose fit it uses.
    A region that the study has `named` fails where another would skip a stage.
    """

    region: str
    name: str
    named: bool
    stages: tuple[str, ...]
    study: Resolved
    output: Output
    tables: Mapping[str, xr.DataArray]
    lender: Mapping[str, xr.DataArray] | None
    notes: tuple[Assumption, ...]


@dataclass(frozen=True)
class Outcome:
    """A region's NetCDF file, its rows of each table and its part of the report; or its error."""

    region: str
    error: str | None = None
    content: bytes = b""
    rows: Mapping[str, bytes] = field(default_factory=dict)
    view: Mapping[str, Any] = field(default_factory=dict)
    seconds: float = 0.0
