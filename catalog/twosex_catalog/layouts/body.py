"""Takes the rows under a header, and makes one row of text for each value."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from twosex_catalog.layouts import labels, remarks, statements, vocabulary, words
from twosex_catalog.layouts.edits import Edits, joined
from twosex_catalog.layouts.layout import BLOCK, OTHER, THOUSAND, Layout, Rows
from twosex_catalog.layouts.numbers import BLANK, is_value
from twosex_catalog.options import option
from twosex_catalog.problems import problem
from twosex_core import InputError, record
from twosex_core.reading_kit import AGE_KEYS

_BATCH = 25_000  # values
_SECTIONS: dict[str, Callable[[str], object]] = {"sex": labels.sex, "year": labels.dated}


@dataclass
class Body:
    """`sections` are the keys that a row of their own may give, for the rows under it.

    `header` is the rows that head the table, and may head further blocks. `title` is that of the
    first block, and `notes` are the lines of text that are no block's title.
    """

    layout: Layout
    header: Rows
    source: str
    sections: Sequence[str]
    edits: Edits
    title: str
    notes: list[str] = field(default_factory=list)
    total: tuple[int, str] | None = None  # the line and the text of a tidy table's grand total

    def frames(self, rows: Iterable[Sequence[str]]) -> Iterator[pd.DataFrame]:
        """Yield the keys, the `text` of the value, and its `line` and `column`, batch by batch."""
        layout = self.layout
        last = max(layout.values or layout.keys.values())
        width = max([*layout.keys.values(), *layout.values]) + 1
        most = max(width, len(layout.header), *(c + 1 for c in layout.unheaded))
        headers = [[cell.strip() for cell in row if cell.strip()] for row in self.header]
        corners = {row[0] for row in self.header if row}
        batch: list[Sequence[str]] = []
        lines: list[int] = []
        section, texts = {BLOCK: self.title}, list[str]()
        before: Sequence[str] = ()
        note, size = 0, max(_BATCH // max(len(layout.values), 1), 1)
        for line, row in enumerate(rows, layout.start + 1):
            usual = len(row) == most and row[last][:1].isdigit() and row[0][:1].isalnum()
            usual = usual and row[-1][-1:] != "."
            if not usual or note or row[0] in corners or ":" in row[0] or "" in row[:3]:
                filled = [cell.strip() for cell in row if cell.strip()]
                if not filled or (filled in headers and not self._is_a_row(row)):
                    continue
                if row[0].startswith("#"):
                    self.notes.append(joined(row))
                    continue
                if not before and not row[0].strip() and all(map(THOUSAND.fullmatch, filled)):
                    self.layout.captions.append("in thousands")
                    continue
                self._refuse_new_header(row, line)
                if len(filled) == 1 and (key := self._section(filled[0])):
                    yield from self._melted(batch, lines, section, most)
                    batch, lines, section = [], [], {**section, key: filled[0]}
                    continue
                if self._is_grand_total(row, filled):
                    self.total = line, row[last]
                    continue
                if self._is_note(row, filled, before, bool(note)) or (
                    not before and self._is_units(row)
                ):
                    note = note or line
                    texts += [] if self.edits.ignores(joined(row)) else [joined(row)]
                    continue
                short = len(row) < (min(layout.values) + 1 if layout.wide else width)
                if short or any(cell.strip() for cell in row[most:]):
                    self._refuse_ragged(filled, line, width)
                    continue
                row = [*row[:most], *[""] * (most - len(row))]
            if note:
                yield from self._melted(batch, lines, section, most)
                batch, lines = [], []
                section = {
                    **section,
                    BLOCK: self._title(texts, note, bool(before)) or section[BLOCK],
                }
                note, texts = 0, []
            batch.append(before := row)
            lines.append(line)
            if len(batch) >= size:
                yield from self._melted(batch, lines, section, most)
                batch, lines = [], []
        yield from self._melted(batch, lines, section, most)
        self.notes += texts
        if note:
            what = f"{self.source} was read up to line {note - 1}"
            record("notes_ignored", what, "What follows is text, not rows of the table")

    def _is_a_row(self, row: Sequence[str]) -> bool:
        """A row of numbers may happen to equal a header of ages that has no corner."""
        return all(list(row[:1]) != list(own[:1]) for own in self.header)

    def _refuse_new_header(self, row: Sequence[str], line: int) -> None:
        named = [(self.layout.headings[k], c) for k, c in self.layout.keys.items() if k in AGE_KEYS]
        valued = sum(map(bool, map(str.strip, row))) > 1
        if valued and any(words.key_named(name) and row[c : c + 1] == [name] for name, c in named):
            raise InputError(
                f"{self.source}, line {line}: another table starts here, under other headings. "
                f"Read the first with the option {option('range', f':{line - 1}')}, and list the "
                "file again for each of the others, with its own range."
            )

    def _is_remark(self, row: Sequence[str]) -> bool:
        """A row whose every value is there is no sentence, however long its label."""
        values = ["".join(row[c : c + 1]) for c in self.layout.values]
        whole = all(is_value(text) and not re.match(r"0\d|.*\d\.$", text) for text in values)
        return remarks.is_remark(row) and not whole

    def _title(self, texts: list[str], line: int, is_later: bool) -> str:
        """Return the title that these lines give to the rows under them. The rest are notes."""
        what = f"{self.source}, line {line}, was read as a title, units or remarks"
        record("notes_ignored", what, "It has neither an age nor a value")
        titles = [
            text for text in texts if not (remarks.NOTE.match(text) or statements.is_note(text))
        ]
        self.notes += [text for text in texts if text not in titles]
        self.layout.captions += [] if is_later else titles
        title = ", ".join(titles)
        return title if is_later or words.sex_in(title) or not words.sex_in(self.title) else ""

    def _refuse_ragged(self, filled: list[str], line: int, width: int) -> None:
        if not self.edits.ignores(filled[0]):
            problem(
                f"{self.source}, line {line}: the row does not have the header's {width} cells. "
                "Put quotation marks around any cell that holds the separator. If it is no row of "
                f"the table, give the option {option('ignore', [f'row {line}'])}."
            )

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
        ages = [keys[k] for k in AGE_KEYS if not keys.get(k, "000").startswith("000")]
        aged = any(labels.reads(labels.age, text) for text in ages)  # 000 ends a number like 1,000
        if not aged and (remarks.NOTE.match(filled[0]) or self._is_remark(row)):
            return True
        if remarks.is_footnote(filled) and (in_notes or len(filled) < len(before)):
            return True
        if any(is_value(row[c]) for c in self.layout.values if c < len(row)):
            return not aged and len(filled) != len(before) and remarks.is_cut_sentence(filled)
        if not self.layout.values:
            long = len(filled) == 1 and len(self.layout.keys) > 1 and len(filled[0].split()) > 3
            return in_notes or long
        if aged or words.bare(keys.get("sex", "")) in vocabulary.SEXES:
            return in_notes and len(row) < len(before)
        cut = len(row) < len(before) and any(cell.strip().startswith(filled[0]) for cell in before)
        worded = len(joined(row).split()) > 2 * len(filled) and "year" not in keys
        return in_notes or (not cut and (worded or len(filled) < max(min(len(before), 3), 2)))

    def _melted(
        self, batch: list[Sequence[str]], lines: list[int], section: dict[str, str], width: int
    ) -> Iterator[pd.DataFrame]:
        if not batch:
            return
        layout, cells = self.layout, np.empty((len(batch), width), dtype=object)
        cells[:] = batch
        keys = {key: _shared(cells[:, c]) for key, c in layout.keys.items()}
        if layout.wide:  # a label on the left holds until the next, as if merged
            for key in sorted(
                (k for k in keys if layout.keys[k] < min(layout.values)),
                key=layout.keys.__getitem__,
            )[:-1]:
                labelled = np.array([bool(cell.strip()) for cell in keys[key]])
                keys[key] = keys[key][np.maximum.accumulate(labelled * np.arange(len(batch)))]
        places = list(layout.values) or [0]
        columns = {key: np.repeat(column, len(places)) for key, column in keys.items()}
        spare = np.zeros((len(batch), len(places)), dtype=bool)  # under the end of a shorter block
        for n, c in enumerate(places):
            for key, own in layout.beside.get(c, {}).items():
                labelled = np.array([bool(cell.strip()) for cell in cells[:, own]])
                spare[:, n] = ~labelled & (cells[:, c] == "")
                columns[key][n :: len(places)] = np.where(labelled, cells[:, own], keys[key])
        for key in next(iter(layout.values.values()), {}):
            columns[key] = np.tile(
                np.array([own[key] for own in layout.values.values()], object), len(batch)
            )
        for c in layout.unheaded:
            filled = [n for n, cell in enumerate(cells[:, c]) if cell.strip()]
            for n in (n for n in filled if is_value(cells[n, c]) and cells[n, c] not in BLANK):
                number = self.edits.column(c)
                raise InputError(
                    f"{self.source}, line {lines[n]}: column {number} has numbers but no heading. "
                    f"Give it one, or give the option {option('ignore', [f'column {number}'])}."
                )
            if filled and c - 1 in places:
                cells[:, c - 1] = cells[:, c - 1] + " " + cells[:, c]  # its neighbour's flags
        frame = pd.DataFrame({**columns, "text": cells[:, places].ravel()}, dtype=object)
        numbers = np.tile([self.edits.column(c) for c in places], len(batch))
        at = {"line": np.repeat(lines, len(places)), "column": numbers}
        frame = frame.assign(**at, **(layout.constants | section))
        yield frame[~spare.ravel()] if spare.any() else frame


def _shared(texts: Any) -> Any:
    """A column of labels has few values, so each is kept in memory once."""
    places, distinct = pd.factorize(texts, use_na_sentinel=False)
    return distinct[places]
