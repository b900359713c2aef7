"""JSON-stat, versions 1 and 2."""

import json
import math
import warnings
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import twosex_core as ts
from twosex_catalog import limits
from twosex_catalog.formats.damage import as_format
from twosex_catalog.formats.text import beginning, decoded
from twosex_catalog.layouts import words
from twosex_catalog.layouts.numbers import cell_text


class JsonStat(ts.Reader):
    """A JSON-stat dataset, or a bundle with each dataset as a sheet. Its status gives flags."""

    name = "json_stat"

    def can_read(self, path: Path) -> bool:
        return beginning(path).lstrip("\ufeff \t\r\n").startswith("{")

    def cells(self, path: Path) -> list[ts.Cells]:
        with as_format(path, "JSON-stat"):
            content = json.loads(decoded(path), object_pairs_hook=OrderedDict)
            sets = {"": content} if "dimension" in content else content
            return [
                ts.Cells(_rows(dataset, path), ".", name, _title(dataset), has_lines=False)
                for name, dataset in sets.items()
            ]


def _title(dataset: Any) -> str:
    notes = dataset.get("note") or []
    notes = [notes] if isinstance(notes, str) else notes
    return "\n".join([dataset.get("label") or "", *(f"Note: {note}" for note in notes)])


def _units(categories: list[Any]) -> dict[str, list[str]]:
    """Return the columns that give each value's unit and multiplier, if its metric has them."""
    at = next((n for n, category in enumerate(categories) if category.get("unit")), None)
    if at is None:
        return {}
    codes = [
        sorted(index, key=index.__getitem__)
        if isinstance(index := category["index"], dict)
        else index
        for category in categories
    ]
    units = [categories[at]["unit"].get(keys[at], {}) for keys in product(*codes)]
    names = [
        ", ".join(filter(None, (unit.get(part) for part in ("label", "base", "symbol"))))
        for unit in units
    ]
    # Many files write a multiplier of 0 beside a label such as "thousands".
    powers = [str(unit.get("multiplier") or "") for unit in units]
    return {"unit of measure": names} | ({"unit multiplier": powers} if any(powers) else {})


def _rows(dataset: Any, path: Path) -> Iterator[Sequence[str]]:
    from pyjstat import pyjstat

    with as_format(path, "JSON-stat"), warnings.catch_warnings(action="ignore"):
        shape = dataset if "id" in dataset else dataset["dimension"]
        ids, dimensions = shape["id"], dataset["dimension"]
        categories = [dimensions[name]["category"] for name in ids]
        size = math.prod(len(c.get("index") or c["label"]) for c in categories)
        limits.check(max(size, math.prod(shape["size"])), limits.VALUES, path, "values")
        count = len(dataset["value"]) if isinstance(dataset["value"], list) else size
        if not count == size == math.prod(shape["size"]):
            raise ts.InputError(
                f"{path}: its labels make {size:,} cells, but it has {count:,}. Export it again."
            )
        for name, category in zip(ids, categories, strict=True):  # pyjstat wants both
            codes = category.setdefault("index", list(category.get("label", ())))
            labels = {} if name == "geo" else category.get("label", {})
            category["label"] = {code: labels.get(code, code) for code in codes}
            dimensions[name].setdefault("label", name)
        dataset.setdefault("version", "2.0" if "id" in dataset else "1.0")
        table = pyjstat.generate_df(dataset, "label").to_numpy().tolist()
        headings = [dimensions[name]["label"] for name in ids]
        headings = [
            name if words.key_named(name) else heading
            for name, heading in zip(ids, headings, strict=True)
        ]
        status = dataset.get("status", {})
        if isinstance(status, list):
            status = status[0] if len(status) == 1 else {str(n): s for n, s in enumerate(status)}
        flags = [
            status if isinstance(status, str) else status.get(str(n)) or "" for n in range(size)
        ]
        units = _units(categories)
        rows = [[*headings, *units, "value", "flags"]]
        for (*keys, value), flag, *own in zip(table, flags, *units.values(), strict=True):
            rows.append([*map(str, keys), *own, cell_text(value) or ":", str(flag).strip(":.")])
    yield from rows
