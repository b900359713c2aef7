"""The tables of a run as one Excel workbook, or as Parquet files."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from xlsxwriter import Workbook

from twosex_core import InputError
from twosex_core.hosting import write_atomically

FORMATS = ("excel", "parquet")
_SHEET_ROWS = 1_048_575  # Excel's limit, less the header


def export(
    frames: dict[str, pd.DataFrame],
    about: pd.DataFrame,
    out: Path,
    formats: Sequence[str],
    force: bool,
) -> list[Path]:
    """Write the tables, and return the files. The workbook opens with the sheet `about`."""
    if unknown := [name for name in formats if name not in FORMATS]:
        raise InputError(f"There is no format {unknown[0]!r}. Choose excel or parquet.")
    workbooks = [out / "results.xlsx"] * ("excel" in formats)
    parquets = {out / f"{name}.parquet": frames[name] for name in frames if "parquet" in formats}
    for path in (*workbooks, *parquets):
        if path.exists() and not force:
            raise InputError(
                f"{path}: it is already there. Choose another folder, or give --force."
            )
    out.mkdir(parents=True, exist_ok=True)
    for path in workbooks:
        write_atomically(path, _workbook({"about": about, **frames}))
    for path, frame in parquets.items():
        write_atomically(path, frame.to_parquet(index=False))
    return [*workbooks, *parquets]


def _workbook(frames: dict[str, pd.DataFrame]) -> bytes:
    content = io.BytesIO()
    with Workbook(content, {"constant_memory": True, "use_zip64": True}) as book:
        bold = book.add_format({"bold": True})
        for name, frame in _sheets(frames):
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, frame.shape[1] - 1, 16)
            sheet.autofilter(0, 0, len(frame), frame.shape[1] - 1)
            sheet.write_row(0, 0, list(frame), bold)
            for row, values in enumerate(frame.itertuples(index=False, name=None), 1):
                for column, value in enumerate(values):
                    _write(sheet, row, column, value)
    return content.getvalue()


def _sheets(frames: dict[str, pd.DataFrame]) -> Iterator[tuple[str, pd.DataFrame]]:
    """A table too long for a sheet goes on in `NAME 2`."""
    for name, frame in frames.items():
        for n, first in enumerate(range(0, max(len(frame), 1), _SHEET_ROWS)):
            yield name + f" {n + 1}" * bool(n), frame.iloc[first : first + _SHEET_ROWS]


def _write(sheet: Any, row: int, column: int, value: Any) -> None:
    """Text is written as text, whatever it looks like."""
    if isinstance(value, str):
        sheet.write_string(row, column, value)
    elif isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif math.isfinite(value):
        sheet.write_number(row, column, value)
    elif not math.isnan(value):
        sheet.write_string(row, column, str(value))
