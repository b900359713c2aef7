"""The figures that come with twosex. bundled/SOURCES.md says what they are."""

from pathlib import Path
from typing import ClassVar

import xarray as xr

import twosex_core as ts
from twosex_catalog.reading import read

_FOLDER = Path(__file__).parent.parent / "bundled"


class Bundled(ts.Source):
    """A folder, named like the source, with a tidy file for each table."""

    options: ClassVar[dict[str, dict[str, str]]] = {}

    def load(self, kind: str) -> xr.Dataset:
        return read(kind, _FOLDER / self.name / f"{kind}.csv", **self.options.get(kind, {}))


class Countries(Bundled):
    """Twelve countries from 2020, without migration: enough to show the method."""

    name = "demo_countries"
    tables = ("population", "mortality", "fertility", "birth_sex_ratio", "marriage_age", "regions")
    licence = "CC BY 3.0 IGO"
    credit = (
        "United Nations, Department of Economic and Social Affairs, Population Division: World "
        "Population Prospects 2022 and 2024, and World Marriage Data (CC BY 3.0 IGO). The editions "
        "are mixed and migration is left out, so this is not the UN's projection."
    )


class Singapore(Bundled):
    """Singapore's marriages and residents by marital status, 1990-2017, as `SGP-residents`."""

    name = "demo_singapore"
    tables = ("marriages", "eligible", "status")
    options = {"eligible": {"timing": "mid"}, "status": {"timing": "mid"}}
    licence = "Singapore Open Data Licence"
    credit = (
        "Singapore Department of Statistics (Singapore Open Data Licence). The marriages leave out "
        "Muslim marriages and include non-residents, so their ratio to the eligible is no "
        "official rate."
    )


class Feeney(Bundled):
    """Feeney's example: the United States under age 40 in 1960, as `USA-1960`."""

    name = "feeney_1960"
    tables = ("population", "status", "survival", "marital_fertility", "birth_sex_ratio")
    credit = "Feeney (1972), chapter 5, tables 1 and 2."
