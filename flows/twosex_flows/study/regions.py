"""A study may name a country as its files may: by name or by any code."""

import copy
from collections.abc import Collection
from typing import Any

from twosex_core.hosting import country_code


def with_codes(raw: dict[str, Any], known: Collection[str]) -> dict[str, Any]:
    """Return a study's keys, with each region called what the tables call it."""

    def code(name: Any) -> Any:
        if isinstance(name, list):
            return [code(each) for each in name]
        return name if name in known or country_code(name) not in known else country_code(name)

    def rename(holder: Any, *keys: str) -> None:
        for each in holder if isinstance(holder, list) else [holder]:
            if isinstance(each, dict):
                for key in each if keys[0] == "*" else each.keys() & {keys[0]}:
                    if keys[1:]:
                        rename(each[key], *keys[1:])
                    else:
                        each[key] = code(each[key])

    raw = copy.deepcopy(raw)
    rename(raw, "regions")
    if "override" in raw:
        raw["override"] = {code(name): part for name, part in raw["override"].items()}
    for keys in (
        ("fit", "from"),
        ("backtest", "pairs"),
        ("project", "donor"),
        ("project", "odds_from"),
        ("scenario", "*", "regions"),
    ):
        rename([raw, *raw.get("override", {}).values()], *keys)
    return raw
