"""Decides which stages a region has the data for."""

import xarray as xr

from twosex_core import Fitted
from twosex_core.hosting import values_of
from twosex_flows.pipeline.job import TablesByKind
from twosex_flows.study.models import RegionStudy

STAGES = ("fit", "backtest", "first_marriage", "project", "equilibrium", "hindcast")
_MARKETS: dict[str, list[tuple[str, ...]]] = {
    "marriage": [("marriages",), ("eligible", "status")],
    "birth": [("births",), ("population",)],
}


def lacking(study: RegionStudy, tables: TablesByKind, borrows_fit: bool) -> dict[str, str]:
    """Return each stage that is asked for, with the data that it lacks, if any."""
    sections, lacks = study.sections, {}
    market = _absent(tables, *_MARKETS["marriage"])
    if sections.fit:
        given = all(isinstance(model, Fitted) for model in study.fit.values())
        lacks["fit"] = "" if borrows_fit or given else market or _absent_years(study, tables)
    if sections.backtest:
        births = _absent(tables, *_MARKETS["birth"])
        lacking = [what for what, models in ((market, study.fit), (births, study.births)) if models]
        lacks["backtest"] = lacking[0] if all(lacking) else ""
    if sections.first_marriage:
        lacks["first_marriage"] = _absent(tables, ("cohort", "status"))
    needs: list[tuple[str, ...]] = [
        ("population",),
        (study.survival.reads,) if study.survival else ("mortality", "survival"),
    ]
    if not all(isinstance(scenario.birth.model, Fitted) for scenario in study.scenarios):
        needs.append(("fertility", "marital_fertility", "births"))
    for stage in ("project", "equilibrium"):
        if getattr(sections, stage):
            lacks[stage] = _absent(tables, *needs)
    if sections.hindcast:
        lacks["hindcast"] = _absent(tables, ("status",), *needs)
    return lacks


def has_market(kind: str, tables: TablesByKind) -> bool:
    """Whether there is a table of marriages or births, and one of those exposed to them."""
    return not _absent(tables, *_MARKETS[kind])


def age_count(study: RegionStudy, tables: TablesByKind) -> int:
    """Return about how many age groups a region is projected with."""
    return 100 // step + 1 if (step := study.project.step) else tables["population"].sizes["age"]


def years_of(table: xr.DataArray) -> list[int]:
    """Return the years of a region's table; none if it is undated."""
    return [int(year) for year in values_of(table, "year")] if "year" in table.dims else []


def _absent(tables: TablesByKind, *needs: tuple[str, ...]) -> str:
    missing = [" or ".join(kinds) for kinds in needs if not any(kind in tables for kind in kinds)]
    return ", and no ".join(missing)


def _absent_years(study: RegionStudy, tables: TablesByKind) -> str:
    listed, wanted = years_of(tables["marriages"]), study.sections.fit and study.sections.fit.year
    missing = [str(year) for year in wanted or () if listed and year not in listed]
    return f"marriages for {', '.join(missing)}" if missing else ""
