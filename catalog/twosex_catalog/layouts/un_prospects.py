"""The units of the UN's World Population Prospects, which its files do not state.

They are told by the headings, so that a file keeps them when a spreadsheet has saved it again.
"""

from collections.abc import Sequence

from twosex_core.reading_kit import fold

_UNITS = {
    "population": ({"popmale", "popfemale"}, "thousands"),
    "fertility": ({"asfr"}, "per 1,000"),
    "birth_sex_ratio": ({"srb"}, "per 100 girls"),
}


def unstated_unit(header: Sequence[Sequence[str]], value: str | None) -> str:
    """Return the unit of these values if this is one of the UN's headers, and else no text."""
    names = {fold(cell).replace(" ", "") for row in header for cell in row}
    columns, unit = _UNITS.get(value or "", (set(), ""))
    of_the_un = len(names & {"locid", "varid", "variant", "midperiod", "agegrpspan"}) > 2
    return unit if of_the_un and names & columns else ""
