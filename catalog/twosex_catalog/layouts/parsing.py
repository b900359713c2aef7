"""From a table's text to its keys and numbers."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from twosex_catalog.layouts import codes, labels, shares, units, words
from twosex_catalog.layouts.finding import Found
from twosex_catalog.layouts.layout import OTHER, VALUE
from twosex_catalog.layouts.numbers import BLANK, numbers
from twosex_catalog.layouts.selecting import label_columns
from twosex_catalog.options import Entry
from twosex_catalog.problems import MOST, problem
from twosex_core import InputError, record
from twosex_core.numerics import Array
from twosex_core.reading_kit import AGE_KEYS, Kind, as_countries, discarding, fold


def parsed(kind: Kind, found: Found, entry: Entry) -> pd.DataFrame:
    """Return the keys, each age with its width, and the `value` with its `flags` and `line`.

    Totals and the file's other columns are still there. `blank` marks a cell that may mean none.
    """
    frame = found.frame
    texts = frame["text"].tolist()
    signed = found.shares and all("%" in text for text in texts if re.search(r"\d", text))
    texts = [text.replace("%", "") for text in texts] if signed else texts
    values, flags = numbers(
        texts,
        lambda n: found.where(n, VALUE),
        counts=kind.holds != "rates" and not found.shares,
        decimal=entry.decimal,
        implied=found.cells.decimal,
    )
    parse = _Parser(found, values if kind.holds != "rates" else None)
    columns = _keys(kind, parse, entry)
    _check_total(kind, found, values, entry)
    columns["blank"] = np.isnan(values)
    columns["blank"][columns["blank"]] = [
        texts[n].strip() in BLANK for n in np.flatnonzero(columns["blank"])
    ]
    if own := [key for key in frame if str(key).startswith("flags")] or flags:
        given = frame[[key for key in frame if key in own]].to_numpy()
        columns["flags"] = [
            flags.get(n, "") + "".join(map(_flag, row)) for n, row in enumerate(given)
        ]
        columns["blank"] &= np.array(columns["flags"]) == ""
    others = {str(key): frame[key].str.strip() for key in frame if str(key).startswith(OTHER)}
    if "unit" in frame and frame["unit"].nunique() > 1:
        others[f"{OTHER}{found.layout.headings.get('unit', 'unit')}"] = frame["unit"]
    scale = _scale(kind, found, values, entry, signed)
    rows = pd.DataFrame({**columns, **others, "value": values, "scale": scale})
    rows["line"], rows["file"] = frame["line"] * found.cells.has_lines, found.source
    return rows[~parse.wrong] if parse.wrong.any() else rows


def _flag(text: str) -> str:
    """A word, such as `Break`, is the label of a flag, and no row of letters that are flags."""
    return "" if len(text := text.strip()) > 4 else text


def _keys(kind: Kind, parse: _Parser, entry: Entry) -> dict[str, Any]:
    found, frame = parse.found, parse.found.frame
    columns: dict[str, Any] = {}
    if "region" in frame:
        columns["region"] = regions(found, entry)
    if "year" in frame:
        dates = parse(
            "year", lambda text: (*labels.dated(text), labels.time_of_year(text)), (0, "", 0)
        )
        columns["year"], columns["dated"] = dates[:, 0].astype(int), dates[:, 1]
        columns["time_of_year"] = dates[:, 2].astype(int)
    if "draw" in frame:
        columns["draw"] = parse("draw", labels.draw, 0).astype(int)
    for key in kind.keys:
        if key in AGE_KEYS:
            columns[key], columns[f"{key}_width"] = _ages(kind, key, parse, entry).T
        elif key == "status" and key not in frame:
            columns[key] = columns["own_status"] = shares.never_married_assumed(found.source)
        elif key == "status":
            columns[key] = parse(key, lambda text: _status(text, entry), "")
            columns["own_status"] = parse(key, words.plain, "")
        elif key == "sex":
            columns[key] = (
                _sexes(parse, entry) if key in frame else entry.sex or _women(kind, found)
            )
        else:
            columns[key] = parse(
                key, labels.of_type if key in found.wanted.types else labels.category, ""
            )
    return columns


def _scale(kind: Kind, found: Found, values: Array, entry: Entry, signed: bool) -> Any:
    """Return the factor of the values. What else they are said to measure is noted, or refused."""
    found.measure, found.measure_text = measure, said = units.stated_measure(kind, found, values)
    given_as_shares = entry.shares is not None or found.cells.shares
    if measure == "share" and "shares" in kind.options and not given_as_shares:
        found.shares = True
    if entry.scale:
        return entry.scale
    if found.shares:
        heading = " ".join([found.layout.headings.get(VALUE, ""), "%" * signed])
        heading += " ".join(found.frame["unit"].unique()) if "unit" in found.frame else ""
        per_cent = shares.is_per_cent(heading, [*found.titles, *found.notes, said], values)
        return shares.from_per_cent(found.source) if per_cent else 1.0
    of_counts = measure == "share" and kind.holds != "rates" and not given_as_shares
    if of_counts or (measure == "foreign" and not entry.shares):
        units.refuse_measure(kind, found.source, said)
    return units.scales_of(kind, found)


def _status(text: str, entry: Entry) -> str:
    """A status that the user calls a total is one from the start, so that it is checked."""
    totals = [words.plain(own) for own, to in (entry.statuses or {}).items() if to == words.TOTAL]
    return words.TOTAL if words.plain(text) in totals else labels.status(text)


def _check_total(kind: Kind, found: Found, values: Array, entry: Entry) -> None:
    """Check a last row that sums the whole column, unless only some rows were selected."""
    if found.total is None:
        return
    line, text = found.total
    where = f"{found.source}, line {line}"
    record("totals_dropped", f"The total in {where} was left out", "The parts are used")
    if (
        kind.holds == "rates"
        or found.shares
        or entry.totals == "ignore"
        or entry.select
        or entry.region
        or entry.year
        or entry.ignore
    ):
        return
    texts = [*found.frame["text"], text]
    with discarding():
        total = numbers(
            texts, lambda _: where, counts=True, decimal=entry.decimal, implied=found.cells.decimal
        )[0][-1]
    if abs(total - values.sum()) > len(values) / 2:
        problem(
            f"{where}: the total is {total:,.10g}, but its parts add up to {values.sum():,.10g}. "
            'Correct it, or give the option totals = "ignore".'
        )


def regions(found: Found, entry: Entry) -> Any:
    """Return the region column, with countries as their codes."""
    spellings: dict[str, str] = {}  # an accent may be a character of its own in some rows
    names = _Parser(found)(
        "region", lambda text: spellings.setdefault(normalize("NFC", text), labels.region(text)), ""
    )
    numeric = bool(
        re.search(r"iso|m49|un code|country code", fold(found.layout.headings.get("region", "")))
    )
    distinct = pd.unique(names).tolist()
    if entry.countries is False or not (codes := as_countries(distinct, numeric)):
        return names
    examples = ", ".join(f"{label} as {code}" for label, code in list(codes.items())[:3])
    what = f"Countries in {entry.path} are named by their ISO codes: {examples}"
    record("country_codes", what, "The option countries = false keeps them as typed")
    return pd.Series(names).map({label: codes.get(label, label) for label in distinct}).to_numpy()


class _Parser:
    """Parses each distinct cell of a column once, and marks the rows that are `wrong`.

    With the `counts` of the rows, it can tell that a label which it cannot read is a total.
    """

    def __init__(self, found: Found, counts: Array | None = None) -> None:
        self.found, self.counts = found, counts
        self.wrong = np.zeros(len(found.frame), dtype=bool)

    def __call__(self, key: str, parse: Callable[[str], Any], stand_in: Any) -> Any:
        found = self.found
        places, texts = pd.factorize(found.frame[key].fillna("").to_numpy(object))
        values, errors = [], {}
        for n, text in enumerate(texts):
            try:
                values.append(parse(text.strip()))
            except InputError as error:
                errors[n] = error
                values.append(stand_in)
        total = self._total(key, [texts[n] for n in errors]) if errors else None
        unread = [texts[n].strip() for n in errors]
        for count, (n, fault) in enumerate(errors.items()):
            if texts[n] == total:
                values[n] = parse(words.TOTAL)
                continue
            if count < MOST:
                row = int(np.argmax(places == n))
                in_rows = found.cells.has_lines and key in found.layout.keys
                line = found.frame["line"].iat[row] * in_rows
                heading = found.layout.headings.get(key, key)
                cure = codes.advice(key, texts[n].strip(), unread, heading, line)
                problem(f"{found.where(row, key)}: {fault} {cure}".strip())
            self.wrong |= places == n
        return np.array(values, dtype=object)[places]

    def _total(self, key: str, unread: list[str]) -> str | None:
        if self.counts is None or key not in ("sex", *AGE_KEYS) or not all(map(str.strip, unread)):
            return None
        frame = self.found.frame
        keys = [k for k in label_columns(frame, self.found.layout) if not k.startswith("flags")]
        if total := codes.proven_total(frame, key, unread, self.counts, keys):
            what = f"The {key} {total!r} in {self.found.source} was read as the total"
            record("total_by_sum", what, "Its values are everywhere the sum of the others")
        return total


def _sexes(parse: _Parser, entry: Entry) -> Any:
    own = {fold(text): sex for text, sex in (entry.sexes or {}).items()}
    if {"h", "m"} <= {fold(text) for text in parse.found.frame["sex"].dropna().unique()}:
        own.setdefault("m", "female")  # hombres and mujeres
    return parse("sex", lambda text: own.get(fold(text)) or labels.sex(text), "")


def _women(kind: Kind, found: Found) -> str:
    if "fertility" not in kind.name:
        raise InputError(
            f'{found.source}: it has no sex. Give the option sex = "female" or "male".'
        )
    record("women_assumed", f"The rates of {found.source} are taken to be women's", "It has no sex")
    return "female"


def _ages(kind: Kind, key: str, parse: _Parser, entry: Entry) -> Any:
    def one(text: str) -> labels.Age:
        if key == "age_at_marriage":
            return labels.age_at_marriage(text)
        lower, width = (labels.survival_age if kind.name == "survival" else labels.age)(text)
        early = lower == 0 and 12 <= width <= 20 and not text[0].isdigit()
        of_births = kind.name.endswith("fertility") and key in ("age", "female_age")
        if of_births and (early or (lower >= 45 and np.isinf(width))):
            lower, width = (width - 5 if early else lower), 5
            what = f"Birth rates at {text!r} were taken as those at {labels.age_text(lower, width)}"
            record("fertile_ages", what, "Offices work them out for those five years of age")
        return lower, width

    ages = parse(key, one, (0, 1)).astype(float)
    lower = np.unique(ages[(ages[:, 0] >= 0) & ~parse.wrong, 0])
    closed = np.unique(ages[np.isfinite(ages[:, 1]) & (ages[:, 0] >= 0), 1])
    spaced = (
        len(lower) > 2 and set(closed) == {1} and not (lower[lower > 1] % 5).any() and lower[-1] > 5
    )
    if entry.ages == "starts":
        following = np.append(lower[1:], 2 * lower[-1] - lower[-2:][0] + (len(lower) < 2))
        single = (ages[:, 1] == 1) & (ages[:, 0] >= 0) & ~parse.wrong
        ages[single, 1] = following[np.searchsorted(lower, ages[single, 0])] - ages[single, 0]
    elif spaced and entry.ages is None and key != "age_at_marriage":
        raise InputError(
            f"{parse.found.source}: the {key} {lower[0]:g}, {lower[1]:g}, {lower[2]:g} may be "
            "single years, or where groups start. "
            'Give the option ages = "starts" or ages = "single".'
        )
    return ages
