"""Sources that are downloaded, converted once, and kept in the cache."""

import hashlib
import warnings
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr
from filelock import FileLock

import twosex_core as ts
from twosex_catalog.notes import Notes
from twosex_catalog.reading import dataset_of_frame
from twosex_catalog.sources.download import cache_folder
from twosex_catalog.sources.pinned import FILES
from twosex_catalog.sources.r_frames import read_frame
from twosex_core.reading_kit import country_code, write_atomically

_LOCATIONS = "UNlocations.txt"
_YEARS = 5


class Converted(ts.Source):
    """`needs` names the files of each table. Raise `version` when a conversion changes."""

    needs: ClassVar[Mapping[str, tuple[str, ...]]]

    def addresses(self) -> dict[str, str]:
        return {name: FILES[name].url for names in self.needs.values() for name in names}

    def is_ready(self) -> bool:
        return all(self._path(kind).exists() for kind in self.tables)

    def load(self, kind: str) -> xr.Dataset:
        path = self._path(kind)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            if (table := _cached(path)) is None:
                with FileLock(path.with_suffix(".lock")):
                    if (table := _cached(path)) is None:  # unless another process just made it
                        table = self._converted(kind)
                        content = bytes(table.to_netcdf(engine="h5netcdf"))
                        write_atomically(path, content + hashlib.sha256(content).digest())
        except OSError as error:
            raise ts.InputError(
                f"{path.parent}: {error.strerror}. Set TWOSEX_CACHE to a folder with room to write."
            ) from None
        return table

    @abstractmethod
    def _converted(self, kind: str) -> xr.Dataset:
        """Make the table that is kept."""

    def _path(self, kind: str) -> Path:
        pins = "".join(FILES[name].sha256[:4] for name in self.needs[kind])
        return cache_folder() / self.name / f"{kind}-{self.version}-{pins}.table"


class Published(Converted):
    """Each table is converted to a tidy one, and read as a user's is."""

    options: ClassVar[Mapping[str, Mapping[str, Any]]] = {}

    @abstractmethod
    def convert(self, kind: str, *files: Path) -> pd.DataFrame:
        """Return a tidy table."""

    def notes(self, kind: str, *files: Path) -> Notes:
        """Return, by region, what the conversion assumes or leaves out."""
        return {}

    def _converted(self, kind: str) -> xr.Dataset:
        files = [FILES[name].fetch() for name in self.needs[kind]]
        frame, notes = self.convert(kind, *files), self.notes(kind, *files)
        options = self.options.get(kind, {})
        return dataset_of_frame(kind, frame, f"catalog:{self.name}", options, notes)


def _cached(path: Path) -> xr.Dataset | None:
    """A cached table is NetCDF followed by its hash, so that damage is seen and mended."""
    content = path.read_bytes() if path.exists() else b""
    if hashlib.sha256(content[:-32]).digest() != content[-32:]:
        return None
    return xr.load_dataset(content[:-32], engine="h5netcdf").drop_encoding()


def _objects(path: Path) -> Any:
    import rdata

    with warnings.catch_warnings(action="ignore"):  # about R's classes that it does not know
        return rdata.read_rda(path)


class Wpp2024(Published):
    """236 countries and areas by five-year ages and periods, 1950-2100, in the medium variant."""

    name = "wpp2024"
    needs = {
        "population": (_LOCATIONS, "popAge5dt.rda", "popprojAge5dt.rda"),
        "mortality": (_LOCATIONS, "mx5dt.rda"),
        "fertility": (_LOCATIONS, "percentASFR5dt.rda", "tfr5dt.rda", "tfrproj5dt.rda"),
        "birth_sex_ratio": (_LOCATIONS, "sexRatio5dt.rda"),
        "migration": (_LOCATIONS, "migprojAge5dt.rda"),
        "regions": (_LOCATIONS, "sexRatio5dt.rda"),
    }
    tables = tuple(needs)
    options = {"mortality": {"ages": "starts"}}
    licence = "CC BY 3.0 IGO"
    credit = (
        "United Nations, Department of Economic and Social Affairs, Population Division (2024), "
        "World Population Prospects 2024 (CC BY 3.0 IGO), from the R package wpp2024."
    )

    def convert(self, kind: str, *files: Path) -> pd.DataFrame:
        places = pd.read_csv(files[0], sep="\t", keep_default_na=False).query("location_type == 4")
        places["region"] = [country_code(str(code), True) for code in places["country_code"]]
        first, *more = (self._of_countries(path, places) for path in files[1:])
        if kind == "regions":
            names = {"reg_name": "subregion", "area_name": "continent"}
            listed = places[places["region"].isin(first["region"])].rename(columns=names)
            return listed[["region", "name", *names.values()]].sort_values("region")
        if kind == "birth_sex_ratio":
            return first[["region", "year"]].assign(value=first["srb"])
        if kind == "fertility":
            both = first.merge(pd.concat(more)[["region", "year", "tfr"]])
            rates = (both["pasfr"] / 100 * both["tfr"] / _YEARS).round(8)
            return both[["region", "year", "age"]].assign(sex="female", value=rates)
        stem, factor = {
            "population": ("pop", 1000),
            "mortality": ("mx", 1),
            "migration": ("mig", 1000 / _YEARS),
        }[kind]
        table = pd.concat([first, *more])
        return pd.concat(
            table[["region", "year", "age"]].assign(
                sex=sex, value=(factor * table[stem + letter]).round(8)
            )
            for sex, letter in (("female", "F"), ("male", "M"))
        )

    def _of_countries(self, path: Path, places: pd.DataFrame) -> pd.DataFrame:
        """A rate is dated by the first year of its period."""
        table = read_frame(path)
        years = table["period"].astype(str).str[:4] if "period" in table else table["year"]
        return table.assign(year=years.astype(int)).merge(places[["country_code", "region"]])


class MarriageAge(Published):
    """Singulate mean ages at marriage, 1960-2018. The former Netherlands Antilles are left out."""

    name = "marriage_age"
    needs = {"marriage_age": ("smam_owid.csv",)}
    tables = tuple(needs)
    licence = "CC BY 3.0 IGO, the publisher's usual licence; this copy does not state one"
    credit = (
        "United Nations, Department of Economic and Social Affairs, Population Division (2019), "
        "World Marriage Data 2019, as selected by Our World in Data."
    )

    def convert(self, kind: str, *files: Path) -> pd.DataFrame:
        table = pd.read_csv(files[0]).set_axis(["region", "year", "male", "female"], axis=1)
        table["region"] = table["region"].map(country_code)
        # The copy went through single precision: 24.7 is 24.700001 there.
        return table.melt(["region", "year"], var_name="sex").dropna().round(4)


class ChooSiow(Published):
    """United States marriages in the two years after the censuses of 1970 and 1980, ages 16-75."""

    name = "choo_siow"
    needs = {"marriages": ("nMarrv4.RData",), "eligible": ("nAvailv4.RData",)}
    tables = tuple(needs)
    options = {"marriages": {"period": 2}}
    licence = "none stated"
    credit = (
        'Choo and Siow (2006), "Who marries whom and why", Journal of Political Economy 114(1): '
        "NCHS and IPUMS data, from the TraME project's copy."
    )

    def convert(self, kind: str, *files: Path) -> pd.DataFrame:
        return pd.concat(self._tables(kind, _objects(files[0])))

    def _tables(self, kind: str, objects: Any) -> Iterator[pd.DataFrame]:
        """The source has men on rows or first, and the weighted counts first in each list."""
        ages = np.arange(16, 76)
        axes = (
            {"male_age": ages, "female_age": ages}
            if kind == "marriages"
            else {"age": ages, "sex": ["male", "female"]}
        )
        for letter, region in (("n", "US-nonreform"), ("r", "US-reform")):
            for year in (70, 80):
                name = (
                    f"marr{year}{letter}{letter.upper()}"
                    if kind == "marriages"
                    else f"avail{year}{letter}"
                )
                table = xr.DataArray(objects[name][0], axes).to_dataframe("value")
                yield table.reset_index().assign(region=region, year=1900 + year)
