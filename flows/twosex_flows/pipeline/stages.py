"""Decides which stages a region has the data for."""

from collections.abc import Mapping

import xarray as xr

from twosex_core import Fitted
from twosex_flows.study.models import Resolved

Own = Mapping[str, xr.DataArray]


def lacking(study: Resolved, tables: Own, borrows_fit: bool) -> dict[str, str]:
    """Return each stage that is asked for, with the data that it lacks, if any."""
    sections, lacks = study.sections, {}
    market = _absent(tables, ("marriages",), ("eligible", "status"))
    if sections.fit:
        given = all(isinstance(model, Fitted) for model in study.fit.values())
        lacks["fit"] = "" if borrows_fit or given else market or _absent_years(study, tables)
    if sections.backtest:
        lacks["backtest"] = market
    needs: list[tuple[str, ...]] = [
        ("population",),
        (study.survival.reads,) if study.survival else ("mortality", "survival"),
    ]
    if not all(isinstance(case.birth.model, Fitted) for case in study.cases):
        needs.append(("fertility", "marital_fertility", "births"))
    for stage in ("project", "equilibrium"):
        if getattr(sections, stage):
            lacks[stage] = _absent(tables, *needs)
    return lacks


def years_of(table: xr.DataArray) -> list[int]:
    """Return the years of a region's table; none if it is undated."""
    return [int(year) for year in table["year"].values] if "year" in table.dims else []


def _absent(tables: Own, *needs: tuple[str, ...]) -> str:
    missing = [" or ".join(kinds) for kinds in needs if not any(kind in tables for kind in kinds)]
    return ", and no ".join(missing)


def _absent_years(study: Resolved, tables: Own) -> str:
    listed, wanted = years_of(tables["marriages"]), study.sections.fit and study.sections.fit.year
    missing = [str(year) for year in wanted or () if listed and year not in listed]
    return f"marriages for {', '.join(missing)}" if missing else ""
