"""What `run.json` says about how the results were made."""

import hashlib
import platform
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import twosex_core as ts
from twosex_catalog.options import CATALOG
from twosex_core.hosting import available
from twosex_flows.pipeline.inputs import Inputs
from twosex_flows.pipeline.keys import code_key, hash_of
from twosex_flows.study.models import RegionStudy
from twosex_flows.study.schema import Output

_LIBRARIES = ("twosex", "numpy", "scipy", "pandas", "xarray", "dask", "prefect")


def provenance(
    inputs: Inputs, resolved: Mapping[str | None, RegionStudy], output: Output
) -> dict[str, Any]:
    file, found = inputs.file, available()
    study = file.study.model_dump(mode="json", include={"title", "regions", "plugins", "run"})
    study |= {"output": output.model_dump(), **_sections(resolved[None])}
    study["override"] = {region: _sections(own) for region, own in resolved.items() if region}
    sections = resolved[None].sections
    return {
        "study": study,
        "inputs": dict(_hashes(inputs, resolved)),
        "versions": {
            "python": platform.python_version(),
            **{name: version(name) for name in _LIBRARIES},
            "plugins": sorted({entry.release or entry.origin for entry in found.entries}),
            "code": code_key(),
        },
        "seeds": {
            "uncertainty": resolved[None].uncertainty.seed,
            "backtest": sections.backtest.seed if sections.backtest else None,
        },
        "plugins_skipped": found.failures,
        "credits": inputs.credits,
    }


def _sections(study: RegionStudy) -> dict[str, Any]:
    """Return the sections with every default, and each model with every option."""
    sections = study.sections.model_dump(
        mode="json", by_alias=True, exclude={"scenario"}, warnings=False
    )
    sections["scenario"] = [
        scenario.changes.model_dump(mode="json")
        | {
            "birth": _model(scenario.birth.model),
            "marriage": scenario.marriage
            and (_model(scenario.marriage.model) or scenario.marriage.label),
        }
        for scenario in study.scenarios
    ]
    sections["models"] = {
        "fit": {label: _model(model) for label, model in study.fit.items()},
        "birth_models": {label: _model(model) for label, model in study.births.items()},
        "first_marriage": {label: _model(model) for label, model in study.curves.items()},
        "hindcast": {label: _model(model) for label, model in study.hindcast.items()},
        "survival": _model(study.survival),
        "solver": _model(study.solver),
    }
    return sections


def _model(model: ts.Model | ts.Fitted | None) -> dict[str, Any] | None:
    if isinstance(model, ts.Fitted):
        return {**(_model(model.model) or {}), "parameters": hash_of(model)}
    return (
        {"name": model.name, **model.model_dump(mode="json")}
        if isinstance(model, ts.Model)
        else None
    )


def _hashes(
    inputs: Inputs, resolved: Mapping[str | None, RegionStudy]
) -> Iterator[tuple[str, str]]:
    """Yield the SHA-256 of each file, and a hash of each table of a named source."""
    file = inputs.file
    named = dict.fromkeys(
        (entry.path, kind)
        for study in resolved.values()
        for kind, entries in study.sections.data.items()
        for entry in entries
    )
    paths = [file.path.name, *file.study.plugins]
    for path, kind in named:
        if path.startswith(CATALOG):
            table = inputs.named(kind, path)
            yield f"{path}/{kind}", hash_of({k: v.values for k, v in table.variables.items()})
        else:
            paths.append(path)
    for path in dict.fromkeys(paths):
        if (there := file.path.parent / Path(path).expanduser()).is_file():
            with there.open("rb") as content:
                yield path, hashlib.file_digest(content, "sha256").hexdigest()
