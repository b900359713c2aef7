"""A column of numbers, with whichever decimal marks, thousands marks and flags it uses."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from twosex_catalog.problems import MOST, problem
from twosex_core import InputError, record
from twosex_core.numerics import Array

# A blank or a dash may stand for none; the totals or the option `blanks` settle it.
BLANK = frozenset({"", "-", "\u2013", "\u2014"})
_MISSING = BLANK | {"na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "nd", "n.d."}
_MISSING |= {":", "\u2026", *("." * n for n in range(1, 7))}
_SPACES = "' \u00a0\u202f\u2009\u2019"
# The minus sign, and the full-width forms of East Asian tables.
_TO_ASCII = {0x2212: ord("-")} | {0xFEE0 + code: code for code in range(0x21, 0x7F)}
_PLAIN = re.compile(r"[-+0-9.eE\n]*")
# A number that reads as 1234 with one mark, and as 1.234 with the other.
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
# Eurostat's letters, and footnote marks. After a number, k and m may be multipliers, so are not.
_FLAGGED = re.compile(
    r"(.*?[\d:])(?:\s+([bcdefinprsuz]{1,4}(?:@[CN])?|@[CN])|(?<=:)\s*([a-z]{0,4}(?:@[CN])?)|"
    r"\s*\(([a-z]{1,4}|\d)\)|\s*\[(\w{1,4})\]|\s*([*\u2020\u00b9\u00b2\u00b3]+))"
)


def _form(decimal: str) -> re.Pattern[str]:
    thousands = re.escape(_SPACES + {".": ",", ",": "."}[decimal])
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{thousands}]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}|\d*)"
    return re.compile(
        rf"[-+]?(?=[{decimal}]?\d){whole}(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?", re.ASCII
    )


_FORMS = {mark: _form(mark) for mark in ".,"}


def cell_text(value: Any) -> str:
    """Return a typed cell as text. A fraction ends in `e0`, so its point is never in doubt."""
    if value is None or value != value:
        return ""
    if isinstance(value, (float, np.floating)) and math.isfinite(value):
        text = str(value)
        return str(int(value)) if value == int(value) else text if "e" in text else f"{text}e0"
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def split_flags(text: str) -> tuple[str, str]:
    """Return a cell's number or missing mark, and its flags."""
    text = (text if text.isascii() else text.translate(_TO_ASCII)).strip().removeprefix("'")
    match = None if text[-1:].isascii() and text[-1:].isdigit() else _FLAGGED.fullmatch(text)
    if not match:
        return text, ""
    return match[1], next(filter(None, match.groups()[1:]), "").replace("@", "").lower()


def is_value(text: str) -> bool:
    """Whether a cell holds a number or a mark for a missing one."""
    number = split_flags(text)[0]
    return bool(number) and (
        number.lower() in _MISSING or any(f.fullmatch(number) for f in _FORMS.values())
    )


def numbers(
    texts: Sequence[str],
    where: Callable[[int], str],
    *,
    counts: bool,
    decimal: str | None,
    implied: str | None,
) -> tuple[Array, dict[int, str]]:
    """Return the column, with NaN where a value is missing, and the flags by place.

    The decimal mark is the user's `decimal`, else the one that some value shows, else the one
    `implied` by the format. `where` names the place of the n-th cell.
    """
    if (decimal or implied) == "." and _PLAIN.fullmatch("\n".join(texts)):
        try:
            return np.array(texts, dtype=float), {}
        except ValueError:
            pass  # some cell is blank or malformed: the careful way will say which
    values, given, flags = np.full(len(texts), np.nan), {}, {}
    for n, (cell, flag) in enumerate(map(split_flags, texts)):
        if flag:
            flags[n] = flag
        if re.fullmatch(r"-?\d+(\.\d+)?e[-+]?\d+", cell):
            values[n] = float(cell)
        elif cell.lower() not in _MISSING:
            given[n] = cell
    mark = decimal or _decimal_mark(given, where, counts, implied)
    table, wrong = str.maketrans({**dict.fromkeys(_SPACES + ".,"), mark: "."}), 0
    for n, cell in given.items():
        if _FORMS[mark].fullmatch(cell):
            values[n] = float(cell.translate(table))
        elif (wrong := wrong + 1) <= MOST:
            problem(
                f"{where(n)}: {cell[:40]!r} is not a number like 1234{mark}5. Write 0 for none, "
                "and leave the cell blank if the value is not known."
            )
    return values, flags


def _decimal_mark(
    given: dict[int, str], where: Callable[[int], str], counts: bool, implied: str | None
) -> str:
    doubtful = []
    for n, cell in given.items():
        fits = [mark for mark, form in _FORMS.items() if form.fullmatch(cell)]
        if len(fits) == 1:
            return fits[0]
        if _EITHER.fullmatch(cell):
            doubtful.append(n)
    if not doubtful:
        return "."
    cell = given[doubtful[0]]
    if not counts or cell[-4] == implied:  # no rate runs into thousands
        return cell[-4]
    if implied:
        what = f"{where(doubtful[0])}: {cell} and its like were read as thousands"
        record("thousands_mark", what, 'Commas also separate the cells; if not, give decimal = ","')
        return implied
    raise InputError(
        f"{where(doubtful[0])}: {cell!r} may be {cell[:-4]}{cell[-3:]}, or a number with three "
        'decimals. Say which mark is the decimal one, with the option decimal = "." or ",".'
    )
