"""The text files of the Human Mortality and Human Fertility Databases."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import twosex_core as ts
from twosex_catalog.formats.text import beginning, lines
from twosex_catalog.layouts.numbers import cell_text
from twosex_core.reading_kit import country_code

# What the title says of a file that holds each kind of table.
_TITLES = {
    "mortality": "death rates|life tables",
    "population": "population size|exposure",
    "fertility": "fertility rates",
}
_SEXES = ("Female", "Male", "Total")


class HumanDatabases(ts.Reader):
    """HMD and HFD text. The title gives the country, and a life table's sex."""

    name = "hmd"

    table: str = "mortality"
    region: str | None = None
    encoding: str | None = None
    scale: float | None = None

    def can_read(self, path: Path) -> bool:
        return bool(re.match(r"(.*\r?\n){2} *((PopName|Code) +)?Year +Age +\w", beginning(path)))

    def cells(self, path: Path) -> ts.Cells:
        text = lines(path, self.encoding)
        title, _, header = next(text, ""), next(text, ""), next(text, "").split()
        content = title.partition("Last modified")[0].strip(" ,\t\n")
        if (
            not re.search(_TITLES.get(self.table, "^$"), content.lower())
            or "cohort" in content.lower()
        ):
            raise ts.InputError(
                f"{path}: it holds {content!r}, not {self.table} by calendar year. Choose the "
                "database's period death rates or life table, population, exposure, or fertility "
                "rates."
            )
        added = {}
        if sex := re.search(r"\b(Females|Males|Total)$", content):
            added["sex"] = sex[1]
        if self.table == "fertility":
            added["sex"] = "female"
        if header[:1] in (["PopName"], ["Code"]):
            header[0] = "region"
        elif self.region is None:
            country = content.partition(",")[0].removeprefix("The ")
            whole = content.count(",") < 2 or re.search(
                r"^[^,]*, (Total Population|Death|Life|Pop|Exp|Period)", content
            )
            added["region"] = (
                country_code(country) or country if whole else ",".join(content.split(",")[:2])
            )

        of_periods = not self.scale and "exposure" in content.lower()
        if of_periods and re.search(r"\n *(\w+ +)?\d{4}-\d{4} ", beginning(path)):
            what = f"The exposures of {path.name} were divided by the years of their period"
            ts.record("units", what, "They are person-years; the option scale overrules that")

        def rows() -> Iterator[Sequence[str]]:
            yield from [(), (), [*header, *added]]
            for line in text:
                row = line.split()
                if self.table == "fertility":  # 12- and 55+ have one year's exposure
                    row = [
                        cell.rstrip("+-") if name == "Age" else cell
                        for name, cell in zip(header, row, strict=False)
                    ]
                if of_periods:
                    row = _yearly(row, header)
                yield [*row, *added.values()] if row else row

        return ts.Cells(rows(), ".")


def _yearly(row: list[str], header: list[str]) -> list[str]:
    """The years lived in a period such as 1950-1954, divided by its length, are a population."""
    span = re.fullmatch(r"(\d{4})-(\d{4})", dict(zip(header, row, strict=False)).get("Year", ""))
    if not span or (years := int(span[2]) - int(span[1]) + 1) < 2:
        return row
    return [
        cell_text(float(cell) / years)
        if re.fullmatch(r"\d+\.?\d*", cell) and name in _SEXES
        else cell
        for name, cell in zip([*header, *row], row, strict=False)
    ]
