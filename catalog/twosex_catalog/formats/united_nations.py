"""The UN's bulk CSV of World Population Prospects, and its World Marriage Data workbook."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

import pandas as pd

import twosex_core as ts
from twosex_catalog import limits
from twosex_catalog.formats.damage import as_format
from twosex_catalog.formats.delimited import Delimited
from twosex_catalog.formats.text import beginning, blocks
from twosex_catalog.formats.workbook import Workbook
from twosex_core.reading_kit import country_code

# For each kind of table: the columns that it takes, as we call them, and their unit.
_PROSPECTS = {
    "population": ({"AgeGrp": "age", "PopFemale": "female", "PopMale": "male"}, "thousands"),
    "mortality": ({"Sex": "sex", "AgeGrp": "age", "mx": "mortality"}, ""),
    "fertility": ({"AgeGrp": "age", "ASFR": "fertility"}, "per 1,000"),
    "birth_sex_ratio": ({"SRB": "birth_sex_ratio"}, "per 100 girls"),
}
_USUAL_VARIANTS = ("Medium", "Estimates")
_SHEETS = {"status": "MARITAL_STATUS_BY_AGE", "marriage_age": "SMAM"}


class Prospects(ts.Reader):
    """WPP's bulk CSV: countries only, in the medium variant unless another is selected."""

    name = "wpp"

    table: str = "population"
    region: str | None = None
    year: int | None = None
    countries: bool | None = None
    select: dict[str, tuple[str, ...]] | None = None

    def can_read(self, path: Path) -> bool:
        header = set(self._header(path))
        return {"LocID", "Variant", "Time"} <= header and bool({"ISO3_code", "Location"} & header)

    def cells(self, path: Path) -> ts.Cells:
        header, (columns, unit) = self._header(path), _PROSPECTS.get(self.table, ({"": ""}, ""))
        if not set(columns) <= set(header):
            held = [kind for kind, (own, _) in _PROSPECTS.items() if set(own) <= set(header)]
            raise ts.InputError(
                f"{path}: it has no {self.table}. It has {', '.join(held) or 'no table of ours'}."
            )
        if "ISO3_code" not in header:
            return ts.Cells(self._rows_before_2022(path), ".", title=unit)
        names = {"ISO3_code": "region", "Time": "year", **columns, "Variant": "Variant"}
        return ts.Cells(self._rows(path, header, names), ".", title=unit, has_lines=False)

    def _header(self, path: Path) -> list[str]:
        return [name.strip('"\ufeff\r') for name in beginning(path).partition("\n")[0].split(",")]

    def _rows_before_2022(self, path: Path) -> Iterator[Sequence[str]]:
        """These editions tell a country by its UN code. Any other location is read if named."""
        select = {name.lower(): values for name, values in (self.select or {}).items()}
        named = bool(self.region or {"region", "location", "locid"} & set(select))
        usual = not {"variant", "varid"} & set(select)
        rows = iter(Delimited().cells(path).rows)
        yield (header := [name.strip("\ufeff") for name in next(rows)])
        what = f"{path.name} was read for {'the places named' if named else 'countries'}"
        ts.record("wpp_selection", what + ", in the medium variant" * usual, "It may hold more")
        for row in rows:
            cells = dict(zip(header, row, strict=False))
            if len(row) != len(header):
                yield row
                continue
            code = country_code(cells["LocID"], True)
            if cells.get("AgeGrpStart", "").isdecimal() and _is_span(cells.get("AgeGrpSpan", "")):
                cells["AgeGrp"] = _group(cells["AgeGrpStart"], cells["AgeGrpSpan"])
            if code and self.countries is not False and not country_code(cells["Location"]):
                cells["Location"] = code
            wanted = (code or named) and (cells["Variant"] in _USUAL_VARIANTS or not usual)
            yield [cells[name] for name in header] if wanted else ()

    def _rows(
        self, path: Path, header: list[str], names: dict[str, str]
    ) -> Iterator[Sequence[str]]:
        """Arrow drops the unwanted before Python sees it: these files have millions of rows."""
        import pyarrow as pa
        from pyarrow import compute, csv

        select = {name.lower(): values for name, values in (self.select or {}).items()}
        regions = [self.region] if self.region else select.get("region", ())
        wanted: dict[str, Any] = {
            "Variant": select.get("variant", ["Medium"]),
            "ISO3_code": [country_code(region, True) or region for region in regions],
            "Time": [str(self.year + n) for n in (0, 1)] if self.year else select.get("year", ()),
        }
        spans = ["AgeGrpStart", "AgeGrpSpan"] * ("AgeGrp" in names and "AgeGrpSpan" in header)
        kept = csv.ConvertOptions(
            include_columns=[*names, *spans], column_types=dict.fromkeys(header, pa.string())
        )
        ts.record(
            "wpp_selection",
            f"{path.name} was read for countries, in the variant {wanted['Variant'][0]}",
            "It also holds aggregates",
        )
        yield list(names.values())
        rest, skip = b"", 1
        with as_format(path, "WPP's CSV"):
            for piece in chain(blocks(path, limits.STREAMED_BYTES), [b"\n"]):
                whole, _, rest = (rest + piece).rpartition(b"\n")
                limits.check(len(rest), limits.LINE_BYTES, path, "bytes on one line")
                if not whole.strip():
                    continue
                options = csv.ReadOptions(column_names=header, skip_rows=skip, use_threads=False)
                table, skip = csv.read_csv(pa.py_buffer(whole + b"\n"), options, None, kept), 0
                table = table.filter(compute.field("ISO3_code") != "")
                for name, values in ((name, values) for name, values in wanted.items() if values):
                    table = table.filter(compute.field(name).isin(list(values)))
                found = table.to_pydict()
                if spans:  # an abridged life table labels a group by its first age alone
                    found["AgeGrp"] = list(map(_group, *(found[name] for name in spans)))
                yield from zip(*(found[name] for name in names), strict=True)


def _is_span(text: str) -> bool:
    return text == "-1" or text.isdecimal()


def _group(start: str, span: str) -> str:
    return f"{start}+" if span == "-1" else f"{start}-{int(start) + int(span) - 1}"


class MarriageData(Workbook):
    """World Marriage Data: per cent by status, or singulate mean ages.

    Where a country and year has several sources for a sex, it takes a census, or else the first.
    """

    name = "world_marriage_data"
    priority = 0

    table: str = "status"
    select: dict[str, tuple[str, ...]] | None = None

    def can_read(self, path: Path) -> bool:
        return super().can_read(path) and _SHEETS["status"] in (s.name for s in super().cells(path))

    def cells(self, path: Path) -> list[ts.Cells]:
        sheets = [s for s in super().cells(path) if s.name == _SHEETS.get(self.table)]
        if not sheets:
            raise ts.InputError(f"{path}: it has no {self.table}. It has {' and '.join(_SHEETS)}.")
        with as_format(path, "World Marriage Data"):
            header, *body = islice(sheets[0].rows, 2, None)
            frame = pd.DataFrame(body, columns=[name.strip() for name in header])
            sources = [
                n for n in ("DataCatalog ShortName", "Data Source", "DataProcess") if n in frame
            ]
            frame = frame[frame["DataValue"] != ""]
            names = frame["Country or area"]
            frame["region"] = [
                country_code(code, True) or name
                for code, name in zip(frame["ISO code"], names, strict=True)
            ]
            if not set(self.select or ()) & set(sources):
                frame = _one_source(frame, sources, path)
            keys = ["MaritalStatus", "AgeGroup"] * (self.table == "status")
            frame = frame[["region", "YearStart", "Sex", *keys, *sources, "DataValue"]]
            if (repeated := frame.duplicated()).any():
                what = f"{repeated.sum():,} rows that {path.name} repeats were read once"
                ts.record("repeats_dropped", what, "They give the same figure from the same source")
            frame = frame[~repeated]
        return [
            ts.Cells([list(frame), *frame.to_numpy().tolist()], has_lines=False, shares=bool(keys))
        ]


def _one_source(frame: pd.DataFrame, sources: list[str], path: Path) -> pd.DataFrame:
    keys = [
        "region",
        "YearStart",
        "Sex",
        *[name for name in ("YearEnd", "DataCatalog ID") if name in frame],
    ]
    keys += sources
    listed = frame[keys].drop_duplicates()
    census = listed[sources].agg(" ".join, axis=1).str.contains("Census")
    chosen = listed.loc[(~census).sort_values(kind="stable").index].drop_duplicates(keys[:3])
    if len(chosen) < len(listed):
        what = (
            f"{len(listed) - len(chosen)} second sources for a country, year and sex in "
            f"{path.name} were left out"
        )
        ts.record(
            "source_chosen", what, "A census was taken, or else the first; select chooses otherwise"
        )
    return frame.merge(chosen)
