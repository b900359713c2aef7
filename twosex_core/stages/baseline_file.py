"""A baseline as the groups of a NetCDF file: arrays and JSON attributes, never a pickle.

| Group | Holds |
|---|---|
| `calibration` | the opening state, what goes with each function, and the settings |
| `birth`, and each kind of union, as `marriage` | the function that is projected |
| `table_KIND` | the region's tables, from which the rates of each step are read again |
"""

import json
import os
from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from pydantic_core import to_jsonable_python

from twosex_core.censuses.neighbours import Median, Neighbours
from twosex_core.complete.births import Births
from twosex_core.complete.calibration import CalibratedRegion, Conditions
from twosex_core.complete.groundwork import Groundwork
from twosex_core.complete.marriage.behaviour import Behaviour
from twosex_core.complete.marriage.calibrate import Marriages
from twosex_core.complete.settings import Settings, checked
from twosex_core.data.assumptions import Assumption, assumptions, to_json
from twosex_core.data.classes import CLASS_PAIR
from twosex_core.data.labels import Batch, as_array
from twosex_core.data.schema import PAIR
from twosex_core.data.table import Tables
from twosex_core.engine.events import BY_AGE
from twosex_core.engine.plan import BaseBirths
from twosex_core.engine.rates import Formation
from twosex_core.engine.state import State
from twosex_core.errors import InputError
from twosex_core.interfaces.loading import from_dataset
from twosex_core.models.fitted import Fitted
from twosex_core.models.model import Model
from twosex_core.models.saving import reading_netcdf, to_dataset, write_atomically
from twosex_core.stages.labelling import coordinates
from twosex_core.stages.request import Calibrations, Request

_FORMAT = 1
_MAIN, _TABLE, _HEADER = "calibration", "table_", "twosex_baseline"
Parts = Mapping[str, xr.Dataset]


def to_parts(
    calibration: CalibratedRegion, region: str | None, settings: Settings
) -> dict[str, xr.Dataset]:
    """Return the groups by name."""
    opening, births, structure = (
        calibration.opening,
        calibration.births,
        calibration.opening.structure,
    )
    variables: dict[str, Any] = {
        "people": (("sex", "single_status", "class"), opening.people),
        **{
            f"{each.kind.name}_couples": (
                (f"{each.kind.name}_duration", *CLASS_PAIR)[-each.whole.ndim :],
                each.whole,
            )
            for each in opening.unions
        },
        **_arrays(calibration.marriages, "marriages"),
        "base_births": (PAIR, births.base.births),
        "base_people": (BY_AGE, births.base.people),
    }
    parts, from_opening = {"birth": to_dataset(births.fitted)}, {}
    for kind, formation in zip(structure.kinds, calibration.marriages.forming, strict=True):
        parts[kind.name], from_opening[kind.name] = (
            to_dataset(formation.fitted),
            formation.from_opening,
        )
        variables |= _arrays(formation, kind.name)
    if (marriages := calibration.marriages).behaviour:
        variables |= _arrays(marriages.behaviour, "behaviour")
    header = {
        "format": _FORMAT,
        "region": region,
        "settings": {name: _plain(value) for name, value in settings},
        "set": sorted(settings.model_fields_set),
        "neighbours": asdict(calibration.ground.neighbours),
        "trend_note": marriages.trend_note and asdict(marriages.trend_note),
        "from_opening": from_opening,
    }
    attrs = {_HEADER: json.dumps(header), "assumptions": to_json(calibration.notes)}
    for name, table in calibration.ground.region.tables.arrays.items():
        about = json.dumps(table.attrs, default=lambda value: np.asarray(value).tolist())
        coords = {key: (own.dims, own.values) for key, own in table.coords.variables.items()}
        parts[_TABLE + name] = xr.Dataset(
            {"value": (table.dims, table.values)}, coords, {"about": about}
        )
    return {
        _MAIN: xr.Dataset(
            variables, coordinates(structure) | {"single_status": [*structure.statuses]}, attrs
        ),
        **parts,
    }


def from_parts(parts: Parts, where: str) -> tuple[Request, Calibrations]:
    """Undo `to_parts`. Nothing is fitted again."""
    if _MAIN not in parts or _HEADER not in parts[_MAIN].attrs:
        raise InputError(f"{where}: this is not a baseline. Write one with baseline.save(path).")
    main = parts[_MAIN]
    header = json.loads(main.attrs[_HEADER])
    if header["format"] > _FORMAT:
        raise InputError(f"{where}: a newer version of twosex wrote it. Upgrade to open it.")
    fits = {name: from_dataset(parts[name], where) for name in ("birth", *header["from_opening"])}
    named = {k: fits.get(k) if v == _GIVEN else v for k, v in header["settings"].items()}
    settings = checked(Settings, {name: named[name] for name in header["set"]})
    lent: dict[str, Any] = {
        name: Median(tuple(m["values"]), m["area"], m["regions"]) if isinstance(m, dict) else m
        for name, m in header["neighbours"].items()
    }
    neighbours = Neighbours(**lent)
    tables = {
        name.removeprefix(_TABLE): as_array(part)
        .drop_attrs()
        .assign_attrs(json.loads(part.attrs["about"]))
        for name, part in parts.items()
        if name.startswith(_TABLE)
    }
    ground = Groundwork.of(Tables(tables, settings.type_names), settings, neighbours)
    structure = ground.structure
    people = {s: main["people"].sel(single_status=s).values for s in structure.statuses}
    couples = {kind.name: main[f"{kind.name}_couples"].values for kind in structure.followed}
    forming = tuple(
        Formation(fits[name], from_opening=flag, **_read(main, Formation, name))
        for name, flag in header["from_opening"].items()
    )
    behaviour = Behaviour(**_read(main, Behaviour, "behaviour")) if forming else None
    note = header["trend_note"] and Assumption(**header["trend_note"])
    opening = State.of(structure, people, couples)
    marriages = Marriages(
        opening, forming, behaviour, assumptions(main), note, **_read(main, Marriages, "marriages")
    )
    base = BaseBirths(main["base_births"].values, main["base_people"].values)
    calibration = CalibratedRegion(
        ground, marriages, Conditions.of(ground, marriages), Births(fits["birth"], base, ())
    )
    return Request(tables, header["region"], settings, neighbours=neighbours), Calibrations(
        Batch((), (), {}), [calibration]
    )


def save(parts: Parts, path: str | os.PathLike[str]) -> None:
    write_atomically(Path(path), xr.DataTree.from_dict(dict(parts)).to_netcdf(engine="h5netcdf"))


def load(path: str | os.PathLike[str]) -> dict[str, xr.Dataset]:
    with reading_netcdf(path, "baseline"):
        tree = xr.load_datatree(path, engine="h5netcdf")
    return {name: group.to_dataset() for name, group in tree.children.items()}


# Stands, among the settings, for a model that came with the parameters of the group of its name.
_GIVEN = {"parameters": "stored"}


def _plain(value: Any) -> Any:
    """Return a setting as JSON holds it, with each model as its name and its options."""
    if isinstance(value, Fitted):
        return _GIVEN
    if isinstance(value, Model):
        return {"name": value.name, **value.model_dump(mode="json", exclude_unset=True)}
    if isinstance(value, type) and issubclass(value, Model):
        return value.name
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    return to_jsonable_python(value, fallback=lambda array: np.asarray(array).tolist())


def _arrays(holder: Any, prefix: str) -> dict[str, Any]:
    """Return the fields of a dataclass that declare their `dims`, as variables."""
    return {
        f"{prefix}_{entry.name}": (entry.metadata["dims"], getattr(holder, entry.name))
        for entry in fields(holder)
        if "dims" in entry.metadata and getattr(holder, entry.name) is not None
    }


def _read(stored: xr.Dataset, holder: Any, prefix: str) -> dict[str, Any]:
    names = {entry.name: f"{prefix}_{entry.name}" for entry in fields(holder)}
    return {field: stored[name].values for field, name in names.items() if name in stored}
