"""Where a table lies among a file's cells, and tidy tables: a column for each key."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from twosex_catalog.layouts import labels, measures, vocabulary, words
from twosex_catalog.layouts.edits import Edits
from twosex_core import InputError
from twosex_core.reading_kit import AGE_KEYS, country_code, fold

Rows = Sequence[Sequence[str]]
VALUE = "value"
OPTIONAL = ("region", "year", "draw", "flags", "unit")
# What starts the name of a column that is no key of ours.
OTHER = "other:"
# All the headings over a value, a line each; and the title of the block that it stands in.
CAPTION, BLOCK = "caption", f"{OTHER}block"
# What a heading such as `Foreign men` says beside its labels.
QUALIFIER = f"{OTHER}heading"

# A unit that is written as a number.
THOUSAND = re.compile(r"1[,. \u00a0]?000|['\u2019]000s?")


class NoTable(InputError):
    """These cells hold no table of the kind."""


@dataclass
class Layout:
    """`keys` are columns of labels. Each column of `values` has the labels that head it.

    `headings` says what the file calls each key, and `constants` are keys given above the table.
    The header is the rows from `top` up to `start`, and `captions` its words about all values.
    In blocks side by side, `beside` gives a column of values its own columns of labels.
    """

    top: int
    start: int
    header: Sequence[str]
    keys: dict[str, int]
    values: dict[int, dict[str, str]]
    headings: dict[str, str]
    constants: dict[str, str] = field(default_factory=dict)
    unheaded: list[int] = field(default_factory=list)
    captions: list[str] = field(default_factory=list)
    beside: dict[int, dict[str, int]] = field(default_factory=dict)

    @property
    def wide(self) -> bool:
        return any(self.values.values())

    @property
    def given(self) -> set[str]:
        return {*self.keys, *self.constants, *(key for own in self.values.values() for key in own)}


@dataclass(frozen=True)
class Wanted:
    """The keys that a table must have and may have, its value's name, and the user's `columns`.

    `share_names` are further headings of the value, which say that it is a share, and
    `source_names` those of a column that says what the figures come from. `mapped` gives the key
    of each label that the options `sexes` and `statuses` name. `types` are the allowed keys that
    hold types.
    """

    needed: tuple[str, ...]
    allowed: tuple[str, ...]
    value: str | None
    columns: Mapping[str, str]
    edits: Edits
    mapped: Mapping[str, str]
    share_names: Sequence[str] = ()
    source_names: Sequence[str] = ()
    types: Sequence[str] = ()

    def has_shares(self, layout: Layout) -> bool:
        """Whether the heading of a layout's values says that they are shares."""
        heading = layout.headings.get(VALUE, "")
        return bool(heading) and words.bare(heading) in self.share_names

    def key_of(self, heading: str) -> str | None:
        """Return the key, or `VALUE`, that the user or the usual words give a heading."""
        for key, theirs in self.columns.items():
            if fold(theirs) == fold(heading):
                return key
        named = words.plain(heading) if words.plain(heading) in self.needed else None
        named = named or next((k for k in self.types if words.names_type(heading, k)), None)
        further = words.further_key(heading)
        named = named or (further if further in self.needed else words.key_named(heading))
        if named in ("female_age", "male_age") and named not in self.allowed:
            named = "age"
        return named if named in self.allowed and named not in self.columns else None

    def keys_in(self, headings: Mapping[int, str], body: Rows) -> dict[str, int]:
        """Return the column of each key, and none where two are as good but disagree."""
        found: dict[str, list[int]] = {}
        for n, heading in headings.items():
            if key := self.key_of(heading):
                found.setdefault(key, []).append(n)
        unnamed = {n: heading for n, heading in headings.items() if not self.key_of(heading)}
        of_births = "birth" in (self.value or "")
        for key in (key for key in self.allowed if key not in found and key not in self.columns):
            begun = [n for n, h in unnamed.items() if words.key_begun(h, of_births) == key]
            if len(begun) == 1 and key in (*self.needed, "year"):
                found[key] = begun
        names = self._value_names()
        if valued := [n for n, heading in unnamed.items() if _value_name(heading, names)]:
            found[VALUE] = valued
        for measure in ("own", "probability") if names and self.value == "mortality" else ():
            if said := [
                n for n, h in unnamed.items() if measures.measure_of(h, "mortality") == measure
            ]:
                found.setdefault(VALUE, said)
        keys: dict[str, int] = {}
        for key, places in found.items():
            if key == "flags":
                keys |= {f"flags {n}" if n != places[0] else key: n for n in places}
            elif (best := self._best(key, {n: headings[n] for n in places}, body)) is not None:
                keys[key] = best
        return keys

    def _value_names(self) -> list[str]:
        if not self.value or VALUE in self.columns:
            return []
        convertible = measures.PROBABILITY_NAMES * (self.value == "mortality")
        return [*words.value_names(self.value), *self.share_names, *convertible]

    def _best(self, key: str, headings: dict[int, str], body: Rows) -> int | None:
        """Of a code and its label, take the one that can be read; else the most usual heading."""
        if len(headings) == 1:
            return next(iter(headings))
        order, parse = [*self._value_names(), *vocabulary.KEYS], _parser(key)
        cells = {n: [row[n].strip() if n < len(row) else "" for row in body] for n in headings}
        read = {n: [parse(x) if labels.reads(parse, x) else None for x in cells[n]] for n in cells}

        def rank(n: int) -> tuple[bool, bool, bool, int]:
            name = words.bare(headings[n])
            readable = 2 * sum(map(bool, read[n])) > sum(map(bool, map("".join, body)))
            relative = key == VALUE and measures.measure_of(headings[n], self.value or "")
            usual = order.index(name) if name in order else len(order)
            return headings[n] != self.columns.get(key), not readable, relative == "share", usual

        first, second, *_ = sorted(headings, key=rank)
        agree = key in ("unit", "region") and headings[first] != headings[second]
        agree |= all(
            a == b or None in (a, b) for a, b in zip(read[first], read[second], strict=True)
        )
        return first if rank(first) < rank(second) or agree else None


def _parser(key: str) -> Callable[[str], Any]:
    if key in AGE_KEYS:
        return labels.age
    parsers: dict[str, Callable[[str], Any]] = {
        "sex": labels.sex,
        "year": labels.dated,
        "status": labels.known_status,
    }
    return parsers.get(key, str)


def is_label(cell: str, key: str) -> bool:
    """Whether a cell, as a whole, is a usual label of this key."""
    if key == "sex":
        return words.bare(cell) in vocabulary.SEXES
    if key == "year":
        return labels.reads(labels.dated, cell) and 1700 <= labels.dated(cell.strip())[0] <= 2300
    if key == "age":
        return labels.reads(labels.survival_age, cell) and not THOUSAND.fullmatch(cell)
    return bool((labels.known_status if key == "status" else country_code)(cell))


def _value_name(heading: str, names: Sequence[str]) -> bool:
    """A name may be followed by a unit, as in `Death rate per 100,000`."""
    tokens = words.bare(heading).split()
    units = {"in", "en", "per", "thousands", "millions", "miles", "milliers", "x", "1", "10", "100"}
    units |= {"000", "1000", "10000", "100000", "women", "persons", "population"}
    return any(
        " ".join(tokens[:n]) in names and (n == len(tokens) or tokens[n] in units - {"women"})
        for n in range(1, len(tokens) + 1)
        if set(tokens[n:]) <= units
    )


def tidy_layout(rows: Rows, top: int, depth: int, wanted: Wanted) -> Layout:
    """Return what `depth` rows from `top` give, if they are taken as a tidy table's header."""
    block, headings = rows[top : top + depth], {}
    for c in range(max(map(len, block))):
        texts = list(
            dict.fromkeys(row[c].strip() for row in block if "".join(row[c : c + 1]).strip())
        )
        if texts and not any(map(wanted.edits.ignores, texts)):
            headings[c] = next(filter(wanted.key_of, texts), ", ".join(texts))
    keys = wanted.keys_in(headings, rows[top + depth : top + depth + 50])
    others = {f"{OTHER}{h}": c for c, h in headings.items() if c not in keys.values()}
    names = {key: headings[c] for key, c in (keys | others).items()}
    values: dict[int, dict[str, str]] = {keys.pop(VALUE): {}} if VALUE in keys else {}
    return Layout(top, top + depth, max(block, key=len), keys | others, values, names)


def constants_in(rows: Rows, wanted: Wanted) -> dict[str, str]:
    """Return the keys that lines such as `Sex | Females` give for the whole table."""
    found = {}
    for row in rows:
        filled = [cell.strip() for cell in row if cell.strip()]
        pair = filled[0].split(":") if len(filled) == 1 else filled
        named = len(pair) == 2 and (key := wanted.key_of(pair[0])) in (*wanted.needed, "unit")
        if named and not any(map(wanted.edits.ignores, (*pair, *filled))):
            found[str(key)] = pair[1].strip()
        elif len(pair) == 2 and fold(pair[0]) in vocabulary.MULTIPLIERS:
            found[f"{OTHER}{pair[0].strip()}"] = pair[1].strip()
    return found
