"""Fitted models as NetCDF: arrays and one JSON attribute, never a pickle."""

import json
import uuid
from pathlib import Path
from typing import Any

import xarray as xr

from twosex_core.data.assumptions import to_json
from twosex_core.models.calibration import Calibration

FORMAT = 1
# What the names of an estimate's variables and dimensions start with, beside the parameters.
_ESTIMATE = "estimate_"


def write_atomically(path: Path, content: bytes | memoryview) -> None:
    """Replace `path` in one move, so that no reader ever sees half a file."""
    temporary = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        temporary.write_bytes(content)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def as_stored(fit: Calibration) -> xr.Dataset:
    """Return the parameters with all that is needed to use them again."""
    model = fit.model
    header = {
        "format": FORMAT,
        "kind": model.kind,
        "name": model.name,
        "version": model.version,
        "options": model.model_dump(mode="json"),
        "period": fit.period,
        "dims": dict(fit.dims),
        "sizes": [len(fit.female_ages), len(fit.male_ages)],
        "stated": fit.stated,
    }
    if fit.classes.typed:
        header["types"] = [types.by_name() for types in fit.classes.types]
    attrs = {"twosex_model": json.dumps(header), "assumptions": to_json(fit.assumptions)}
    stored, estimate = fit.labelled_params(), fit.labelled_estimate()
    if estimate is not None:
        own = {*estimate.variables, *estimate.dims} - {*stored.variables, *stored.dims}
        stored = stored.merge(
            estimate.rename({n: f"{_ESTIMATE}{n}" for n in own}), compat="override"
        )
    return stored.assign_attrs(attrs)


def estimate_of(stored: xr.Dataset) -> xr.Dataset | None:
    """Return the estimate that a stored model has, if any. No plugin is needed."""
    found = stored[[name for name in stored.data_vars if name not in header_of(stored)["dims"]]]
    names = {n: str(n).removeprefix(_ESTIMATE) for n in {*found.variables, *found.dims}}
    return found.rename(names).drop_attrs() if found.data_vars else None


def header_of(stored: xr.Dataset) -> Any:
    """Return a stored model's kind, name, options and period. No plugin is needed."""
    return json.loads(stored.attrs["twosex_model"])
