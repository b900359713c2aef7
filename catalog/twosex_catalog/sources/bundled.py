"""The figures that come with twosex. bundled/SOURCES.md says what they are."""

from pathlib import Path
from typing import ClassVar

import pandas as pd
import xarray as xr

import twosex_core as ts
from twosex_catalog.reading import dataset_of_frame, read

FOLDER = Path(__file__).parent.parent / "bundled"
SECOND_HAND = (
    "The figures of World Marriage Data 2019 are a second-hand copy: a third party's extract, "
    "transcribed by a model and not compared with the UN's file. Their types of source, such as "
    "census or survey, are model-labelled."
)


def second_hand(when: str) -> ts.Assumption:
    """Return the record of a region that takes shares from World Marriage Data 2019."""
    return ts.Assumption(
        "status_second_hand",
        f"The shares never married of {when} are a second-hand copy of the UN's World Marriage "
        "Data 2019, transcribed by a model",
        "They were not compared with the UN's file, and the copy forced them never to rise with "
        "age. They cover ages 15-49, and do not say how people who live together were counted",
    )


class Bundled(ts.Source):
    """A folder, named like the source, with a tidy file for each table."""

    options: ClassVar[dict[str, dict[str, str]]] = {}

    def load(self, kind: str) -> xr.Dataset:
        return read(kind, FOLDER / self.name / f"{kind}.csv", **self.options.get(kind, {}))


class Countries(Bundled):
    """Twelve countries from 2020, without migration: enough to show the method."""

    name = "demo_countries"
    tables = (
        "population",
        "mortality",
        "fertility",
        "birth_sex_ratio",
        "marriage_age",
        "status",
        "regions",
    )
    licence = "CC BY 3.0 IGO"
    credit = (
        "United Nations, Department of Economic and Social Affairs, Population Division: World "
        "Population Prospects 2022 and 2024, and World Marriage Data (CC BY 3.0 IGO). The editions "
        "are mixed and migration is left out, so this is not the UN's projection. "
        f"{SECOND_HAND}"
    )

    def load(self, kind: str) -> xr.Dataset:
        if kind != "status":
            return super().load(kind)
        frame = pd.read_csv(FOLDER / self.name / "status.csv")
        notes = {
            str(region): [second_hand(" and ".join(map(str, years.unique())))]
            for region, years in frame.groupby("region")["year"]
        }
        return dataset_of_frame(kind, frame, f"catalog:{self.name}", {}, notes)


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
