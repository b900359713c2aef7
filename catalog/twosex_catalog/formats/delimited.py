"""CSV and its relatives."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path

import twosex_core as ts
from twosex_catalog.formats.text import decoded, encoding_of, unpacked

_SEPARATORS = ",;\t|"


class Delimited(ts.Reader):
    """Text with commas, semicolons, tabs or bars between the cells; it may be gzipped."""

    name = "csv"

    def can_read(self, path: Path) -> bool:
        head = unpacked(path, 2048)
        return encoding_of(head) is not None or b"\0" not in head

    def cells(self, path: Path) -> ts.Cells:
        text = decoded(path).rstrip("\x1a")
        declared = re.match(r'"?sep=(.)"?\s*?[\r\n]', text)
        separator = declared[1] if declared else _likeliest(text[:50_000])
        reader = csv.reader(
            io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True
        )
        rows, lines = [], [0]
        try:
            for row in reader:
                if reader.line_num > lines[-1] + 20:
                    raise csv.Error("a quotation mark is never closed")
                rows.append(row)
                lines.append(reader.line_num)
        except csv.Error as error:
            raise ts.InputError(
                f"{path}, line {lines[-1] + 1}: {error}. Check the quotation marks from there on."
            ) from None
        return ts.Cells(rows, lines[1:], "." if separator == "," else None)


def _likeliest(sample: str) -> str:
    """Return the separator that gives the most rows of one length."""

    def agreement(separator: str) -> tuple[int, int]:
        rows = csv.reader(io.StringIO(sample, newline=None), delimiter=separator)
        lengths = Counter(len(row) for row in islice(rows, 200) if len(row) > 1)
        length, count = lengths.most_common(1)[0] if lengths else (0, 0)
        return count, length

    best = max(_SEPARATORS, key=agreement)
    # In a file of one column, a comma can only be a decimal mark.
    return best if best in sample.lstrip().partition("\n")[0] or agreement(best)[0] > 1 else ";"
