"""The odds of each pair of types, and of staying single: from a table, or as a study states."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.sparse.csgraph import connected_components

from twosex_core.complete.region import RegionData
from twosex_core.complete.type_tables import has_types, note_unknown, selected
from twosex_core.data.assumptions import Assumption, assumptions, record, replay, to_json
from twosex_core.data.draws import central
from twosex_core.data.labels import as_array
from twosex_core.data.schema import PAIR, SEXES
from twosex_core.data.selection import Data, of_region
from twosex_core.data.type_totals import type_dims_in
from twosex_core.data.types import Types
from twosex_core.errors import DataError, InputError
from twosex_core.numerics.arrays import Array, divide

_PAIRING = ("type_marriages", "marriages")


@dataclass(frozen=True)
class Odds:
    """`pairing` is by the wife's type and the husband's, and only its odds ratios count.

    `single` has each `(sex, type)` odds of never marrying, up to a factor, if they are known.
    """

    pairing: Array
    single: Array | None

    @property
    def circles(self) -> Array:
        """A number for each type, shared by those that marry each other, even through others."""
        return np.asarray(connected_components(self.pairing + self.pairing.T > 0)[1])


def odds_of(region: RegionData, types: Types) -> Odds:
    """What the study states holds before the region's tables."""
    settings, single = region.settings, None
    kind = next((kind for kind in _PAIRING if has_types(region, kind)), None)
    if settings.type_odds is not None:
        what = "Who marries whom by type follows the odds that the study states"
        record("odds_stated", what, "They are assumed, and not counted")
        pairing = _stated(settings.type_odds, types)
    elif kind:
        replay(assumptions(region.tables.arrays[kind]))
        note_unknown(region, kind)
        everyone = range(types.size)
        pairing = np.array(
            [
                [_total(region, kind, types, ("female_", w), ("male_", h)) for h in everyone]
                for w in everyone
            ]
        )
    else:
        raise DataError(
            "Nothing says who marries whom by type. Give marriages with both spouses' types, or "
            "type_marriages, for this region or another; or state type_odds."
        )
    if settings.single_odds is not None:
        what = "Who stays single by type follows the odds that the study states"
        record("odds_stated", what, "They are assumed, and not counted")
        stated = {str(sex): own for sex, own in settings.single_odds.items()}
        single = np.array([_by_label(stated.get(sex, {}), types, 1) for sex in SEXES])
    elif kind == _PAIRING[0] and has_types(region, "type_unmarried"):
        unmarried = [
            [_total(region, "type_unmarried", types, ("", n), sex=sex) for n in range(types.size)]
            for sex in SEXES
        ]
        married = [
            [_total(region, kind, types, (f"{sex}_", n)) for n in range(types.size)]
            for sex in SEXES
        ]
        single = divide(np.array(unmarried), np.array(married), 1.0)
    return Odds(pairing, single)


def lent_odds(
    data: Data, region: str | None, names: Sequence[str], lender: str | None
) -> dict[str, xr.DataArray]:
    """Return the tables by type that a region borrows: the `lender`'s, or the first region's."""
    typed = {k: as_array(data[k]) for k in _PAIRING if k in data}
    typed = {k: table for k, table in typed.items() if type_dims_in(k, table, names)}
    if lender is None and any(of_region(table, region) is not None for table in typed.values()):
        return {}
    for kind, table in typed.items():
        others = table["region"].values.tolist() if "region" in table.dims else []
        for other in (other for other in others if lender in (None, other)):
            if (own := of_region(table, other)) is None:
                continue
            what = f"Who marries whom by type follows the odds of {other}"
            note = Assumption("odds_borrowed", what, "The region is taken to pair as that one does")
            own = central(own).sum([dim for dim in PAIR if dim in own.dims], min_count=1)
            lent = {
                _PAIRING[0]: own.assign_attrs(
                    source=f"{kind} of {other}", assumptions=to_json([note])
                )
            }
            if kind == _PAIRING[0] and "type_unmarried" in data:
                unmarried = of_region(as_array(data["type_unmarried"]), other)
                lent |= {} if unmarried is None else {"type_unmarried": unmarried}
            return lent
    if lender is not None:
        raise DataError(f"{lender} has no marriages by both spouses' types. Correct odds_from.")
    return {}


def _total(
    region: RegionData, kind: str, types: Types, *whose: tuple[str, int], **labels: str
) -> float:
    """Return the sum over any ages, in the year nearest the start."""
    array = selected(region, kind, types, *whose).sel(labels)
    if "year" in array.dims:
        whole = region.tables.arrays[kind].dropna("year", how="all")["year"].values
        array = array.sel(year=whole[np.abs(whole - region.start).argmin()])
    return float(array.sum())


def _stated(odds: float | Mapping[str, Mapping[str, float]], types: Types) -> Array:
    """A number is the odds ratio of any two labels of a trait: like with like, against mixed."""
    if isinstance(odds, Mapping):
        rows = {label: _by_label(row, types, np.nan) for label, row in odds.items()}
        _by_label(dict.fromkeys(rows, 1.0), types, np.nan)
        return np.array([rows[str(label)] for label in types.labels[0]])
    alike = [[sum(a[k] == b[k] for k in a) for b in types.each()] for a in types.each()]
    return np.asarray(np.sqrt(odds) ** np.array(alike))


def _by_label(given: Mapping[str, float], types: Types, otherwise: float) -> Array:
    if given and len(types.names) > 1:
        raise InputError("Odds by label can be stated for one type only. Give type_marriages.")
    labels = [str(label) for label in types.labels[0]]
    lacking = [label for label in labels if label not in given and np.isnan(otherwise)]
    if wrong := [label for label in given if label not in labels] or lacking:
        raise InputError(f"The stated odds differ from {types} in {wrong[0]}. Give each label.")
    return np.array([given.get(str(each[types.names[0]]), otherwise) for each in types.each()])
