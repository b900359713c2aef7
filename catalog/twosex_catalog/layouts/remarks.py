"""Tells a line of text from a row of a table."""

import re
from collections.abc import Sequence

from twosex_catalog.layouts import labels
from twosex_catalog.layouts.numbers import is_value
from twosex_catalog.layouts.statements import is_led, is_note

NOTE = re.compile(
    r"(sources?|notes?|footnotes?|fuentes?|fonte|notas?|quellen?|stand|anmerkung(en)?)"
    r" ?[:.]|[*\u00a9_注※]",
    re.I,
)


def is_remark(row: Sequence[str]) -> bool:
    """Whether a row is a sentence, which its commas may have cut into cells."""
    first, text = "".join(row[:1]).strip(), ",".join(row).strip(", ")
    if first.startswith("#") and len(first.split()) > 1:
        return True
    long = len(first.split()) > 3
    return is_led(first) or (long and (is_note(first) or bool(re.search(r"(?:\w\w|\))\.$", text))))


def is_footnote(filled: list[str]) -> bool:
    """A footnote's number, and then its sentence."""
    marked = len(filled) > 1 and bool(re.fullmatch(r"\W?(\d\d?|[a-e])\W?", filled[0]))
    return (
        marked
        and len(filled[1].split()) > 3
        and not any(map(is_value, filled[1:]))
        and not labels.reads(labels.age, filled[1])
    )


def is_cut_sentence(filled: list[str]) -> bool:
    """A sentence whose commas made cells of it, as in `towns of over 1,000`."""
    return len(filled[0].split()) > 3 and sum(map(is_value, filled)) < 2 and "," not in filled[0]
