"""CSV and its relatives, among them SDMX-CSV, Eurostat's TSV and UNdata's exports."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

import twosex_core as ts
from twosex_catalog.formats.sdmx import with_codes_apart
from twosex_catalog.formats.text import beginning, head, lines, marked_encoding

_SEPARATORS = ",;\t|"
_SAMPLE, _LONGEST_CELL = 200, 20  # lines


class Delimited(ts.Reader):
    """Text with commas, semicolons, tabs or bars between the cells, in any encoding."""

    name = "csv"
    priority = -2

    encoding: str | None = None
    separator: str | None = None

    def can_read(self, path: Path) -> bool:
        content = head(path, 2048)
        return marked_encoding(content) is not None or b"\0" not in content

    def cells(self, path: Path) -> ts.Cells:
        text = lines(path, self.encoding)
        sample = list(islice(text, _SAMPLE))
        if sample and re.match(r"\s*<(!doctype|html|\?xml)", sample[0], re.I):
            raise ts.InputError(
                f"{path}: this is a web page, not a table. Download the data again."
            )
        declared = re.fullmatch(r'\ufeff?"?sep=(.)"?\s*', sample[0]) if sample else None
        separator = self.separator or (declared[1] if declared else _likeliest(sample))
        rows = with_codes_apart(_rows(chain(sample, text), separator, path))
        return ts.Cells(rows, "." if separator == "," else None)


class Eurostat(Delimited):
    """Eurostat's TSV, whose first column holds all the keys."""

    name = "eurostat_tsv"
    priority = 0

    def can_read(self, path: Path) -> bool:
        return _after_keys(path) is not None

    def cells(self, path: Path) -> ts.Cells:
        separator = self.separator or _after_keys(path) or "\t"
        rows = _rows(lines(path, self.encoding), separator, path)
        return ts.Cells(
            ([*row[0].partition("\\")[0].split(","), *row[1:]] if row else row for row in rows),
            None if separator == ";" else ".",
        )


def _after_keys(path: Path) -> str | None:
    """Return the separator after Eurostat's first cell, which a spreadsheet may have changed."""
    match = re.match(r'"?\w+(?:,\w+)+\\\w+ *(?:"?([\t;])|"(,))', beginning(path).lstrip("\ufeff"))
    return match[1] or match[2] if match else None


def _rows(text: Iterable[str], separator: str, path: Path) -> Iterator[Sequence[str]]:
    """Yield a row for each line: a cell that runs over several is followed by empty rows."""
    line = 0
    try:
        reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
        for row in reader:
            yield row
            if (spare := reader.line_num - line - 1) > _LONGEST_CELL:
                raise csv.Error("a quotation mark is never closed")
            yield from [()] * spare
            line = reader.line_num
    except csv.Error as error:
        raise ts.InputError(
            f"{path}, line {line + 1}: {error}. Check the quotation marks from there on."
        ) from None
    except ValueError as error:
        if isinstance(error, ts.InputError):
            raise
        raise ts.InputError(f"{path}: {separator!r} cannot separate cells. Give another.") from None


def _likeliest(sample: list[str]) -> str:
    """Return the separator that gives the most rows of one length."""

    def agreement(separator: str) -> tuple[int, int]:
        rows = csv.reader(
            (line[:100_000] for line in sample), delimiter=separator, skipinitialspace=True
        )
        try:
            lengths = Counter(len(row) for row in rows if len(row) > 1)
        except csv.Error:
            return 0, 0
        length, count = lengths.most_common(1)[0] if lengths else (0, 0)
        return count, length

    best, first = max(_SEPARATORS, key=agreement), next((x for x in sample if x.strip()), "")
    if best in first or agreement(best)[0] > 1:
        return best
    # In a file of one column, a comma can only be a decimal mark.
    return " " if agreement(" ")[0] > max(len(sample) / 2, 1) else ";"
