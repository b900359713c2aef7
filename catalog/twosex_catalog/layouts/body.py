"""Takes the rows under a header, and makes one row of text for each value."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from twosex_catalog.layouts import labels, words
from twosex_catalog.layouts.layout import OTHER, Layout
from twosex_catalog.layouts.numbers import BLANK, is_value
from twosex_catalog.problems import problem
from twosex_core import InputError, record
from twosex_core.reading_kit import AGE_KEYS

_BATCH = 200_000  # values
_NOTE = re.compile(
    r"(sources?|notes?|footnotes?|fuentes?|notas?|quellen?|stand|anmerkung(en)?) ?[:.]|[*\u00a9_]",
    re.I,
)
_SECTIONS: dict[str, Callable[[str], object]] = {"sex": labels.sex, "year": labels.dated}


@dataclass
class Body:
    """`sections` are the keys that a row of their own may give, for the rows under it."""

    layout: Layout
    source: str
    sections: Sequence[str]
    notes: list[str] = field(default_factory=list)
    total: tuple[int, str] | None = None  # the line and the text of a tidy table's grand total

    def frames(self, rows: Iterable[Sequence[str]]) -> Iterator[pd.DataFrame]:
        """Yield the keys, the `text` of the value, and its `line` and `column`, batch by batch."""
        layout, header = self.layout, self.layout.header
        last = max(layout.values or layout.keys.values())
        width = max([*layout.keys.values(), *layout.values]) + 1
        most = max(width, len(header), *(c + 1 for c in layout.unheaded))
        batch: list[Sequence[str]] = []
        lines: list[int] = []
        section: dict[str, str] = {}
        before: Sequence[str] = ()
        note, size = 0, max(_BATCH // max(len(layout.values), 1), 1)
        for line, row in enumerate(rows, layout.start + 1):
            usual = (
                len(row) == most and row[last][:1].isdigit() and row[0][:1].isalnum() and not note
            )
            if not usual or row[0] == header[0] or ":" in row[0] or "" in row[:3]:
                filled = [cell.strip() for cell in row if cell.strip()]
                if not filled or list(row) == list(header) or row[0].startswith("#"):
                    continue
                if len(filled) == 1 and (key := self._section(filled[0])):
                    yield from self._melted(batch, lines, section, most)
                    batch, lines, section = [], [], {**section, key: filled[0]}
                    continue
                if self._is_grand_total(row, filled):
                    self.total = line, row[last]
                    continue
                if not before and self._is_units(row):
                    self.notes += filled
                    what = f"{self.source}, line {line}, was read as units or remarks"
                    record("notes_ignored", what, "It has neither an age nor a value")
                    continue
                if before and self._is_note(row, filled, before, bool(note)):
                    note = note or line
                    self.notes.append(" ".join(filled))
                    continue
                short = len(row) < (min(layout.values) + 1 if layout.wide else width)
                if note or short or any(cell.strip() for cell in row[most:]):
                    problem(
                        f"{self.source}, line {note or line}: the row does not have the header's "
                        f"{width} cells. Complete it or remove it, and put quotation marks around "
                        "any cell that holds the separator."
                    )
                    note = 0
                    continue
                row = [*row[:most], *[""] * (most - len(row))]
            batch.append(before := row)
            lines.append(line)
            if len(batch) >= size:
                yield from self._melted(batch, lines, section, most)
                batch, lines = [], []
        yield from self._melted(batch, lines, section, most)
        if note:
            what = f"{self.source} was read up to line {note - 1}"
            record("notes_ignored", what, "What follows is text, not rows of the table")

    def _section(self, text: str) -> str | None:
        key = next((k for k in self.sections if labels.reads(_SECTIONS[k], text)), None)
        return None if key == "year" and labels.dated(text)[0] < 1000 else key

    def _is_grand_total(self, row: Sequence[str], filled: list[str]) -> bool:
        keyed = len([key for key in self.layout.keys if not key.startswith(OTHER)]) > 1
        if (
            self.layout.wide
            or not keyed
            or not self.layout.values
            or len(row) <= max(self.layout.values)
        ):
            return False
        texts = [
            row[c].strip()
            for key, c in self.layout.keys.items()
            if c < len(row) and not key.startswith(OTHER)
        ]
        return (
            words.rest(filled[0]) == words.TOTAL and set(texts) <= {"", filled[0]} and "" in texts
        )

    def _is_units(self, row: Sequence[str]) -> bool:
        ages = [row[c] for key, c in self.layout.keys.items() if key in AGE_KEYS and c < len(row)]
        cells = {row[c].strip() for c in self.layout.values if c < len(row)}
        valued = any(map(is_value, cells - BLANK))  # a dash may say that there is no unit
        return bool(ages) and not valued and not any(map(str.isdigit, "".join(ages)))

    def _is_note(
        self, row: Sequence[str], filled: list[str], before: Sequence[str], in_notes: bool
    ) -> bool:
        """Whether a row is words under the table, not a row of it that is blank or cut short."""
        keys = {key: row[c].strip() for key, c in self.layout.keys.items() if c < len(row)}
        if _NOTE.match(filled[0]) and not any(
            labels.reads(labels.age, keys[k]) for k in AGE_KEYS if k in keys
        ):
            return True
        if any(is_value(row[c]) for c in self.layout.values if c < len(row)):
            return False
        if in_notes:
            return True
        if not self.layout.values:
            return len(filled) == 1 and len(self.layout.keys) > 1 and len(filled[0].split()) > 3
        labelled = any(labels.reads(labels.age, keys[k]) for k in AGE_KEYS if k in keys)
        labelled |= words.bare(keys.get("sex", "")) in words.SEXES
        cut = any(cell.strip().startswith(filled[0]) for cell in before)
        return not labelled and not cut and len(filled) < max(min(len(before), 3), 2)

    def _melted(
        self, batch: list[Sequence[str]], lines: list[int], section: dict[str, str], width: int
    ) -> Iterator[pd.DataFrame]:
        if not batch:
            return
        layout, cells = self.layout, np.empty((len(batch), width), dtype=object)
        cells[:] = batch
        keys = {key: cells[:, c] for key, c in layout.keys.items()}
        if layout.wide:  # a label on the left holds until the next, as if merged
            for key in sorted(
                (k for k in keys if layout.keys[k] < min(layout.values)),
                key=layout.keys.__getitem__,
            )[:-1]:
                labelled = np.array([bool(cell.strip()) for cell in keys[key]])
                keys[key] = keys[key][np.maximum.accumulate(labelled * np.arange(len(batch)))]
        places = list(layout.values) or [0]
        columns = {key: np.repeat(column, len(places)) for key, column in keys.items()}
        for key in next(iter(layout.values.values()), {}):
            columns[key] = np.tile(
                np.array([own[key] for own in layout.values.values()], object), len(batch)
            )
        for c in layout.unheaded:
            if (
                filled := [n for n, cell in enumerate(cells[:, c]) if cell.strip()]
            ) and c - 1 in places:
                if is_value(cells[filled[0], c]):
                    raise InputError(
                        f"{self.source}, line {lines[filled[0]]}: column {c + 1} has numbers "
                        "but no heading. Give it one, or remove it."
                    )
                cells[:, c - 1] = cells[:, c - 1] + " " + cells[:, c]  # its neighbour's flags
        frame = pd.DataFrame({**columns, "text": cells[:, places].ravel()}, dtype=object)
        at = {"line": np.repeat(lines, len(places)), "column": np.tile(places, len(batch)) + 1}
        yield frame.assign(**at, **(layout.constants | section))
