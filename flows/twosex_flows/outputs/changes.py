"""What changed between two runs, as Markdown."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from twosex_core import InputError
from twosex_flows.outputs.results import Results, open_results

_SHOWN = 20


def changes_since(now: Results, good: Path | None) -> str:
    before = None
    with suppress(InputError):  # its folder may have been cleared away
        before = open_results(good) if good else None
    lines = [
        f"# {now.path.name}, "
        + (f"against {before.path.name}" if before else "with no earlier good run"),
        "",
    ]
    keys, old = (
        {r: run.run["regions"][r]["key"] for r in run.regions} if run else {}
        for run in (now, before)
    )
    changed = [region for region in keys if region in old and keys[region] != old[region]]
    for title, regions in (
        ("Unchanged", [region for region in keys if keys[region] == old.get(region)]),
        ("Recomputed", changed),
        ("New", [region for region in keys if region not in old]),
        ("Gone", [region for region in old if region not in now.run["regions"]]),
    ):
        if regions:
            lines.append(
                f"- {title}: {len(regions)} "
                f"({', '.join(regions[:_SHOWN])}{', ...' * (len(regions) > _SHOWN)})"
            )
    lines += [f"- Failed: {region}. {cause}" for region, cause in now.failed.items()]
    if before:
        for part in ("inputs", "versions", "study"):
            first, second = before.run[part], now.run[part]
            if names := [name for name in first | second if first.get(name) != second.get(name)]:
                lines.append(f"- Changed {part}: {', '.join(names)}")
        lines += _largest_moves(before, now, changed) if changed else []
    return "\n".join([*lines, ""]).replace("<", "&lt;")


def _largest_moves(before: Results, now: Results, regions: list[str]) -> list[str]:
    """Return each region's indicator that moved most, relative to its own size."""
    keys = ["region", "scenario", "indicator", "year"]
    first, second = (
        run.table("indicators").loc[lambda rows: rows["region"].isin(regions), [*keys, "value"]]
        for run in (before, now)
    )
    both = first.merge(second, on=keys, suffixes=("_before", "")).dropna()
    size = both["value_before"].abs().groupby([both[key] for key in keys[:3]]).transform("max")
    both["move"] = (both["value"] - both["value_before"]).abs() / size.replace(0, np.nan)
    top = both[both["move"] > 1e-9].sort_values("move", ascending=False).drop_duplicates("region")
    rows = [
        (
            "| {region} | {scenario} | {indicator} | {year} | {value_before:,.6g} | {value:,.6g} |"
        ).format_map(row)
        for row in top[:_SHOWN].to_dict("records")
    ]
    head = ["", "| Region | Scenario | Largest move | Year | Before | Now |", "|---" * 6 + "|"]
    return head + rows if rows else []
