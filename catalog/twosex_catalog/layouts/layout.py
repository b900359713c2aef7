"""Where a table lies among a file's cells, and tidy tables: a column for each key."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from twosex_catalog.layouts import words
from twosex_core import InputError
from twosex_core.reading_kit import fold

Rows = Sequence[Sequence[str]]
VALUE = "value"
OPTIONAL = ("region", "year", "draw", "flags", "unit")
# What starts the name of a column that is no key of ours.
OTHER = "other:"


class NoTable(InputError):
    """These cells hold no table of the kind."""


@dataclass
class Layout:
    """`keys` are columns of labels. Each column of `values` has the labels that head it.

    `headings` says what the file calls each key, and `constants` are keys given above the table.
    """

    start: int
    header: Sequence[str]
    keys: dict[str, int]
    values: dict[int, dict[str, str]]
    headings: dict[str, str]
    constants: dict[str, str] = field(default_factory=dict)
    unheaded: list[int] = field(default_factory=list)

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
    `source_names` those of a column that says what the figures come from.
    """

    needed: tuple[str, ...]
    allowed: tuple[str, ...]
    value: str | None
    columns: Mapping[str, str]
    share_names: Sequence[str] = ()
    source_names: Sequence[str] = ()

    def has_shares(self, layout: Layout) -> bool:
        """Whether the heading of a layout's values says that they are shares."""
        heading = layout.headings.get(VALUE, "")
        return bool(heading) and words.bare(heading) in self.share_names

    def key_of(self, heading: str) -> str | None:
        """Return the key, or `VALUE`, that the user or the usual words give a heading."""
        for key, theirs in self.columns.items():
            if fold(theirs) == fold(heading):
                return key
        named = words.key_named(heading)
        if named in ("female_age", "male_age") and named not in self.allowed:
            named = "age"
        return named if named in self.allowed and named not in self.columns else None

    def keys_in(self, headings: Mapping[int, str]) -> dict[str, int]:
        """Return the column of each key; of several, the most usual, and none if they tie."""
        found: dict[str, list[int]] = {}
        for n, heading in headings.items():
            if key := self.key_of(heading):
                found.setdefault(key, []).append(n)
        for key in (key for key in self.allowed if key not in found and key not in self.columns):
            begun = [
                n for n, h in headings.items() if words.key_begun(h) == key and not self.key_of(h)
            ]
            if len(begun) == 1 and key in (*self.needed, "year"):
                found[key] = begun
        names = words.value_names(self.value) if self.value and VALUE not in self.columns else []
        names += self.share_names if names else ()
        if valued := [
            n for n, h in headings.items() if _value_name(h, names) and not self.key_of(h)
        ]:
            found[VALUE] = valued
        order = [*names, *words.KEYS]
        keys = {}
        for key, places in found.items():
            ranks = [
                order.index(b) if (b := words.bare(headings[n])) in order else len(order)
                for n in places
            ]
            if key != "flags" and ranks.count(min(ranks)) > 1:
                continue
            keys[key] = places[ranks.index(min(ranks))]
            if key == "flags":
                keys |= {f"flags {n}": n for n in places if n != keys[key]}
        return keys


def _value_name(heading: str, names: Sequence[str]) -> bool:
    units = (" in thousands", " thousands", " per 1000", " per 1 000", " en miles", " en milliers")
    bare = words.bare(heading)
    return any(bare.removesuffix(unit) in names for unit in ("", *units))


def tidy_layout(row: Sequence[str], n: int, wanted: Wanted) -> Layout:
    """Return what this row gives, if it is taken as the header of a tidy table."""
    headings = {c: cell.strip() for c, cell in enumerate(row) if cell.strip()}
    keys = wanted.keys_in(headings)
    others = {f"{OTHER}{h}": c for c, h in headings.items() if c not in keys.values()}
    names = {key: headings[c] for key, c in (keys | others).items()}
    values: dict[int, dict[str, str]] = {keys.pop(VALUE): {}} if VALUE in keys else {}
    return Layout(n + 1, row, keys | others, values, names)


def constants_in(rows: Rows, wanted: Wanted) -> dict[str, str]:
    """Return the keys that lines such as `Sex | Females` give for the whole table."""
    found = {}
    for row in rows:
        filled = [cell.strip() for cell in row if cell.strip()]
        pair = filled[0].split(":") if len(filled) == 1 else filled
        if len(pair) == 2 and (key := wanted.key_of(pair[0])) in (*wanted.needed, "unit"):
            found[str(key)] = pair[1].strip()
    return found
