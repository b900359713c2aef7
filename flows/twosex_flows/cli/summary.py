"""What a run shows on the terminal."""

from collections.abc import Callable

import pandas as pd
from rich.box import SIMPLE_HEAD
from rich.table import Table

from twosex_core.hosting import WARNINGS
from twosex_flows.cli.terminal import Terminal, printable
from twosex_flows.outputs.results import Results, rows_where
from twosex_flows.pipeline.validate import Validation
from twosex_flows.report.hindcasts import means_of, sums_of
from twosex_flows.report.views import ARTEFACT
from twosex_flows.store.folder import REPORT
from twosex_flows.store.manifest import MANIFEST

_MOST_ROWS, _MOST_TRACEBACKS = 15, 3


def show_validation(found: Validation) -> None:
    terminal = Terminal()
    for problem in found.problems:
        terminal.say(f"Problem: {problem}")
    for doubt in found.doubts:
        terminal.say(f"Check: {doubt}")
    terminal.say(f"Regions: {len(found.regions)}. Problems: {len(found.problems) or 'none'}.")


def show(results: Results) -> None:
    """Print the headline figures, the failures, and where the results are."""
    console, errors, notes = Terminal(), Terminal(stderr=True), results.table("assumptions")
    flagged = set(notes["region"][notes["code"] == ARTEFACT])
    for title, frame in (
        ("Back-test: per cent misallocated", _ranking(results)),
        ("Hindcast: mean error in the shares never married, points", _hindcast(results)),
        ("Baseline", _baseline(results, flagged)),
    ):
        if not frame.empty:
            console.print(_table(title, frame))
    if flagged:
        console.say(f"† In {len(flagged)} of the regions the squeeze is likely an artefact.")
    if results.run["study"].get("hindcast") and results.table("hindcast").empty:
        errors.say("Warning: no region could be hindcast. assumptions.csv says why.")
    for warning in _warnings(notes):
        errors.say(f"Warning: {warning}")
    for origin, failure in results.run["plugins_skipped"].items():
        errors.say(f"The plugin {origin} was skipped: {failure}")
    _show_tracebacks(results, errors)
    for region, error in results.failed.items():
        errors.say(f"{region} failed: {error}")
    for group, entry in results.run["groups"].items():
        if entry["error"]:
            errors.say(f"The group {group} is incomplete: {entry['error']}")
    reused = sum(entry["state"] == "reused" for entry in results.run["regions"].values())
    left_out = len(results.run["left_out"])
    console.say(
        f"{len(results.regions) - reused} done, {f'{reused} reused, ' if reused else ''}"
        f"{len(results.failed)} failed"
        f"{f', {left_out} left out for lack of data' if left_out else ''}. "
        f"Open {results.path / REPORT}; the tables are in {results.path / 'tables'}.",
    )


def _show_tracebacks(results: Results, errors: Terminal) -> None:
    """Print each once, however many regions met it."""
    regions: dict[str, list[str]] = {}
    for region, entry in results.run["regions"].items():
        if "traceback" in entry:
            regions.setdefault(entry["traceback"], []).append(region)
    for traceback, (first, *others) in list(regions.items())[:_MOST_TRACEBACKS]:
        errors.say(f"In {first}{f' and {len(others)} more' * bool(others)}:\n{traceback}")
    if len(regions) > _MOST_TRACEBACKS:
        errors.say(f"The other regions' tracebacks are in {results.path / MANIFEST}.")


def _ranking(results: Results) -> pd.DataFrame:
    scores = results.table("ranking")
    places = scores["region"].where(
        scores["fit_region"] == scores["region"], scores["fit_region"] + " > " + scores["region"]
    )
    columns = places + "\n" + scores["kind"] + "s\n" + scores["horizon"].astype(str) + " y ahead"
    wide = scores.assign(column=columns).pivot_table("misallocated", "model", "column", sort=False)
    return wide.iloc[:, :4].map("{:.1f}".format, na_action="ignore")


def _hindcast(results: Results) -> pd.DataFrame:
    columns = {}
    for horizon, rows in means_of(sums_of(results.table("hindcast"))).groupby(level=0, sort=False):
        own = rows.droplevel(0)
        columns[f"{horizon} y ahead\n{own['cases'].max():.0f} cases"] = own["error"].map(
            "{:.2f}".format
        )
        if own["covered"].notna().any():
            columns[f"{horizon} y\nin 80% band"] = own["covered"].dropna().map("{:.0%}".format)
    return pd.concat(columns, axis=1).rename_axis("model") if columns else pd.DataFrame()


def _baseline(results: Results, flagged: set[str]) -> pd.DataFrame:
    columns = {}
    shown: dict[str, tuple[str, Callable[[float], str]]] = {
        "population": ("population", _short),
        "never_married_50_male": ("men single at 50", "{:.0%}".format),
    }
    found = rows_where(results, "indicators", f"scenario == 'baseline' and indicator in {[*shown]}")
    for name, (title, form) in shown.items():
        by_region = (
            found[found["indicator"] == name].dropna(subset="value").groupby("region", sort=False)
        )
        if len(by_region):
            ends = (by_region["value"].first(), by_region["value"].last())
            columns[f"{title}\nstart > end"] = ends[0].map(form) + " > " + ends[1].map(form)
    solved = results.table("equilibrium").query("scenario == 'baseline'").set_index("region")
    for name, title in (("r", "two-sex"), ("r_female", "female"), ("r_male", "male")):
        if len(solved):
            columns[f"r, %\n{title}"] = (100 * solved[name]).map(
                "{:.2f}".format, na_action="ignore"
            )
    marks = {region: f"{region} †" for region in flagged}
    return pd.DataFrame(columns).rename(index=marks).rename_axis("region")


def _warnings(notes: pd.DataFrame) -> list[str]:
    """Return each warning once, with the regions that it concerns."""
    lines = []
    for (what, why), rows in notes[notes["code"].isin(WARNINGS)].groupby(
        ["what", "why"], sort=False
    ):
        regions = list(dict.fromkeys(rows["region"]))
        more = f" and {len(regions) - 5} more" * (len(regions) > 5)
        lines.append(f"{', '.join(regions[:5])}{more}: {what}. {why}.")
    rest = [f"and {len(lines) - _MOST_ROWS} more, in assumptions.csv."] * (len(lines) > _MOST_ROWS)
    return lines[:_MOST_ROWS] + rest


def _short(people: float) -> str:
    return f"{people / 1e6:,.1f}M" if people >= 1e6 else f"{people:,.0f}"


def _table(title: str, frame: pd.DataFrame) -> Table:
    more = f"and {len(frame) - _MOST_ROWS} more" if len(frame) > _MOST_ROWS else None
    table = Table(
        title=title, caption=more, box=SIMPLE_HEAD, title_justify="left", min_width=len(title)
    )
    table.add_column(str(frame.index.name), no_wrap=True)
    for column in frame:
        table.add_column(printable(column), justify="right")
    for label, row in frame.iloc[:_MOST_ROWS].fillna("").iterrows():
        table.add_row(printable(label), *map(str, row))
    return table
