"""The UN's population, shared among levels of education as the Wittgenstein Centre has them."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import twosex_core as ts
from twosex_catalog.layouts.levels import Levels, likeness, new_labels, note_merged
from twosex_catalog.sources.pinned import FILES
from twosex_catalog.sources.published import Converted, Wpp2024
from twosex_catalog.sources.r_frames import read_frame
from twosex_core.numerics import Array
from twosex_core.reading_kit import country_code, recording, to_json

_FILE = "wcde_epop_ssp2.rda"
USUAL_LEVELS = {
    "low": ("no_education", "incomplete_primary", "primary"),
    "middle": ("lower_secondary",),
    "high": ("upper_secondary", "post_secondary"),
}
FINEST = [label for own in USUAL_LEVELS.values() for label in own]
# The place of the group 30-34, by which education is taken to be complete.
_COMPLETE = 6
_NOTES = (
    ts.Assumption(
        "education_for_life",
        "A cohort under 30 has the education that it will have at 30-34, or that of 2100 if later",
        "A type is fixed for life",
    ),
    ts.Assumption(
        "education_shares",
        "The UN's population is shared among the levels as in the Wittgenstein Centre's SSP2, and "
        "a group that is empty there has its cohort's shares at another age",
        "The Centre's own totals are not the UN's",
    ),
)


class Education(Converted):
    """The UN's population of 200 areas by sex, age and final education, 1950-2100."""

    name = "education"
    needs = {"population": (*Wpp2024.needs["population"], _FILE)}
    tables = tuple(needs)
    licence = "CC BY 3.0 IGO for the UN's population; this copy of the shares does not state one"
    credit = (
        "Wittgenstein Centre for Demography and Global Human Capital (2018), Wittgenstein Centre "
        f"Data Explorer, scenario SSP2, from the R package wcde; and {Wpp2024.credit}"
    )

    def load(self, kind: str) -> xr.Dataset:
        return self.load_in_levels(kind, USUAL_LEVELS)

    def load_in_levels(self, kind: str, levels: Levels) -> xr.Dataset:
        """Return the table in levels that merge the Centre's own, or the usual three."""
        table, where = super().load(kind), f"catalog:{self.name}"
        given = {
            new: [part for label in own for part in USUAL_LEVELS.get(likeness(label), [label])]
            for new, own in levels.items()
        }
        known = set(map(likeness, FINEST))
        for label in (x for own in given.values() for x in own if likeness(x) not in known):
            raise ts.InputError(
                f"{where}: there is no education {label!r}. In levels, choose among "
                f"{', '.join(FINEST)}, or {', '.join(USUAL_LEVELS)}."
            )
        new = new_labels(FINEST, given, "education", where)
        parts = [[float(new[label] == level) for level in levels] for label in FINEST]
        counts = table[kind].dims, table[kind].values @ np.array(parts)
        merged = table.drop_dims("education").assign({kind: counts})
        with recording() as log:
            note_merged(new, "education", where)
        notes = {
            region: {"source": where, "assumptions": to_json([*_NOTES, *log, *_late(first)])}
            for region, first in json.loads(table.attrs["first_years"]).items()
        }
        merged.attrs = {
            "source": where,
            "assumptions": to_json([*_NOTES, *log, *ts.assumptions(table)]),
            "by_region": json.dumps(notes),
        }
        return merged.assign_coords(education=list(levels))

    def _converted(self, kind: str) -> xr.Dataset:
        people = Wpp2024().load(kind)[kind]
        counts = _counts(FILES[_FILE].fetch(), people)
        listed = np.asarray(counts.any((2, 3, 4)))
        has = listed.any(1)
        absent = people["region"].values[~has].tolist()
        what = f"{len(absent)} of the UN's areas are left out: {', '.join(absent)}"
        note = ts.Assumption("areas_left_out", what, "The Wittgenstein Centre does not have them")
        shares = final_shares(counts[has])
        people = people.isel(region=has)
        table = people * xr.DataArray(shares, dims=(*people.dims, "education"))
        firsts = people["year"].values[listed[has].argmax(1)].tolist()
        attrs = {
            "assumptions": to_json([note]),
            "first_years": json.dumps(dict(zip(people["region"].values, firsts, strict=True))),
        }
        table = table.drop_attrs().assign_coords(education=FINEST)
        return xr.Dataset({kind: table}, attrs=attrs)


def _late(first: int) -> list[ts.Assumption]:
    what = f"Before {first}, each cohort has its education of that year, or the oldest cohort's"
    note = ts.Assumption("education_carried_back", what, "The Wittgenstein Centre begins then")
    return [note] * (first > 1950)


def _counts(path: Path, people: xr.DataArray) -> Array:
    """Return the Centre's people by the UN's region, year, sex and age, and by `FINEST`."""
    frame = read_frame(path)
    codes = frame["country_code"].astype(int).astype("category")
    labels = {
        "region": codes.map(lambda code: country_code(str(code), True) or str(code)),
        "year": frame["year"].astype(int),
        "sex": frame["sex"].map(str.lower),
        "age": frame["age"].map(lambda text: int(text.partition("-")[0].rstrip("+"))),
    }
    places = [people.indexes[str(dim)].get_indexer(labels[str(dim)]) for dim in people.dims]
    education = frame["education"].map(likeness)
    places.append(pd.Index(list(map(likeness, FINEST))).get_indexer(pd.Index(education)))
    kept = np.min(places, axis=0) >= 0
    counts = np.zeros((*people.shape, len(FINEST)))
    counts[tuple(own[kept] for own in places)] = frame["epop"].to_numpy()[kept]
    return counts


def final_shares(counts: Array) -> Array:
    """Return each cohort's shares for life, from `(..., year, sex, age, level)` counts.

    Years and ages go in steps of five. An empty group takes its cohort's shares at an earlier age,
    else at a later one, else those of the nearest younger cohort.
    """
    totals = counts.sum(-1, keepdims=True)
    every = np.divide(counts, totals, out=np.full(counts.shape, np.nan), where=totals > 0)
    shares = np.moveaxis(every, (-4, -2), (0, 1))
    grown, years = shares[:, _COMPLETE:], np.arange(len(shares))

    def fill(empty: Array, given: Array) -> None:
        np.copyto(empty, given, where=np.isnan(empty))

    for year in years[1:]:
        fill(grown[year, 1:], grown[year - 1, :-1])
    for year in years[-2::-1]:
        fill(grown[year, :-1], grown[year + 1, 1:])
    for age in range(1, grown.shape[1]):
        fill(grown[:, age], grown[:, age - 1])
    for year in years[-2::-1]:
        fill(grown[year], grown[year + 1])
    for age in range(_COMPLETE):
        shares[:, age] = grown[np.minimum(years + _COMPLETE - age, years[-1]), 0]
    return np.asarray(every)
