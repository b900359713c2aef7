"""Puts the report together as one file that needs no network."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from twosex_flows.report.findings import MEN, WOMEN, course, findings, notable, rise
from twosex_flows.report.plots import COLOURS
from twosex_flows.report.views import View


def page(run: Mapping[str, Any], views: Sequence[View]) -> str:
    """Return the HTML for a run's manifest and its regions' views."""
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    ranked = sorted(views, key=lambda view: (bool(view["flags"]), -rise(view)))
    regions = [view for view in ranked if view["region"] in run["regions"]]
    entries = {**run["regions"], **run["groups"]}
    return templates.get_template("report.html").render(
        run=run,
        findings=findings(run, views),
        warnings=_warnings(views),
        rows=[_row(view) for view in ranked],
        first=next((view["region"] for view in notable(regions)[0]), None),
        details={view["region"]: view["details"] for view in views},
        failed={label: entry["error"] for label, entry in entries.items() if entry["error"]},
        colours=COLOURS,
        plotly=get_plotlyjs(),
    )


def _warnings(views: Sequence[View]) -> dict[str, list[str]]:
    """Return each warning, with the regions that it concerns."""
    found: dict[str, list[str]] = {}
    for view in views:
        for warning in view["warnings"]:
            found.setdefault(warning, []).append(view["name"])
    return found


def _row(view: View) -> dict[str, Any]:
    """Return a region's line of the opening table, from its baseline."""
    names = {"people": "population", "men": MEN, "women": WOMEN}
    return view | {key: course(view, name) for key, name in names.items()} | {"rise": rise(view)}
