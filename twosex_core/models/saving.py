"""Fitted models as NetCDF: arrays and one JSON attribute, never a pickle."""

import json
import os
import uuid
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import assumptions, to_json
from twosex_core.data.labels import grid_of
from twosex_core.data.schema import PAIR
from twosex_core.errors import InputError, PluginError
from twosex_core.interfaces import registry
from twosex_core.interfaces.pair import PairFunction
from twosex_core.models import fitting
from twosex_core.models.fitted import TREND, Fitted
from twosex_core.models.model import Model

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


def to_dataset(fitted: Fitted) -> xr.Dataset:
    """Return the parameters with all that is needed to use them again."""
    model = fitted.model
    header = {
        "format": FORMAT,
        "kind": model.kind,
        "name": model.name,
        "version": model.version,
        "options": model.model_dump(mode="json"),
        "period": fitted.period,
        "dims": dict(fitted._dims),
        "sizes": [len(fitted.female_ages), len(fitted.male_ages)],
    }
    attrs = {"twosex_model": json.dumps(header), "assumptions": to_json(fitted.assumptions)}
    stored, estimate = fitted.params, fitted.estimate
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


def from_dataset(stored: xr.Dataset, where: str, model_class: type[Model] | None = None) -> Fitted:
    """Rebuild what `to_dataset` returned, upgrading an older model's parameters."""
    if "twosex_model" not in stored.attrs:
        raise InputError(f"{where}: this is not a fitted model. Write one with fitted.save(path).")
    header = header_of(stored)
    newer = f"{where}: it was written by a newer version of {{}}. Upgrade to open it."
    if header["format"] > FORMAT:
        raise InputError(newer.format("twosex"))
    model_class = model_class or registry.find(header["kind"], header["name"])
    if header["version"] > model_class.version:
        raise InputError(newer.format(model_class.name))
    options = header["options"]
    params: dict[str, Any] = {name: stored[name] for name in header["dims"]}
    dims = {name: tuple(axes) for name, axes in header["dims"].items()}
    if header["version"] < model_class.version:
        moving = {name: params.pop(name) for name in dims if name.startswith(TREND)}
        plain = {name: array.values for name, array in params.items()}
        try:
            options, params = model_class.upgrade(header["version"], options, plain)
        except NotImplementedError:
            raise PluginError(
                f"{where}: {model_class.name} cannot read the parameters of its version "
                f"{header['version']}. Fit it again, or ask its author for an `upgrade` method."
            ) from None
        params, dims = {**params, **moving}, {}
    grids = {
        dim: grid_of(stored, dim) if dim in stored.coords else AgeGrid.numbered(size)
        for dim, size in zip(PAIR, header["sizes"], strict=True)
    }
    model = registry.with_options(model_class, options)
    assert isinstance(model, PairFunction)
    fitted = fitting.with_params(model, params, header["period"], grids, dims)
    return replace(fitted, assumptions=assumptions(stored), _estimate=estimate_of(stored))


def save(fitted: Fitted, path: str | os.PathLike[str]) -> None:
    """Write a fitted model."""
    write_atomically(Path(path), to_dataset(fitted).to_netcdf(engine="h5netcdf"))


def load(path: str | os.PathLike[str]) -> Fitted:
    """Read a model written by `Fitted.save`. Its plugin must be installed."""
    try:
        stored = xr.load_dataset(path, engine="h5netcdf")
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except (OSError, ValueError):
        raise InputError(
            f"{path}: this is not a NetCDF file. Write one with fitted.save(path)."
        ) from None
    return from_dataset(stored, str(path))
