"""What is looked for in a file: each form of its kind, with the columns that the user names."""

from __future__ import annotations

from twosex_catalog.layouts import vocabulary, words
from twosex_catalog.layouts.edits import Edits
from twosex_catalog.layouts.forms import forms_of, value_name
from twosex_catalog.layouts.layout import OPTIONAL, VALUE, Wanted
from twosex_catalog.options import Entry
from twosex_core import InputError
from twosex_core.reading_kit import REGION_COLUMNS, Kind, fold


def wanted_of(kind: Kind, entry: Entry) -> list[Wanted]:
    """Return the forms that have every key which the option `columns` names."""
    forms, types = forms_of(kind, entry.types or ()), kind.type_keys(entry.types or ())
    keys = dict.fromkeys(key for form in forms for key in form.keys)
    ours = (*dict.fromkeys((*keys, *types)), *OPTIONAL, kind.column, VALUE)
    of_status = kind.name == "status"
    named = _named_columns(ours, ("share", "source") * of_status, entry)
    source_names = (named.pop("source"),) if "source" in named else vocabulary.SOURCES * of_status
    columns, share_names = {}, vocabulary.SHARES * of_status
    for key, theirs in named.items():
        if key in (kind.column, VALUE, "share"):
            columns[VALUE], share_names = theirs, [words.bare(theirs)] * (key == "share")
        else:
            columns[key] = theirs
    mapped = dict.fromkeys(map(fold, entry.sexes or ()), "sex")
    mapped |= dict.fromkeys(map(fold, entry.statuses or ()), "status")
    shared = columns, Edits(entry), mapped, share_names, source_names, types
    fitting = [form for form in forms if keys.keys() & columns <= {*form.keys, *types}]
    return [
        Wanted(form.keys, (*form.keys, *types, *OPTIONAL), value_name(form), *shared)
        for form in fitting or forms
    ]


def wanted_regions(entry: Entry) -> Wanted:
    """Return what a `regions` table has."""
    allowed = ("region", *REGION_COLUMNS)
    return Wanted(("region",), allowed, None, _named_columns(allowed, (), entry), Edits(entry), {})


def _named_columns(ours: tuple[str, ...], more: tuple[str, ...], entry: Entry) -> dict[str, str]:
    """The option `columns` may be written either way round. `ours` count before `more`."""
    columns = {}
    for first, second in (entry.columns or {}).items():
        ordered = first in ours or (first in more and second not in ours)
        key, theirs = (first, second) if ordered else (second, first)
        if key not in (*ours, *more):
            raise InputError(
                f"{entry.path}: columns names {first!r}. Name one of {', '.join(ours + more)}."
            )
        columns[key] = theirs
    return columns
