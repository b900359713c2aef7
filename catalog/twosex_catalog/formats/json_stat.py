"""JSON-stat, versions 1 and 2."""

import json
import math
import warnings
from collections import OrderedDict
from collections.abc import Iterator, Sequence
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
                ts.Cells(_rows(dataset, path), ".", name, _units(dataset), has_lines=False)
                for name, dataset in sets.items()
            ]


def _units(dataset: Any) -> str:
    categories = (d["category"] for d in dataset["dimension"].values() if "category" in d)
    units = [unit for c in categories for unit in c.get("unit", {}).values()]
    return " ".join(
        [
            dataset.get("label", ""),
            *(u.get("label", u.get("base", "")) for u in units if len(units) == 1),
        ]
    )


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
        rows = [[*headings, "value", "flags"]]
        for (*keys, value), flag in zip(table, flags, strict=True):
            rows.append([*map(str, keys), cell_text(value) or ":", str(flag).strip(":.")])
    yield from rows
