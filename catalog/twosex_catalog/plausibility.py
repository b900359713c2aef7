"""Numbers that were read, but cannot be right or look wrong."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from twosex_catalog.magnitudes import MANY_AGES, cure
from twosex_catalog.places import key_columns, place, series_of
from twosex_catalog.problems import MOST, is_collecting, problem
from twosex_core import Assumption
from twosex_core.reading_kit import PAIR, Kind

_MOST_CHILDREN, _MOST_DYING, _BRIDES_OLDER = 15.0, 0.2, 1.0
_MOST_DYING_WHEN_OLD = 0.8


def faults(kind: Kind, rows: pd.DataFrame) -> dict[str, str]:
    """Return each region's first impossible value, as a message."""
    found: dict[str, str] = {}
    if "fault" in rows:
        marked = rows.dropna(subset="fault").drop_duplicates("fault")
        found = {row.get("region", ""): row["fault"] for _, row in marked.iterrows()}
    for count, (row, message) in enumerate(_impossible(kind, rows)):
        found.setdefault(row.get("region", ""), f"{place(row)}: {message}")
        if is_collecting() and count < MOST:
            problem(f"{place(row)}: {message}")
    return found


def doubts(kind: Kind, rows: pd.DataFrame) -> dict[str, list[Assumption]]:
    """Return, by region, what may be right but is more likely a slip."""
    if kind.keys[:2] != PAIR or kind.holds == "rates":
        return {}
    known = rows.dropna(subset=[*PAIR, "value"])
    women, men = (known[key] + known[f"{key}_width"].clip(upper=10) / 2 for key in PAIR)
    slabs = [known[key] for key in ("region", "year") if key in known] or [known["value"] * 0]
    gaps = ((women - men) * known["value"]).groupby(slabs).sum() / known["value"].groupby(
        slabs
    ).sum()
    found = {}
    for key, gap in gaps[gaps > _BRIDES_OLDER].items():
        region = str(np.ravel(np.array(key))[0]) if "region" in known else ""
        what = (
            f"In {known['file'].iat[0]}{region and f', {region}'}, the women are {gap:.1f} years "
            "older than the men"
        )
        found[region] = [
            Assumption("women_older", what, "The sexes may be swapped; check the option rows")
        ]
    return found


def _impossible(kind: Kind, rows: pd.DataFrame) -> Iterator[tuple[pd.Series, str]]:
    values, by_region = rows["value"], ["region"] * ("region" in rows) + ["file"]
    wrong = rows[(values < kind.least) | (values > kind.most) | np.isinf(values)]
    cures: dict[str, str] = {}
    for _, row in wrong.groupby(by_region).head(3 if kind.holds == "rates" else MOST).iterrows():
        if row["value"] > kind.most and row["file"] not in cures:
            cures[row["file"]] = cure(kind, rows, row)
        yield row, kind.refusal(row["value"]) + cures.get(row["file"], "") * (row["value"] > 0)
    if kind.name not in ("fertility", "mortality") or len(wrong):
        return
    found = list(_too_high_when_young(kind, rows, by_region))
    yield from found
    if kind.name == "mortality" and not found:
        old = rows[rows["age"].between(60, 79) & (rows["age_width"] <= 10) & values.notna()]
        groups = old["value"].groupby(series_of(kind, old))
        high = (groups.transform("median") > _MOST_DYING_WHEN_OLD) & (
            groups.transform("nunique") > 2
        )
        for _, row in old[high].drop_duplicates(by_region).iterrows():
            yield (
                row,
                f"death rates at 60-79 are above {_MOST_DYING_WHEN_OLD}.{cure(kind, rows, row)}",
            )


def _too_high_when_young(
    kind: Kind, rows: pd.DataFrame, by_region: list[str]
) -> Iterator[tuple[pd.Series, str]]:
    values = rows["value"]
    keys, young = [k for k in key_columns(kind, rows) if k != "age"], rows["age"].between(5, 49)
    slabs = (
        rows[young & values.notna()]
        .assign(births=lambda r: r["value"] * r["age_width"].clip(upper=5))
        .groupby(keys)
    )
    if kind.name == "fertility":
        size, limit, what = (
            slabs["births"].transform("sum"),
            _MOST_CHILDREN,
            "these rates give {:.0f} children each",
        )
    else:
        size, limit, what = (
            slabs["value"].transform("median"),
            _MOST_DYING,
            "death rates at 5-49 are about {:.2g}",
        )
    odd = size[
        (size > limit)
        & (slabs["value"].transform("size") >= MANY_AGES)
        & (slabs["value"].transform("nunique") > 1)
    ]
    for n, row in rows.loc[odd.index].drop_duplicates(by_region).iterrows():
        yield row, f"{what.format(odd.to_dict()[n])}.{cure(kind, rows, row)}"
