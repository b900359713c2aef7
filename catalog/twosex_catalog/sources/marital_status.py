"""The world's marital statuses, joined from two editions of the UN's World Marriage Data."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from twosex_catalog.formats.delimited import Delimited
from twosex_catalog.layouts import labels
from twosex_catalog.layouts.un_marital_status import Line, lines
from twosex_catalog.notes import Notes
from twosex_catalog.sources.bundled import FOLDER, SECOND_HAND, second_hand
from twosex_catalog.sources.published import Published
from twosex_core import Assumption
from twosex_core.reading_kit import fold

_LATEST = FOLDER / "marital_status" / "never_married_latest.csv"
_NEVER, _EVER = "never_married", "ever_married"
# Where each of the 2012 edition's statuses goes. Living together decides, not the law.
_UNIONS = ("consensual union", "married or in consensual union", "visiting partner")
_SEPARATED = (
    "separated",
    "divorced separated",
    "separated from marriage",
    "separated from consensual union",
)
_MIXED = ("widowed divorced", "widowed divorced separated")
_STATUSES = {
    "single": _NEVER,
    **dict.fromkeys(("married", *_UNIONS), "married"),
    "widowed": "widowed",
    **dict.fromkeys(("divorced", *_SEPARATED), "divorced"),
    **dict.fromkeys(("ever married", *_MIXED), _EVER),
}
_ROUNDING = 0.005
_DIGITS = 6


@dataclass(frozen=True)
class _Remark:
    """An assumption about one series. `what` has a place, `{}`, for all the years it holds in."""

    code: str
    what: str
    why: str


@dataclass
class _Series:
    """One region, year and sex: `shares` by age group, then status. Empty if it was left out."""

    source: str
    shares: dict[str, dict[str, float]] = field(default_factory=dict)
    remarks: list[_Remark] = field(default_factory=list)
    second_hand: bool = False


_Key = tuple[str, int, str]


class MaritalStatus(Published):
    """Shares by marital status, sex and age in 228 areas, from sources of 1960-2019."""

    name = "marital_status"
    needs = {"status": ("wmd2012_marital_status.csv",)}
    tables = tuple(needs)
    licence = (
        "the 2012 edition says all rights reserved, so it is downloaded and not shipped; the "
        "figures of the 2019 edition are CC BY 3.0 IGO"
    )
    credit = (
        "United Nations, Department of Economic and Social Affairs, Population Division: World "
        "Marriage Data 2012 (POP/DB/Marr/Rev2012), from a public copy, and World Marriage Data "
        f"2019. {SECOND_HAND}"
    )

    def convert(self, kind: str, *files: Path) -> pd.DataFrame:
        rows = [
            (*key, age, status, round(shares[status], _DIGITS), series.source)
            for key, series in _joined(files[0]).items()
            for age, shares in series.shares.items()
            for status in dict.fromkeys(_STATUSES.values())
            if status in shares
        ]
        columns = ["region", "year", "sex", "age", "status", "share", "source"]
        return pd.DataFrame(rows, columns=columns)

    def notes(self, kind: str, *files: Path) -> Notes:
        remarks: dict[str, dict[_Remark | None, set[int]]] = {}
        for (region, year, _), series in _joined(files[0]).items():
            for remark in [*series.remarks, *[None] * series.second_hand]:
                remarks.setdefault(region, {}).setdefault(remark, set()).add(year)
        return {
            region: [_worded(remark, years) for remark, years in own.items()]
            for region, own in remarks.items()
        }


def _worded(remark: _Remark | None, years: Iterable[int]) -> Assumption:
    *earlier, last = map(str, sorted(years))
    when = f"{', '.join(earlier)} and {last}" if earlier else last
    if remark is None:
        return second_hand(when)
    return Assumption(remark.code, remark.what.replace("{}", when), remark.why)


def _joined(sheet: Path) -> dict[_Key, _Series]:
    listed: dict[_Key, list[Line]] = {}
    for line in lines(Delimited(encoding="cp1252").cells(sheet).rows, sheet.name):
        key = line.region, int(line.cells["year"]), labels.sex(line.cells["sex"])
        listed.setdefault(key, []).append(line)
    joined = {key: _of_2012(own) for key, own in listed.items()}
    latest: dict[_Key, _Series] = {}
    for row in pd.read_csv(_LATEST, keep_default_na=False).to_dict("records"):
        key = row["region"], row["year"], row["sex"]
        series = latest.setdefault(key, _Series(row["source"], second_hand=True))
        series.shares[row["age"]] = {_NEVER: row["share"], _EVER: 1 - row["share"]}
    for key, later in latest.items():
        joined[key] = _of_both(joined[key], later) if key in joined else later
    return dict(sorted(joined.items()))


def _of_2012(listed: list[Line]) -> _Series:
    """Return one series of the 2012 edition in the standard statuses."""
    cells, given = listed[0].cells, {fold(line.cells["marital status"]): line for line in listed}
    programme = cells["source"].lower()
    series = _Series(programme if programme in ("dhs", "mics") else cells["source type"].lower())
    cause = listed[0].unusable or "it does not give the never married" * ("single" not in given)
    if cause:
        what = "The 2012 edition's source of {} was left out"
        series.remarks.append(_Remark("series_dropped", what, cause[0].upper() + cause[1:]))
        return series
    undivided = any(name in given for name in _MIXED)
    for name, line in given.items():
        status = _EVER if undivided and name != "single" else _STATUSES[name]
        for age, per_cent in line.values.items():
            shares = series.shares.setdefault(age, {})
            shares[status] = shares.get(status, 0) + float(per_cent) / 100
    series.remarks += _definitions(set(given), undivided)
    if any(round(abs(sum(s.values()) - 1), _DIGITS) > _ROUNDING for s in series.shares.values()):
        what = "In {}, some age group's statuses miss 100% by over half a point"
        series.remarks.append(_Remark("status_sum", what, "They are as the UN published them"))
    for line in listed:
        for about, note in (
            ("the people covered", line.cells["note on country or population"]),
            (f"the status '{line.cells['marital status']}'", line.cells["note on marital status"]),
        ):
            if note:
                what = f"The UN notes, of {about} in {{}}: {note.rstrip('.')}"
                series.remarks.append(
                    _Remark("status_coverage", what, "The shares are used as given")
                )
    return series


def _definitions(given: set[str], undivided: bool) -> Iterable[_Remark]:
    """Say how the statuses that a source lists became the standard ones."""
    if given & set(_UNIONS):
        who = "a consensual or visiting" if "visiting partner" in given else "a consensual"
        what = f"People in {who} union count as married in {{}}"
        yield _Remark("unions_as_married", what, "Living as a couple is taken as marriage")
    else:
        yield _Remark(
            "unions_not_listed",
            "People who live together unmarried may count as never married in {}",
            "Consensual unions are not listed then, so a change between years may be one of "
            "definition",
        )
    if undivided:
        what = "The married, widowed and divorced of {} are taken together as ever married"
        yield _Remark("formerly_married_mixed", what, "The widowed are not given apart")
        return
    if given & set(_SEPARATED):
        what = "Separated people count as divorced in {}"
        yield _Remark("separated_as_divorced", what, "They no longer live as a couple")
    standard = {_STATUSES[name] for name in given}
    for status in ("widowed", "divorced"):
        if "married" in standard and status not in standard:
            what = f"Nobody is listed as {status} in {{}}"
            why = "The source has them under another status, or leaves them out"
            yield _Remark("status_not_listed", what, why)


def _of_both(earlier: _Series, later: _Series) -> _Series:
    """Keep the 2012 edition, which is first-hand, and take the age groups it lacks from 2019's."""
    if not earlier.shares:
        return _Series(later.source, later.shares, earlier.remarks, second_hand=True)
    common = [age for age in later.shares if age in earlier.shares]
    gap = max(abs(later.shares[age][_NEVER] - earlier.shares[age][_NEVER]) for age in common)
    what = "Both editions of the UN's data have {}, and that of 2012 is used"
    why = "It is a first-hand copy, with more statuses and ages"
    if gap > _ROUNDING:
        why += ". The shares never married of 2019's edition differ, perhaps by definition"
    earlier.remarks.append(_Remark("edition_chosen", what, why))
    if len(common) == len(later.shares):
        return earlier
    shares, replaced = dict(earlier.shares), set()
    for age in (age for age in later.shares if age not in common):
        (wider,) = (own for own in earlier.shares if _overlap(own, age))
        ever = {
            status: share for status, share in earlier.shares[wider].items() if status != _NEVER
        }
        factor = later.shares[age][_EVER] / sum(ever.values())
        shares[age] = {_NEVER: later.shares[age][_NEVER]} | {s: x * factor for s, x in ever.items()}
        replaced.add(wider)
    for wider in sorted(replaced):
        del shares[wider]
        what = f"The age group {wider} of {{}} gave way to the five-year groups of 2019's edition"
        why = "Their ever married are divided among the statuses as in the wider group"
        earlier.remarks.append(_Remark("editions_spliced", what, why))
    return _Series(earlier.source, shares, earlier.remarks, second_hand=True)


def _overlap(first: str, second: str) -> bool:
    (lower, width), (other, other_width) = labels.age(first), labels.age(second)
    return lower < other + other_width and other < lower + width
