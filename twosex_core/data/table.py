"""One region's input tables, checked against the schema and read as plain arrays."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from twosex_core.data.ages import AgeGrid, age_label
from twosex_core.data.assumptions import assumptions, replay
from twosex_core.data.labels import age_groups, refuse_repeats, values_of
from twosex_core.data.period import check_table_period
from twosex_core.data.read_only import read_only
from twosex_core.data.schema import AGE_KEYS, SEED, SEXES, Kind, kind_named
from twosex_core.data.sexes import sex_named
from twosex_core.data.type_totals import without_types
from twosex_core.errors import DataError, InputError
from twosex_core.numerics.arrays import Array


@dataclass(frozen=True)
class Profile:
    """Values by age: `values` is a read-only view of shape `(..., len(ages))`."""

    ages: AgeGrid
    values: Array

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", read_only(self.values))


@dataclass(frozen=True)
class Pairs:
    """Values by both partners' ages, women on rows."""

    female_ages: AgeGrid
    male_ages: AgeGrid
    values: Array

    @property
    def grids(self) -> tuple[AgeGrid, AgeGrid]:
        return self.female_ages, self.male_ages


class Table:
    """One kind of table for one region. An undated table answers for every year."""

    def __init__(self, kind: str, array: xr.DataArray) -> None:
        self.kind = kind_named(kind).having({*array.coords, *array.dims})
        self.source = str(array.attrs.get("source", kind))
        if "fault" in array.attrs:  # an impossible value, of which the reader knows the line
            raise DataError(array.attrs["fault"])
        for dim in ("year", *(key for key in self.kind.keys if key not in AGE_KEYS)):
            if dim in array.coords and dim not in array.dims:
                array = array.expand_dims(dim)
        if missing := [key for key in self.kind.keys if key not in array.coords]:
            raise InputError(f"{self.source}: no coordinate {missing[0]!r}. Add it to the table.")
        _check_labels(self.source, self.kind, array)
        dated = "year" in array.dims
        array = array if dated else array.expand_dims("year")
        outer = ["year", *(key for key in self.kind.keys if key not in AGE_KEYS)]
        age_dims = [key for key in self.kind.keys if key in AGE_KEYS]
        array = array.transpose(*outer, *age_dims)
        self._array = array
        self._profiles: dict[tuple[int | None, tuple[str, ...]], Profile] = {}
        self._values = np.asarray(array.values, dtype=float)
        self._labels = {dim: [str(x) for x in values_of(array, dim)] for dim in outer[1:]}
        self._ages = {dim: _groups(array, dim, outer) for dim in age_dims}
        filled = ~np.isnan(self._values).reshape(len(self._values), -1).all(1)
        listed = values_of(array, "year").tolist()
        self._rows = {int(year): n for n, year in enumerate(listed) if filled[n]} if dated else {}
        self.years = tuple(sorted(self._rows))
        if not filled.any():
            raise DataError(f"{self.source}: every value is missing. Fill the table in.")
        wrong = (self._values < self.kind.least) | (self._values > self.kind.most)
        if (wrong := wrong | np.isinf(self._values)).any():
            place = tuple(np.argwhere(wrong)[0])
            where = ", ".join(
                f"{dim} {array[dim].values[n]}"
                for dim, n in zip(array.dims, place, strict=True)
                if dim in array.coords
            )
            raise DataError(f"{self.source}, {where}: {self.kind.refusal(self._values[place])}")
        for year in (self.years or (None,)) if "period" in self.kind.options else ():
            check_table_period(self.option("period", year, 1), self._where(year, ()))

    def option(self, name: str, year: int | None, default: Any) -> Any:
        """Return an option such as `period`, which may differ from year to year."""
        if name not in self._array.coords:
            return self._array.attrs.get(name, default)
        values = self._array[name].values
        return (values[self._row(year)] if values.ndim else values).item()

    def in_force(self, year: int) -> int | None:
        """Return the listed year whose rates hold in `year`."""
        if self.years and year < self.years[0]:
            raise DataError(
                f"{self.source}: {self.kind.name} begins in {self.years[0]}, but {year} is "
                "needed. Add the earlier rates, or start later."
            )
        return self.years[bisect(self.years, year) - 1] if self.years else None

    def nearest(self, year: int | None) -> int | None:
        """Return the listed year nearest to `year` (the earlier of two), or else the latest."""
        if year is None:
            return max(self.years, default=None)
        return min(self.years, key=lambda listed: abs(listed - year), default=None)

    def has(self, year: int | None, *keys: str) -> bool:
        """Whether there is any value for this year, and this sex and status if given."""
        known = all(k in labels for k, labels in zip(keys, self._labels.values(), strict=False))
        return known and not np.isnan(self._values[self._index(year, keys)]).all()

    def statuses(self, year: int | None) -> list[str]:
        """Return the statuses that have a value in this year."""
        return [s for s in self._labels["status"] if any(self.has(year, x, s) for x in SEXES)]

    def value(self, year: int | None, *keys: str) -> float:
        """Return the one number of a table without ages."""
        self._require(year, keys)
        return float(self._values[self._index(year, keys)])

    def profile(self, year: int | None, *keys: str) -> Profile:
        """Return the values by age or by duration, for a year and each other key."""
        if (year, keys) not in self._profiles:
            self._profiles[year, keys] = self._profile(year, keys)
        return self._profiles[year, keys]

    def _profile(self, year: int | None, keys: tuple[str, ...]) -> Profile:
        self._require(year, keys)
        index = self._index(year, keys)
        (dim,) = self._ages
        ages, order = self._grid(dim, index, self._where(year, keys))
        values = self._values[index][order]
        if np.isnan(values).any():
            age = ages.labels[int(np.isnan(values).argmax())]
            raise DataError(
                f"{self._where(year, keys)}: no value at {dim} {age}. A blank cell or an absent "
                "row is missing, not zero: fill it in."
            )
        return Profile(ages, values)

    def pairs(self, year: int | None, *keys: str) -> Pairs:
        """Return a year's table by its two ages. Missing cells are NaN."""
        index, where = self._index(year, keys), self._where(year, keys)
        (women, rows), (men, columns) = (self._grid(dim, index, where) for dim in self._ages)
        return Pairs(women, men, self._values[index][np.ix_(rows, columns)])

    def labels(self, key: str) -> list[str]:
        """Return the labels of a key that holds no ages; none if the table lacks it."""
        return self._labels.get(key, [])

    def cells(self, year: int | None, *keys: str) -> tuple[dict[str, AgeGrid], Array]:
        """Return the groups of each key that holds ages, and the values. Missing cells are NaN."""
        self._require(year, keys)
        index, where = self._index(year, keys), self._where(year, keys)
        found = {dim: self._grid(dim, index, where) for dim in self._ages}
        values = self._values[index][np.ix_(*(order for _, order in found.values()))]
        return {dim: grid for dim, (grid, _) in found.items()}, values

    def _row(self, year: int | None) -> int:
        if not self.years:
            return 0
        if year not in self._rows:
            raise DataError(
                f"{self.source}: no {self.kind.name} for {year}. "
                f"Choose among {', '.join(map(str, self.years))}."
            )
        return self._rows[year]

    def _index(self, year: int | None, keys: tuple[str, ...]) -> tuple[int, ...]:
        places = (labels.index(k) for k, labels in zip(keys, self._labels.values(), strict=False))
        return (self._row(year), *places)

    def _where(self, year: int | None, keys: tuple[str, ...]) -> str:
        return ", ".join([self.source, *([str(year)] if self.years else []), *keys])

    def _require(self, year: int | None, keys: tuple[str, ...]) -> None:
        if not self.has(year, *keys):
            raise DataError(
                f"{self._where(year, keys)}: there is no {self.kind.name}. Add these rows."
            )

    def _grid(self, dim: str, index: tuple[int, ...], where: str) -> tuple[AgeGrid, list[int]]:
        lower, all_widths = self._ages[dim]
        try:
            return _grid_of(
                lower.astype(float).tobytes(), all_widths[index].astype(float).tobytes()
            )
        except InputError as error:
            raise DataError(f"{where}: {error}") from None


def _check_labels(source: str, kind: Kind, array: xr.DataArray) -> None:
    """Refuse the labels that reading by position would pass over."""
    ages = [key for key in kind.keys if key in AGE_KEYS]
    if single := [key for key in ages if key not in array.dims]:
        raise InputError(f"{source}: {single[0]} is not a dimension. Select it with a list.")
    if "sex" in array.coords and "sex" not in kind.keys:
        raise InputError(
            f"{source}: it is labelled with a sex, but {kind.name} is of both together. "
            "If the label is wrong, remove it with .drop_vars('sex')."
        )
    for label in values_of(array, "sex").tolist() if "sex" in kind.keys else ():
        if label not in SEXES and (meant := sex_named(label)):
            raise InputError(f"{source}: {label!r} is not a sex. Write {meant}.")
    if "year" in array.dims and array["year"].dtype.kind not in "iu":
        array = array.assign_coords(year=[int(year) for year in array["year"].values.tolist()])
    # With widths beside them, two groups may start at one age in different years.
    bare = [key for key in ages if f"{key}_width" not in array.coords]
    refuse_repeats(source, array, ["year", "sex", "status", *bare])


def _groups(array: xr.DataArray, dim: str, outer: list[str]) -> tuple[Array, Array]:
    """Return the lower bounds along `dim`, and the widths for each year, sex and status."""
    if values_of(array, dim).dtype.kind not in "iuf":  # labels, as in a file
        before = np.isin(array[dim].values, ["birth", "never"])
        labels = np.where(before, age_label(0, 1), array[dim].values)
        lower, widths = age_groups(array.assign_coords({dim: labels}), dim)
        lower = lower - before
    else:
        lower, widths = age_groups(array, dim)
    sizes = {name: array.sizes[name] for name in (*outer, dim)}
    dims = array.coords.variables[f"{dim}_width"].dims if widths.ndim > 1 else (dim,)
    return lower, xr.Variable(dims, widths).set_dims(sizes).values


@lru_cache(maxsize=256)
def _grid_of(lower_bounds: bytes, group_widths: bytes) -> tuple[AgeGrid, list[int]]:
    """Return the groups that have a width, and their places. Most years and sexes share them."""
    lower, widths = np.frombuffer(lower_bounds), np.frombuffer(group_widths)
    order = [n for n in lower.argsort().tolist() if widths[n] > 0]
    return AgeGrid.from_groups(lower[order].tolist(), widths[order].tolist()), order


class Tables:
    """A region's tables by kind. A table is checked, and its assumptions recorded, on first use.

    One that has columns of the `type_names` is read as that of all types together.
    """

    def __init__(self, arrays: Mapping[str, xr.DataArray], type_names: Sequence[str] = ()) -> None:
        self._arrays, self.type_names = arrays, tuple(type_names)
        # A draw of `resample` has a seed, for what else is drawn with it.
        seeds = [array[SEED].item() for array in arrays.values() if SEED in array.coords]
        self.seed: int | None = seeds[0] if seeds else None
        self._checked: dict[str, Table] = {}
        self._used: set[str] = set()

    @property
    def arrays(self) -> Mapping[str, xr.DataArray]:
        """The tables as they were given."""
        return self._arrays

    def afresh(self) -> Tables:
        """Return the same tables, each to record its assumptions again on its next use."""
        other = Tables(self._arrays, self.type_names)
        other._checked = self._checked
        return other

    def __contains__(self, kind: str) -> bool:
        return kind in self._arrays

    def __getitem__(self, kind: str) -> Table:
        if kind not in self._checked:
            array = without_types(kind, self._arrays[self.first_of(kind)], self.type_names)
            self._checked[kind] = Table(kind, array)
        if kind not in self._used:
            self._used.add(kind)
            replay(assumptions(self._arrays[kind]))
        return self._checked[kind]

    def get(self, kind: str) -> Table | None:
        return self[kind] if kind in self._arrays else None

    def first_of(self, *kinds: str) -> str:
        """Return the first of these kinds that there is a table of."""
        for kind in kinds:
            if kind in self:
                return kind
        raise DataError(f"There is no table of {' or '.join(kinds)}. Add one to the data.")
