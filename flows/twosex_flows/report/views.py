"""What a region adds to the report: its line of the table, and its plots."""

import base64
import gzip
import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from twosex_core import Assumption
from twosex_core.hosting import NO_CHANGE, WARNINGS
from twosex_flows.report.hindcasts import sums_of
from twosex_flows.report.plots import CHARTS, Region, indicator
from twosex_flows.store.frames import frames_of
from twosex_flows.store.region_file import RegionFile
from twosex_flows.study.schema import BASELINE

View = dict[str, Any]
_SERIES = ("population", "never_married_50_female", "never_married_50_male")
ARTEFACT = "market_not_closed"


def view_of(file: RegionFile) -> View:
    """Return plain values. The page unpacks a region's `details` only when it is chosen."""
    region, notes = Region(file), list(file.assumptions())
    details = {"charts": _charts(region), "assumptions": _sentences(file, notes)}
    text = json.dumps(details, separators=(",", ":"), allow_nan=False).encode()
    return {
        "region": file.region,
        "name": file.name,
        "flags": sorted({note.what for _, _, note in notes if note.code == ARTEFACT}),
        "warnings": list(dict.fromkeys(str(n) for _, _, n in notes if n.code in WARNINGS)),
        "hindcast": [row for f in frames_of(file, "hindcast") for row in sums_of(f)],
        "rough": any(
            note.code in ("marriage_from_marriage_age", "marriage_from_donor")
            for _, _, note in notes
        ),
        "series": {scenario: _course(part) for scenario, part in file.of("indicators")},
        "growth": _growth(region),
        "contest": _contest(region),
        "details": base64.b64encode(gzip.compress(text, 6, mtime=0)).decode(),
    }


def _sentences(file: RegionFile, notes: Sequence[tuple[str, str, Assumption]]) -> list[str]:
    """Return each record once, with its models or scenarios unless it holds for all of them."""
    labels: dict[str, dict[str, str]] = {}
    for stage, label, note in sorted(notes, key=lambda each: each[2].code == "stage_skipped"):
        labels.setdefault(str(note), {})[label] = stage
    sentences = []
    for text, own in labels.items():
        everyone = {label for stage, label in file.parts if stage in own.values()}
        partly = "" not in own and everyone > set(own)
        sentences.append(text + f" ({'; '.join(own)})" * partly)
    return sentences


def _charts(region: Region) -> list[dict[str, Any]]:
    charts = []
    for name, chart in CHARTS.items():
        choices = list(chart.choices(region))
        plots = [chart.plot(region, *[choice] * bool(chart.control)) for choice in choices]
        if plots and all(plots):
            charts.append(
                {"name": name, "control": chart.control, "choices": choices, "plots": plots}
            )
    return charts


def _course(part: Any) -> dict[str, Any]:
    """Return each indicator's first, highest and last value, each with its year, and mean rise."""
    found: dict[str, dict[str, Any]] = {}
    for name in _SERIES:
        if (values := indicator(part, name)) is not None:
            known = np.flatnonzero(np.isfinite(values))
            places = {"start": known[0], "peak": np.nanargmax(values), "end": known[-1]}
            years = part["year"].values
            found[name] = {k: [float(values[n]), int(years[n])] for k, n in places.items()}
            found[name]["rise"] = (
                float(values[known[1:]].mean() - values[known[0]]) if len(known) > 1 else 0.0
            )
    return found


def _growth(region: Region) -> dict[str, Any]:
    if (part := region.part("equilibrium", BASELINE)) is None:
        return {}
    rates = {name: part[name].item() for name in ("r", "r_female", "r_male")}
    return {k: r for k, r in rates.items() if np.isfinite(r)} | {"outcome": part["outcome"].item()}


def _contest(region: Region) -> dict[str, Any] | None:
    """Return how the best model and no change did in the middle one of the back-tests."""
    if not region.contests:
        return None
    test, rows = list(region.contests.items())[(len(region.contests) - 1) // 2]
    rows = rows.dropna(subset="misallocated")
    copied, models = rows[rows["model"] == NO_CHANGE], rows[rows["model"] != NO_CHANGE]
    if copied.empty or models.empty:
        return None
    best, plain = models.iloc[0], copied.iloc[0]
    behind = models if plain["misallocated"] < best["misallocated"] else copied
    within = behind["within_noise"].tolist()[0]
    return {
        "test": test,
        "model": best["model"],
        "score": float(best["misallocated"]),
        "no_change": float(plain["misallocated"]),
        "within_noise": within if isinstance(within, bool) else None,
    }
