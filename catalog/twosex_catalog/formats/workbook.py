"""Excel and OpenDocument workbooks."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import twosex_core as ts
from twosex_catalog import limits
from twosex_catalog.formats.damage import as_format
from twosex_catalog.formats.text import members, starts_with
from twosex_catalog.layouts.numbers import cell_text

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class Workbook(ts.Reader):
    """xlsx, xlsb, xls and ods. A formula gives the value that was saved with it."""

    name = "workbook"
    priority = -1

    def can_read(self, path: Path) -> bool:
        names = [member.filename for member in members(path)]
        damaged = starts_with(path, b"PK\x03\x04") and not names
        return (
            starts_with(path, _OLD_EXCEL)
            or damaged
            or any(n.startswith("xl/") or n == "content.xml" for n in names)
        )

    def cells(self, path: Path) -> list[ts.Cells]:
        from python_calamine import CalamineWorkbook

        with as_format(path, "a workbook"), path.open("rb") as file:
            _check_size(path)
            book = CalamineWorkbook.from_filelike(file)
        return [ts.Cells(_rows(book, name, path), name=name) for name in book.sheet_names]


def _rows(book: Any, name: str, path: Path) -> Iterator[Sequence[str]]:
    with as_format(path, "a workbook"):
        sheet = book.get_sheet_by_name(name)
        limits.check(
            (sheet.total_height + 1) * (sheet.total_width + 1), limits.VALUES, path, "cells"
        )
        rows = [list(map(cell_text, row)) for row in sheet.to_python(skip_empty_area=False)]
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
            if left == right and bottom < len(rows) and left < len(rows[top]):
                for row in rows[top + 1 : bottom + 1]:  # a label merged down a column
                    row[left] = rows[top][left]
    yield from rows


def _check_size(path: Path) -> None:
    """One stray cell in a far corner would have the library lay out the whole sheet."""
    inside = members(path)
    limits.check(
        max(sum(m.file_size for m in inside), path.stat().st_size),
        limits.WHOLE_BYTES,
        path,
        "bytes once unpacked",
    )
    for member in (m for m in inside if re.fullmatch(r"xl/worksheets/[^/]+\.xml", m.filename)):
        with zipfile.ZipFile(path) as archive, archive.open(member) as file:
            rows = columns = 0
            while block := file.read(2**22):
                rows = max(rows, *map(int, re.findall(rb'row r="(\d+)"', block)), 0)
                for letters in set(re.findall(rb'c r="([A-Z]+)\d+"[^>]*(?<!/)>', block)):
                    columns = max(
                        columns, sum(26**n * (c - 64) for n, c in enumerate(letters[::-1]))
                    )
        limits.check(rows * columns, limits.VALUES, path, "cells up to the last that is filled")
