"""Writes the explored study out again, with the scenarios that were made on the page."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from twosex_catalog.options import CATALOG
from twosex_core import InputError
from twosex_flows.explorer.scenarios import modelled, variant_of
from twosex_flows.explorer.study import LiveStudy
from twosex_flows.study.schema import Study

# A region that a study names fails in any of these that it has no data for.
_DEMANDING = ("backtest", "first_marriage")
_HEAD = "# Saved from twosex explore. `twosex run` on this file repeats the page's numbers.\n\n"


def saved_study(
    study: LiveStudy, regions: Sequence[str], scenarios: Sequence[Mapping[str, Any]]
) -> str:
    """Return the study as TOML, for these regions or else its own, with these scenarios more.

    Its paths are absolute, so that it runs from whichever folder it is saved in.
    """
    codes, added = list(dict.fromkeys(map(study.code_of, regions))), []
    for scenario in scenarios:
        for code in codes or list(study.regions)[:1]:
            with study.working_on(code) as region:
                modelled(scenario, region.job.study)
        keys = variant_of(scenario).model_dump(exclude_unset=True, exclude_none=True, by_alias=True)
        added.append({key: _shortest(value) for key, value in keys.items()})
    raw = _anchored(study.file.among(study.regions).raw, study.file.path.parent.resolve())
    overrides = raw.pop("override", {})
    for sections in (raw, *(own for own in overrides.values() if "scenario" in own)):
        sections["scenario"] = [*(sections.get("scenario") or []), *added]
    for code in codes:
        stages = study.regions[code].job.region.stages
        for stage in (s for s in _DEMANDING if raw.get(s, False) is not False and s not in stages):
            overrides.setdefault(code, {})[stage] = False
    raw |= {"title": study.title} | ({"regions": codes} if codes else {})
    raw |= {"override": overrides} if overrides else {}
    try:
        Study.model_validate(raw)
    except ValidationError as error:
        problem = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise InputError(f"The study cannot be saved: {problem}.") from None
    return _HEAD + tomli_w.dumps(raw)


def _shortest(value: Any) -> Any:
    """Return one change without a list around it, and a model without options as its name."""
    if isinstance(value, list | tuple) and len(value) == 1:
        return value[0]
    return value["name"] if isinstance(value, dict) and set(value) == {"name"} else value


def _anchored(value: Any, folder: Path, keys: tuple[str, ...] = ()) -> Any:
    """Return a copy of a study's keys with every path made absolute."""
    if isinstance(value, dict):
        return {key: _anchored(own, folder, (*keys, key)) for key, own in value.items()}
    if isinstance(value, list):
        return [_anchored(own, folder, keys) for own in value]
    own = keys[2:] if keys[:1] == ("override",) else keys
    of_data = own[:1] == ("data",) and own[2:] in ((), ("path",))
    is_path = of_data or own == ("plugins",) or (own[0] != "data" and own[-1] == "parameters")
    if isinstance(value, str) and is_path and not value.startswith(CATALOG):
        return (folder / Path(value).expanduser()).as_posix()
    return value
