"""Puts the page together: as a report in one file that needs no network, or for the explorer."""

import pickle
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from plotly.offline import get_plotlyjs

from twosex_flows.report import world_map
from twosex_flows.report.findings import READ, findings, horizon, size
from twosex_flows.report.indicators import in_order, label_of
from twosex_flows.report.packing import packed, packed_with_list
from twosex_flows.report.plots import COLOURS
from twosex_flows.report.views import View
from twosex_flows.report.words import scenario_line

WEB = Path(__file__).parent / "web"
# The scripts that both pages have. They share one scope, and each may use those before it.
SCRIPTS = ("dom", "address", "drawing", "cards", "lines", "charts", "map", "table", "page")


def page(run: Mapping[str, Any], given: Iterable[View]) -> Iterator[bytes]:
    """Return the report's HTML, in pieces, for a run's manifest and its regions' views."""
    views = [_slim(view) for view in given]
    ranked = sorted(views, key=lambda view: (view["region"] in run["groups"], -size(view)))
    series = [own for view in ranked for own in view["series"].values()]
    lines = _scenario_lines(run)
    scenarios = {name: lines.get(name, "") for view in ranked for name in view["series"]}
    regions = [
        {key: view[key] for key in ("region", "name", "flags", "warnings", "growth", "series")}
        | {"people": size(view) or None, "group": view["region"] in run["groups"]}
        for view in ranked
    ]
    first = next((view for view in ranked if not view["flags"]), ranked[0]) if ranked else None
    about = contents(
        regions,
        scenarios,
        [name for own in series for name in own["indicators"]],
        series[0]["years"] if series else [],
    )
    entries, (shown, trust) = {**run["regions"], **run["groups"]}, findings(run, views)
    whole = (
        own | {"series": pickle.loads(view["all_series"])}
        for own, view in zip(about.pop("regions"), ranked, strict=True)
    )
    pieces = template(WEB, "report.html").generate(
        title=run["title"],
        run=run,
        findings=shown,
        trust=trust,
        warnings=_warnings(ranked),
        regions=regions,
        scenarios=scenarios,
        failed={label: entry["error"] for label, entry in entries.items() if entry["error"]},
        credits=[*run["credits"].values(), *[world_map.CREDIT] * bool(about["outlines"])],
        contents=packed_with_list(about | {"first": first and first["region"]}, "regions", whole),
        details=[(view["region"], view["details"]) for view in ranked],
        plotly=_plotly(),
        script=script([*(WEB / f"{name}.js" for name in SCRIPTS), WEB / "report.js"]),
    )
    return map(str.encode, pieces)


def _slim(view: View) -> View:
    """Keep as numbers only what the findings read. As bytes, the rest takes far less room."""
    series = {
        scenario: {
            "years": own["years"],
            "indicators": {k: v if k in READ else () for k, v in own["indicators"].items()},
        }
        for scenario, own in view["series"].items()
    }
    return view | {"series": series, "all_series": pickle.dumps(view["series"])}


def contents(
    regions: Sequence[Mapping[str, Any]],
    scenarios: Mapping[str, str],
    indicators: list[str],
    years: Sequence[int],
) -> dict[str, Any]:
    """Return what the page's scripts start from. There is a map if most regions are countries."""
    named = [{**own, "names": world_map.search_names(own["region"])} for own in regions]
    drawn = sum(own["region"] in world_map.outlines() for own in regions)
    is_world = drawn > 1 and 2 * sum(bool(own["names"]) for own in named) > len(regions)
    return {
        "regions": named,
        "scenarios": list(scenarios.items()),
        "labels": labels_of(indicators),
        "year": horizon(years) if years else None,
        "outlines": world_map.outlines() if is_world else None,
        "colours": COLOURS,
    }


def labels_of(indicators: Iterable[str]) -> dict[str, dict[str, Any]]:
    labels = {name: label_of(name) for name in in_order(list(indicators))}
    return {name: own._asdict() | {"axis": own.axis} for name, own in labels.items()}


def template(folder: Path, name: str) -> Template:
    """Return a template of a folder, which may extend and include those of the report."""
    loader = FileSystemLoader([folder, WEB])
    options: dict[str, Any] = {"trim_blocks": True, "lstrip_blocks": True}
    templates = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, **options)
    templates.policies["json.dumps_kwargs"] = {}  # keys stay in their order
    return templates.get_template(name)


def script(paths: Iterable[Path]) -> str:
    """Return these files as one script."""
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)


@cache
def _plotly() -> str:
    return packed(get_plotlyjs())


def _scenario_lines(run: Mapping[str, Any]) -> dict[str, str]:
    """Say what each scenario changes; where regions differ, the study's own holds."""
    study = run.get("study", {})
    lines: dict[str, str] = {}
    for sections in (*study.get("override", {}).values(), study):
        listed = sections.get("scenario") or []
        lines |= {each["name"]: scenario_line(each, listed[0]) for each in listed}
    return lines


def _warnings(views: Sequence[View]) -> dict[str, list[str]]:
    """Return each warning, with the regions that it concerns."""
    found: dict[str, list[str]] = {}
    for view in views:
        for warning in view["warnings"]:
            found.setdefault(warning, []).append(view["name"])
    return found
