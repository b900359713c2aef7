"""The options that say what to read of a sheet: `range`, `ignore` and `rename`."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence

import pandas as pd

from twosex_catalog.layouts.numbers import is_value
from twosex_catalog.options import Entry, bounds_of, column_number, toml
from twosex_core import InputError, record

_ROWS = re.compile(r"(?:row|line)s? (\d+)(?: ?- ?(\d+))?")
_COLUMN = re.compile(r"column (\d{1,5}|[a-z]{1,3})")


def _key(label: str) -> str:
    """Labels match whatever their case and spacing. `85` and `85+` stay apart."""
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split())


class Edits:
    """Applies an entry's edits to each of its sheets, and keeps track of those that had effect."""

    def __init__(self, entry: Entry) -> None:
        self._entry = entry
        self._names = {_key(old): new for old, new in (entry.rename or {}).items()}
        self._ignored = {_key(label) for label in entry.ignore or ()}
        self._used: set[str] = set()
        self._bounds = bounds_of(entry.range or ":")
        self._rows = {
            label: range(int(match[1]), int(match[2] or match[1]) + 1)
            for label in self._ignored
            if (match := _ROWS.fullmatch(label))
        }
        self._columns = {
            label: column_number(match[1])
            for label in self._ignored
            if (match := _COLUMN.fullmatch(label))
        }
        # The text of the sheet outside `range`: just above it, and elsewhere.
        self.above: list[str] = []
        self.elsewhere: list[str] = []

    def rows(self, rows: Iterable[Sequence[str]]) -> Iterator[Sequence[str]]:
        """Return a sheet's rows. One that is left out is empty, so that lines keep their number."""
        self.above, self.elsewhere = [], []
        edited = self._entry.range or self._names or self._rows or self._columns
        return self._edited(rows) if edited else iter(rows)

    def _edited(self, rows: Iterable[Sequence[str]]) -> Iterator[Sequence[str]]:
        top, left, bottom, right = self._bounds
        worded = {old: new for old, new in self._names.items() if not is_value(old)}
        cut = set(self._columns.values())
        for line, row in enumerate(rows, 1):
            if named := [label for label, lines in self._rows.items() if line in lines]:
                self._used.update(named)
                yield ()
            elif not top <= line <= bottom:
                self._keep_text(row, line < top)
                yield ()
            else:
                self._used.update(label for label, c in self._columns.items() if c <= len(row))
                kept = [x for c, x in enumerate(row, 1) if left <= c <= right and c not in cut]
                yield [self._renamed(cell, worded) for cell in kept] if worded else kept

    def _keep_text(self, row: Sequence[str], is_above: bool) -> None:
        if any(map(is_value, row[2:])) or sum(map(is_value, row)) > 1:
            self.elsewhere += self.above if is_above else []
            self.above = [] if is_above else self.above
        elif (text := joined(row)) and len(self.elsewhere) < 1000:
            (self.above if is_above else self.elsewhere).append(text)

    def column(self, index: int) -> int:
        """Return the number, in the file, of a column of the rows that were kept."""
        number = self._bounds[1] + index
        for gone in sorted(set(self._columns.values())):
            number += self._bounds[1] <= gone <= number
        return number

    def _renamed(self, label: str, names: Mapping[str, str]) -> str:
        if (key := _key(label)) not in names:
            return label
        self._used.add(key)
        return names[key]

    def heading(self, text: str) -> str:
        """Return a heading under its new name. Only those that are numbers still lack it."""
        return self._renamed(text, self._names) if self._names and is_value(text) else text

    def ignores(self, label: str) -> bool:
        """Whether this heading, label or line of text is to be left out."""
        if not self._ignored or (key := _key(label)) not in self._ignored:
            return False
        self._used.add(key)
        return True

    def labels(self, frame: pd.DataFrame, headings: Mapping[str, str], source: str) -> pd.DataFrame:
        """Edit the columns of labels, whose `headings` tell `SEX: 0` from `AGE: 0`."""
        if not self._names and not self._ignored:
            return frame
        holders: dict[str, list[str]] = {}
        distinct = {key: frame[key].dropna().unique() for key in headings}
        for key, heading in headings.items():
            dropped, names = [], dict[str, str]()
            for label in distinct[key]:
                forms = [f"{heading}: {label}", f"{key}: {label}"]
                if is_value(label) and _key(label) in {*self._names, *self._ignored}:
                    holders.setdefault(label, []).append(heading)
                if any(map(self.ignores, (*forms, label))):
                    dropped.append(label)
                for form in (*forms, *[label] * is_value(label)):
                    if _key(form) in self._names:
                        names.setdefault(label, self._renamed(form, self._names))
            frame = frame[~frame[key].isin(dropped)]
            frame = frame.assign(**{key: frame[key].replace(names)}) if names else frame
        for label, (first, second, *_) in ((k, v) for k, v in holders.items() if len(v) > 1):
            raise InputError(
                f"{source}: {label!r} is a label of both {first} and {second}. Say which is meant, "
                f"as in {toml(f'{first}: {label}')}."
            )
        return frame

    def finish(self) -> None:
        """Refuse an edit that met nothing, and record what was left out."""
        entry = self._entry
        for option, given in (("rename", entry.rename), ("ignore", entry.ignore)):
            for label in (label for label in given or () if _key(label) not in self._used):
                raise InputError(
                    f"{entry.path}: {option} names {label!r}, but no heading, label, row or column "
                    "is called so. Write it as the file does, or remove it."
                )
        if entry.ignore:
            what = f"{', '.join(entry.ignore)} of {entry.path} was left out"
            record("ignored", what, "The option ignore says so")


def joined(row: Sequence[str]) -> str:
    """Return a line of text that its commas have cut into cells, as they do `per 1,000`."""
    return re.sub(r"(?<=\d), (?=\d{3}\b)", ",", ", ".join(filter(None, map(str.strip, row))))
