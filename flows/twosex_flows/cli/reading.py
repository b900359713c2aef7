"""The options of `twosex read`, which are those of a file in a study."""

import re
from dataclasses import asdict, dataclass
from typing import Annotated, Any, Literal

from cyclopts import Parameter


def pairs(option: str, given: list[str] | None) -> dict[str, list[str]]:
    """Return the values of each name in `NAME=VALUE` arguments."""
    from twosex_core import InputError

    found: dict[str, list[str]] = {}
    for argument in given or ():
        # The sign within a label such as >=85 does not end the name.
        name, equals, value = (*re.split(r"(?<![<>])(=)", argument, maxsplit=1), "", "")[:3]
        if not equals:
            raise InputError(f"--{option} takes NAME=VALUE, not {name!r}. Repeat it for several.")
        found.setdefault(name, []).append(value)
    return found


def last_of(option: str, given: list[str] | None) -> dict[str, str]:
    """Return the last value of each name in `NAME=VALUE` arguments."""
    return {name: values[-1] for name, values in pairs(option, given).items()}


@Parameter(name="*")
@dataclass
class ReadOptions:
    """What to say about a file.

    Args:
        region: The region of a file that has none, or the one to select.
        year: Likewise, the year.
        sex: Likewise, the sex.
        select: Keep the rows with COLUMN=LABEL.
        until: Leave out the years after this one.
        lend: Take this region's rates, to serve every region.
        from_: Add a file of statuses up to make the population.
        format: The reader to use, as twosex plugins lists them.
        encoding: The text's encoding, such as cp850.
        separator: The character between cells.
        sheet: A sheet's name or number, or * for all.
        range: The cells to read, such as A5:F40.
        header_rows: How many rows the header has.
        rename: Give any label or heading another name, as in "Under one=0".
        ignore: Leave out a label, a heading, "row 12" or "column D".
        rows: Whose ages are on the rows of a matrix.
        columns: Name a column, as in age=Alder.
        sexes: Say what a code stands for, as in 1=male.
        statuses: Map a status, as in consensual_union=married.
        types: A column that holds a type of people, such as education.
        levels: Merge labels of a type or of households, as in low=none,primary.
        ages: Whether ages such as 0, 5, 10 are single years or where groups start.
        countries: With --no-countries, keep countries' names and codes as typed.
        decimal: The decimal mark, where the numbers leave it in doubt.
        scale: Multiply the values: 1000 for thousands, 0.001 for rates per 1,000.
        blanks: What a blank or a dash means.
        totals: Whether to check totals against their parts.
        period: The years that a table of events covers.
        order: Whether marriages are all, or first marriages only.
        timing: Whether the eligible were counted at the start of the period or midway.
        shares: The statuses are shares, not persons.
        mid_year: Average each count with the next year's.
        probabilities: The mortality is probabilities of dying; with --no-probabilities, rates.
        durations: Whether divorces are by completed years of marriage, or those reached that year.
    """

    region: str | None = None
    year: int | None = None
    sex: str | None = None
    select: list[str] | None = None
    until: int | None = None
    lend: str | None = None
    from_: Annotated[Literal["status"] | None, Parameter(name="--from")] = None
    format: str | None = None
    encoding: str | None = None
    separator: str | None = None
    sheet: list[str] | None = None
    range: str | None = None
    header_rows: int | None = None
    rename: list[str] | None = None
    ignore: list[str] | None = None
    rows: str | None = None
    columns: list[str] | None = None
    sexes: list[str] | None = None
    statuses: list[str] | None = None
    types: list[str] | None = None
    levels: list[str] | None = None
    ages: Literal["single", "starts"] | None = None
    countries: Annotated[bool | None, Parameter(negative="--no-countries")] = None
    decimal: Literal[".", ","] | None = None
    scale: float | None = None
    blanks: Literal["missing", "zero"] | None = None
    totals: Literal["check", "ignore"] | None = None
    period: float | None = None
    order: Literal["all", "first"] | None = None
    timing: Literal["start", "mid"] | None = None
    shares: bool | None = None
    mid_year: bool | None = None
    probabilities: Annotated[bool | None, Parameter(negative="--no-probabilities")] = None
    durations: Annotated[
        Literal["completed", "reached"] | None, Parameter(name=["--durations", "--duration"])
    ] = None

    def given(self) -> dict[str, Any]:
        options = {name: value for name, value in asdict(self).items() if value is not None}
        for name in options.keys() & {"select", "columns", "sexes", "statuses", "rename"}:
            options[name] = (pairs if name == "select" else last_of)(name, options[name])
        if self.levels:
            options["levels"] = {
                level: [label for value in values for label in re.split(r",(?! )", value)]
                for level, values in pairs("levels", self.levels).items()
            }
        return options
