"""Opens a results folder."""

from __future__ import annotations

import io
import os
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

import twosex_core as ts
from twosex_core.hosting import AGE_DIMS, from_dataset, suggest
from twosex_flows.outputs.export import FORMATS, export
from twosex_flows.store.baselines import read_baseline
from twosex_flows.store.formulas import unmarked
from twosex_flows.store.manifest import read_manifest, require_finished
from twosex_flows.store.region_file import RegionFile
from twosex_flows.store.tables import COLUMNS, file_of, header

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_GRID = {"status", "duration", *AGE_DIMS, *(f"{dim}_width" for dim in AGE_DIMS)}
_ROWS_AT_ONCE = 50_000
_TEXT = (
    *("region", "fit_region", "scenario", "model", "age", "female_age", "male_age", "duration"),
    *("label", "female_label", "male_label"),
)


@dataclass(frozen=True, repr=False)
class Results:
    """A run's results. `run` is its `run.json`; the rest is read when it is asked for."""

    path: Path
    run: dict[str, Any]

    def __repr__(self) -> str:
        return f"<Results in {self.path}: {len(self.regions)} regions, {len(self.failed)} failed>"

    def _repr_html_(self) -> str:
        entries = self.run["regions"] | self.run["groups"]
        states = pd.DataFrame(entries, index=["state", "error"]).T.fillna("")
        return (
            f"<b>{escape(self.run['title'])}</b>: "
            f"{escape(repr(self)[1:-1])}{states.to_html(max_rows=20)}"
        )

    @property
    def regions(self) -> list[str]:
        """The regions that are whole. One that failed may still have its other models' results."""
        return [region for region in self.run["regions"] if region not in self.failed]

    @property
    def failed(self) -> dict[str, str]:
        """The regions that failed, each with the cause."""
        return {r: e["error"] for r, e in self.run["regions"].items() if e["state"] == "failed"}

    def table(self, name: str) -> pd.DataFrame:
        """Return one of the CSV tables, such as `"indicators"`.

        It is empty if the folder was written before twosex had that table.
        """
        return unmarked(_read(self, name))

    def region(self, region: str) -> xr.DataTree:
        """Return all that is stored for a region or a group, backed by Dask."""
        file = RegionFile.read(self._file(region), lazy=True)
        return xr.DataTree.from_dict({at: file.parts[key] for at, key in file.groups().items()})

    def dataset(
        self, stage: str = "project", label: str = "baseline", regions: Sequence[str] | None = None
    ) -> xr.Dataset:
        """Return one scenario or model of a stage along `region`, backed by Dask.

        It has the `regions` asked for, or all that have that part. Their ages and statuses must
        agree; a year or a variable that one lacks is missing there.
        """
        files = {
            r: RegionFile.read(self._file(r), (stage, label), lazy=True)
            for r in regions or self.regions
        }
        parts = {region: file.parts[stage, label] for region, file in files.items() if file.parts}
        if not parts or (regions and len(parts) < len(files)):
            lacking = ", ".join(region for region in files if region not in parts)
            raise ts.InputError(
                f"There is no {label!r} in [{stage}] for {lacking[:200]}. Choose another."
            )
        grids: dict[str, list[str]] = {}
        for region, part in parts.items():
            shape = [
                part[name].values.tolist()
                for name in sorted(map(str, part.coords))
                if name in _GRID
            ]
            grids.setdefault(repr(shape), []).append(region)
        if len(grids) > 1:
            sets = "; ".join(str(own[:12]) for own in grids.values())
            raise ts.InputError(
                f"The regions differ in their ages or statuses. Give regions= from one of: {sets}."
            )
        index = pd.Index(list(parts), name="region")
        return xr.concat(
            list(parts.values()),
            index,
            "all",
            "minimal",
            "override",
            join="outer",
            combine_attrs="drop_conflicts",
        )

    def projection(self, region: str, scenario: str = "baseline") -> xr.Dataset:
        """Return a stored projection."""
        return self._part(region, "project", scenario)

    def equilibrium(self, region: str, scenario: str = "baseline") -> xr.Dataset:
        """Return a stored equilibrium."""
        return self._part(region, "equilibrium", scenario)

    def draws(self, region: str, scenario: str = "baseline") -> xr.Dataset:
        """Return each draw's indicators (`value`), `population` and `equilibrium`."""
        return self._part(region, "draws", scenario)

    def fitted(self, region: str, model: str) -> ts.Fitted:
        """Return a model of [fit], by its label, ready to predict. Its plugin must be installed."""
        return from_dataset(self._part(region, "fit", model), str(self._file(region)))

    def baseline(self, region: str, scenario: str = "baseline") -> ts.Baseline:
        """Return the calibration that a scenario was projected from, ready for new scenarios."""
        return read_baseline(RegionFile.read(self._file(region)), scenario, str(self._file(region)))

    def figure(self, region: str, name: str, **options: Any) -> Figure:
        """Return one of the report's charts, such as `"pyramid"` with `year=2050`."""
        from twosex_flows.report.figures import figure_of  # Matplotlib is slow to import

        return figure_of(RegionFile.read(self._file(region)), name, options)

    def export(
        self,
        out: str | os.PathLike[str] | None = None,
        *,
        formats: Sequence[str] = FORMATS,
        tables: Sequence[str] = (),
        force: bool = False,
    ) -> list[Path]:
        """Write these tables, or all, into `out`, by default `export` in the results' folder.

        No file is replaced unless `force`. Return the files written.
        """
        formats, tables = ([x] if isinstance(x, str) else x for x in (formats, tables))
        frames = {name: self.table(name) for name in tables or COLUMNS}
        frames = {name: frame for name, frame in frames.items() if tables or len(frame)}
        return export(frames, self._about(), Path(out or self.path / "export"), formats, force)

    def _about(self) -> pd.DataFrame:
        rows = [(key, self.run[key]) for key in ("title", "twosex", "finished")]
        rows += [("failed", f"{region}: {cause}") for region, cause in self.failed.items()]
        rows += [("data", credit) for credit in self.run["credits"].values()]
        return pd.DataFrame(rows, columns=["about", "this run"])

    def _file(self, region: str) -> Path:
        entries = self.run["regions"] | self.run["groups"]
        if region not in entries:
            raise ts.InputError(f"{self.path} has no region {region!r}. {suggest(region, entries)}")
        if "file" not in entries[region]:
            raise ts.InputError(f"{region} has no results: {entries[region]['error']}")
        return self.path / str(entries[region]["file"])

    def _part(self, region: str, stage: str, label: str) -> xr.Dataset:
        parts = dict(RegionFile.read(self._file(region)).of(stage))
        if label not in parts:
            raise ts.InputError(f"{region} has no {label!r} in [{stage}]. {suggest(label, parts)}")
        return parts[label]


def open_results(path: str | os.PathLike[str]) -> Results:
    """Open the folder that a run wrote."""
    folder = Path(path).resolve() if Path(path).is_symlink() else Path(path)
    return Results(folder, read_manifest(folder))


def rows_where(results: Results, name: str, condition: str) -> pd.DataFrame:
    """Return the rows of a table that meet a query, without ever holding all the others."""
    with _read(results, name, chunksize=_ROWS_AT_ONCE) as parts:
        return unmarked(pd.concat(part.query(condition) for part in parts))


def _read(results: Results, name: str, **options: Any) -> Any:
    if name not in COLUMNS:
        raise ts.InputError(f"There is no table {name!r}. {suggest(name, COLUMNS)}")
    require_finished(results.run, results.path)
    path, written = results.path / file_of(name), file_of(name) in results.run["files"]
    if written and not path.is_file():
        raise ts.InputError(f"{path}: it is missing. Run the study again.")
    return pd.read_csv(
        path if written else io.BytesIO(header(name)),
        dtype=dict.fromkeys(_TEXT, str),
        keep_default_na=False,  # NA is Namibia
        na_values=[""],
        **options,
    )
