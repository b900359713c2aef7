"""A column of numbers, with whichever decimal and thousands marks it uses."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from twosex_core import InputError
from twosex_core.numerics import Array

MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", ".", "..", "...", ":"})
_SPACES = "' \u00a0\u202f\u2009\u2019"
_PLAIN = re.compile(r"[-+0-9.eE\n]*")
# A number that reads as 1234 with one mark, and as 1.234 with the other.
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def _form(decimal: str) -> re.Pattern[str]:
    thousands = re.escape(_SPACES + {".": ",", ",": "."}[decimal])
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{thousands}]\d{{3}})+|\d*)"
    return re.compile(
        rf"[-+]?(?=[{decimal}]?\d){whole}(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?", re.ASCII
    )


_FORMS = {mark: _form(mark) for mark in ".,"}


def numbers(
    texts: Sequence[str],
    where: Callable[[int], str],
    *,
    counts: bool,
    decimal: str | None,
    implied: str | None,
) -> Array:
    """Return the column, with NaN where a value is missing.

    The decimal mark is the user's `decimal`, else the one that some value shows, else the one
    `implied` by the format. `where` names the place of the n-th cell.
    """
    if (decimal or implied) == "." and _PLAIN.fullmatch("\n".join(texts)):
        try:
            return np.array(texts, dtype=float)
        except ValueError:
            pass  # some cell is blank or malformed: the careful way will say which
    cells = [text.strip().replace("\u2212", "-") for text in texts]
    given = {n: cell for n, cell in enumerate(cells) if cell.lower() not in MISSING}
    mark = decimal or _decimal_mark(given, where, counts, implied)
    table = str.maketrans({**dict.fromkeys(_SPACES + ".,"), mark: "."})
    values = np.full(len(cells), np.nan)
    for n, cell in given.items():
        if not _FORMS[mark].fullmatch(cell):
            raise InputError(
                f"{where(n)}: {cell!r} is not a number like 1234{mark}5. Write 0 for none, "
                "and leave the cell blank if the value is not known."
            )
        values[n] = float(cell.translate(table))
    return values


def _decimal_mark(
    given: dict[int, str], where: Callable[[int], str], counts: bool, implied: str | None
) -> str:
    doubtful = None
    for n, cell in given.items():
        fits = [mark for mark, form in _FORMS.items() if form.fullmatch(cell)]
        if len(fits) == 1:
            return fits[0]
        if doubtful is None and _EITHER.fullmatch(cell):
            doubtful = n
    if doubtful is None:
        return "."
    cell = given[doubtful]
    if not counts:  # no rate runs into thousands
        return cell[-4]
    if implied:
        return implied
    raise InputError(
        f"{where(doubtful)}: {cell!r} may be {cell[:-4]}{cell[-3:]}, or a number with three "
        'decimals. Say which mark is the decimal one, with the option decimal = "." or ",".'
    )
