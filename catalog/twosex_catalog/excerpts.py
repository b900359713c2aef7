"""Adds to an error the cells around the line that it names."""

import re
from collections.abc import Callable, Iterable
from itertools import islice

from twosex_core import Cells, TwosexError
from twosex_core.reading_kit import discarding

_AROUND, _COLUMNS, _WIDTH = 2, 8, 22
# A line further down is not worth reading the file again for.
_DEEPEST = 200_000


def with_excerpt(message: str, path: str, sheets: Callable[[], Iterable[Cells]]) -> str:
    """Return the message, and under it the cells of the file at `path` if it names a line there."""
    form = rf"{re.escape(path)}(?:, sheet (.+?))?, line (\d+)(?:, column (\d+)(?=:))?"
    if not (match := re.match(form, message)) or int(match[2]) > _DEEPEST or "\n" in message:
        return message
    line, column = int(match[2]), int(match[3] or 1)
    first = max(line - _AROUND, 1)
    try:
        with discarding():
            cells = next((own for own in sheets() if match[1] in (None, own.name)), None)
            rows = list(islice(cells.rows, first - 1, line + _AROUND)) if cells else []
    except TwosexError:
        return message
    last = max(column + 1, _COLUMNS)
    shown = [0, 1, *range(last - _COLUMNS + 2, last)]
    table = {
        n: [_short("".join(row[c : c + 1])) for c in shown if c < len(row)]
        for n, row in enumerate(rows, first)
        if any(map(str.strip, row))
    }
    widths = [
        max((len("".join(r[c : c + 1])) for r in table.values()), default=0)
        for c in range(_COLUMNS)
    ]
    lines = (
        f"{'>' if n == line else ' '} {n:>{len(str(line + _AROUND))}} | "
        + " | ".join(map(str.ljust, row, widths))
        for n, row in table.items()
    )
    return "\n".join([message, *(text.rstrip() for text in lines)])


def _short(cell: str) -> str:
    text = re.sub(r"(?<=\d)e0$", "", " ".join(cell.split()))
    return text if len(text) <= _WIDTH else f"{text[: _WIDTH - 3]}..."
