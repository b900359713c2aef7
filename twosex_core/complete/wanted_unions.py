"""The durations and the kinds of union that a region's tables and settings ask for."""

import math
from dataclasses import replace

from twosex_core.complete.region import RegionData
from twosex_core.data.assumptions import record
from twosex_core.data.schema import COHABITING, DURATION, SEXES
from twosex_core.data.table import Table
from twosex_core.engine.kinds import COHABITATION, SAME_SEX_MARRIAGES
from twosex_core.engine.structure import Structure
from twosex_core.errors import DataError

# Of all the tables of couples in one state. A step holds several copies, each of 8 bytes a cell.
MOST_CELLS = 20_000_000
_BY_DURATION = ("divorce", "divorces", "couples", "marital_fertility")
_ENDINGS = ("separation", "conversion")
_OF_COUPLES = (
    *("divorces", "couples", "remarriage", "cohabitations", *_ENDINGS),
    *("same_sex_marriages", "headship", "households"),
)


def with_unions(region: RegionData, plain: Structure) -> Structure:
    """Return a preset structure with all that the tables add to it."""
    tables = region.tables
    if not plain.followed:
        _refuse_without_couples(region)
        return plain
    years = region.settings.durations or _longest(region, _BY_DURATION)
    kinds = [replace(plain.kinds[0], durations=_classes(years, region))]
    if "cohabitations" in tables or counts_cohabitants(region):
        durations = _classes(_longest(region, _ENDINGS), region)
        kinds.append(replace(COHABITATION, durations=durations))
    elif idle := next((kind for kind in _ENDINGS if kind in tables), None):
        raise DataError(
            f"{tables[idle].source}: these are rates of {idle}, but nobody cohabits. Add the "
            "status cohabiting for both sexes, or a table of cohabitations."
        )
    if table := tables.get("same_sex_marriages"):
        year = table.nearest(region.start)
        for kind, sex in zip(SAME_SEX_MARRIAGES, SEXES, strict=True):
            kinds += [replace(kind, durations=kinds[0].durations)] * table.has(year, sex)
    return plain.with_kinds(tuple(kinds))


def refuse_too_large(structure: Structure) -> None:
    cells = sum(kind.durations for kind in structure.followed) * structure.size**2
    if cells > MOST_CELLS:
        most = max(kind.durations for kind in structure.followed)
        raise DataError(
            f"{len(structure.ages)} ages, {structure.types.size} types and {most} durations make "
            f"{cells:,} classes of couples, and the limit is {MOST_CELLS:,}. Use a longer step, "
            "fewer durations, or fewer types."
        )


def counts_cohabitants(region: RegionData) -> bool:
    """Whether some source has the status `cohabiting` for both sexes."""
    array = region.tables.arrays.get("status")
    listed = array is not None and "status" in array.coords and COHABITING in array["status"]
    return listed and bool(cohabiting_years(region.tables["status"]))


def cohabiting_years(table: Table) -> list[int | None]:
    years: list[int | None] = [*table.years] or [None]
    return [year for year in years if all(table.has(year, sex, COHABITING) for sex in SEXES)]


def by_duration(region: RegionData, kind: str) -> Table | None:
    """Return a table, if there is one of this kind and it has durations."""
    array = region.tables.arrays.get(kind)
    return region.tables[kind] if array is not None and DURATION in array.coords else None


def _longest(region: RegionData, kinds: tuple[str, ...]) -> float:
    """Return the duration at which the finest of these tables ends, or its open group begins."""
    ends = [0.0]
    for table in filter(None, (by_duration(region, kind) for kind in kinds)):
        year = table.nearest(region.start)
        sex = [sex for sex in table.labels("sex") if table.has(year, sex)][:1]
        grid = table.cells(year, *sex)[0][DURATION]
        ends.append(max(grid.edges[-1 - grid.is_open], 1))
    return max(ends)


def _classes(years: float, region: RegionData) -> int:
    return math.ceil(years / region.step) + 1


def _refuse_without_couples(region: RegionData) -> None:
    """Where marriage is left out altogether, such tables are idle, as `divorce` is."""
    tables = region.tables
    given = [kind for kind in _OF_COUPLES if kind in tables]
    given += [kind for kind in ("divorce", "marital_fertility") if by_duration(region, kind)]
    if given and (region.settings.marriage is not None or "marital_fertility" in given):
        raise DataError(
            f"{tables[given[0]].source}: {given[0]} acts on couples, which this projection does "
            'not follow. Set marriage, with detail = "couples", or leave the table out.'
        )
    if given:
        record("table_unused", f"The {given[0]} table is not used", "No marriage function is set")
