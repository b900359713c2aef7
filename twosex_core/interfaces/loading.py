"""Read a saved fit, and find the plugin that evaluates it."""

import os
from dataclasses import replace
from typing import Any

import xarray as xr

from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import assumptions
from twosex_core.data.labels import grid_of
from twosex_core.data.schema import PAIR
from twosex_core.data.typed_labels import unlabel_classes
from twosex_core.data.types import UNTYPED, Types
from twosex_core.errors import InputError, PluginError
from twosex_core.interfaces import registry
from twosex_core.interfaces.pair import PairFunction
from twosex_core.models.calibration import TREND
from twosex_core.models.file_format import FORMAT, estimate_of, header_of
from twosex_core.models.fitted import Fitted, fitted_from
from twosex_core.models.given_params import with_params
from twosex_core.models.model import Model
from twosex_core.models.saving import reading_netcdf
from twosex_core.models.splitting import ODDS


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
    female_types, male_types = map(Types.of, header["types"]) if "types" in header else UNTYPED
    types = female_types, male_types
    if header["version"] < model_class.version:
        moving = {name: params.pop(name) for name in dims if name.startswith(TREND) or name == ODDS}
        plain = {
            name: (
                unlabel_classes(name, array, dims[name], types) if any(types) else array
            ).values.copy()
            for name, array in params.items()
        }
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
    fit = with_params(model, params, header["period"], grids, dims, types)
    fit = replace(fit, assumptions=assumptions(stored), estimate=estimate_of(stored))
    return fitted_from(replace(fit, stated=header.get("stated", False)))


def load(path: str | os.PathLike[str]) -> Fitted:
    """Read a model written by `Fitted.save`. Its plugin must be installed."""
    with reading_netcdf(path, "fitted"):
        stored = xr.load_dataset(path, engine="h5netcdf")
    return from_dataset(stored, str(path))
