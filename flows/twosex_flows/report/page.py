"""Puts the report together as one file that needs no network."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.offline import get_plotlyjs

View = Mapping[str, Any]


def page(run: Mapping[str, Any], views: Sequence[View]) -> str:
    """Return the HTML for a run's manifest and its regions' views."""
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    rows = sorted(map(_row, views), key=_by_squeeze)
    entries = {**run["regions"], **run["groups"]}
    return templates.get_template("report.html").render(
        run=run,
        rows=rows,
        views=views,
        failed={label: entry["error"] for label, entry in entries.items() if entry["error"]},
        plotly=get_plotlyjs(),
    )


def _row(view: View) -> dict[str, Any]:
    """Return a region's line of the opening table, from its baseline."""
    series: View = next(iter(view["series"]), {})
    growth: View = next(iter(view["growth"]), {})
    ends = {
        name: (values[0], values[-1]) if values and None not in (values[0], values[-1]) else None
        for name in ("years", "population", "never_married_50_female", "never_married_50_male")
        for values in [series.get(name)]
    }
    return {**{key: view[key] for key in ("region", "name", "flags")}, **ends, "growth": growth}


def _by_squeeze(row: Mapping[str, Any]) -> tuple[bool, float]:
    """Rank by the rise in men never married. Regions where that is an artefact go last."""
    single = row["never_married_50_male"]
    return bool(row["flags"]), single[0] - single[1] if single else 2.0
