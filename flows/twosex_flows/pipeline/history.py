"""A repeated study: dated folders, a pointer to the latest good one, and what changed."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from twosex_core import InputError
from twosex_core.interfaces.saving import write_atomically
from twosex_flows.pipeline.run import run_study
from twosex_flows.store.folder import locked
from twosex_flows.store.results import Results, open_results

_DATED = re.compile(r"\d{4}-\d\d-\d\dT\d{6}Z(-\d+)?")
_POINTER, _LINK, _CHANGES = "latest.txt", "latest", "changes.md"
_SHOWN = 20


def run_dated(study: Path, out: Path, **options: Any) -> tuple[Results, str]:
    """Run into a new folder under `out`. Return the results, and the text of `changes.md`."""
    with locked(out):
        good = _latest(out)
        earlier = sorted(
            (path for path in out.iterdir() if _DATED.fullmatch(path.name)), reverse=True
        )
        name = datetime.now(UTC).strftime("%Y-%m-%dT%H%M%SZ")
        folder = out / (f"{name}-{len(earlier)}" if (out / name).exists() else name)
        try:
            results = run_study(
                study, folder, reuse_from=[*earlier[:3], *filter(None, [good])], **options
            )
        except Exception as error:  # nobody is watching, so leave word where the results would be
            folder.mkdir(exist_ok=True)
            write_atomically(folder / _CHANGES, f"# The run failed\n\n{error}\n".encode())
            raise
        changes = _changes(results, good)
        write_atomically(folder / _CHANGES, changes.encode())
        if not results.failed:
            _point(out, folder.name)
    return results, changes


def _latest(out: Path) -> Path | None:
    if not (out / _POINTER).exists():
        return None
    name = (out / _POINTER).read_text("utf-8", "replace").strip()
    if not _DATED.fullmatch(name):
        raise InputError(
            f"{out / _POINTER}: twosex did not write this file. Choose another folder."
        )
    return out / name


def _point(out: Path, name: str) -> None:
    write_atomically(out / _POINTER, f"{name}\n".encode())
    link, new = out / _LINK, out / name / f".{_LINK}"
    if _DATED.fullmatch(str(link.readlink())) if link.is_symlink() else not link.exists():
        with suppress(OSError):  # Windows may allow no links
            new.symlink_to(name, target_is_directory=True)
            new.replace(link)


def _changes(now: Results, good: Path | None) -> str:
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
