"""Age groups and their labels."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from twosex_core.errors import DataError, InputError
from twosex_core.numerics.arrays import Array

OLDEST = 150
# Where a mean or an even spread needs a width, an open group counts as this many years.
_OPEN_WIDTH = 10.0
_LABEL = re.compile(r"(\d+)(?:\.0+)?\s*(?:(\+)|[-\u2010-\u2015\u2212]\s*(\d+))?")


def parse_age(label: str) -> tuple[float, float]:
    """Return the lower bound and the width of `20`, `20-24` or `100+`."""
    match = _LABEL.fullmatch(label.strip())
    if not match:
        raise InputError(f"{label!r} is not an age. Write ages as 20, 20-24 or 100+.")
    lower, last = float(match[1]), float(match[3] or match[1])
    if last < lower:
        raise InputError(f"The age group {label!r} ends before it starts. Put the lower age first.")
    if last > OLDEST:
        raise InputError(
            f"The age {label!r} is above {OLDEST}. Write an open group as 100+, "
            "and an age that is not known as 'unknown'."
        )
    return lower, math.inf if match[2] else last - lower + 1


def age_label(lower: float, width: float) -> str:
    """Return the label that `parse_age` reads as this group."""
    if math.isinf(width):
        return f"{lower:g}+"
    return f"{lower:g}" if width == 1 else f"{lower:g}-{lower + width - 1:g}"


@dataclass(frozen=True)
class AgeGrid:
    """Adjoining age groups of any widths, given by their edges. The last edge may be infinite.

    A grid that is not `labelled` only numbers the groups of an array that came without ages.
    """

    edges: tuple[float, ...]
    labelled: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "edges", tuple(float(edge) for edge in self.edges))
        if len(self.edges) < 2 or not all(a < b for a, b in pairwise(self.edges)):
            raise InputError(f"The age bounds {self.edges} do not rise. Give each bound once.")

    @classmethod
    def from_groups(cls, lower: Iterable[float], widths: Iterable[float]) -> AgeGrid:
        """Build a grid from rising lower bounds and their widths, refusing gaps and overlaps."""
        groups = list(zip(lower, widths, strict=True))
        if not groups:
            raise InputError("There are no age groups. Give at least one.")
        for first, second in pairwise(groups):
            if sum(first) != second[0]:
                fault = "leave a gap" if sum(first) < second[0] else "overlap or are out of order"
                raise DataError(
                    f"The age groups {age_label(*first)} and {age_label(*second)} {fault}. "
                    "Give every age once, and write a five-year group as 20-24."
                )
        return cls((*(group[0] for group in groups), sum(groups[-1])))

    @classmethod
    def parse(cls, ages: AgeGrid | Iterable[str | int]) -> AgeGrid:
        """Build a grid from labels such as `["15-19", "20-24", "25+"]`."""
        if isinstance(ages, AgeGrid):
            return ages
        groups = [parse_age(str(label)) for label in ages]
        return cls.from_groups([g[0] for g in groups], [g[1] for g in groups])

    @classmethod
    def numbered(cls, size: int) -> AgeGrid:
        """Return the stand-in grid of an array that came without ages."""
        return cls(tuple(range(size + 1)), labelled=False)

    def __len__(self) -> int:
        return len(self.edges) - 1

    def __str__(self) -> str:
        labels = self.labels
        return ", ".join(labels if len(labels) <= 6 else (*labels[:3], "...", *labels[-2:]))

    @cached_property
    def lower(self) -> Array:
        """The age at which each group starts."""
        return _read_only(self.edges[:-1])

    @cached_property
    def upper(self) -> Array:
        """The age at which each group ends, exclusive."""
        return _read_only(self.edges[1:])

    @cached_property
    def widths(self) -> Array:
        """Years in each group; infinite for an open one."""
        return _read_only(self.upper - self.lower)

    @cached_property
    def spans(self) -> Array:
        """The widths, with an open group taken as ten years."""
        return _read_only(np.where(np.isinf(self.widths), _OPEN_WIDTH, self.widths))

    @cached_property
    def middle(self) -> Array:
        """The mid-age of each group; five years past its start for an open one."""
        return _read_only(self.lower + self.spans / 2)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The groups as files write them."""
        return tuple(map(age_label, self.lower, self.widths))

    @property
    def is_open(self) -> bool:
        """Whether the last group has no upper bound."""
        return math.isinf(self.edges[-1])

    def share_between(self, start: float, stop: float) -> Array:
        """Return the part of each group that lies from exact age `start` to exact age `stop`."""
        inside = np.minimum(self.lower + self.spans, stop) - np.maximum(self.lower, start)
        return np.asarray(np.maximum(inside, 0) / self.spans)

    def select(self, ages: str | Sequence[int]) -> slice:
        """Return the groups that make up `"20-49"`, `"50+"` or `[20, 49]`, none of them cut."""
        start, stop = age_range(ages)
        for bound in (start, stop):
            if self.edges[0] < bound < self.edges[-1] and bound not in self.edges:
                cut = self.labels[int(np.searchsorted(self.edges, bound)) - 1]
                raise DataError(
                    f"The ages {age_label(start, stop - start)} cut through the group {cut}. "
                    "Choose a range of whole groups; its last age is included."
                )
        chosen = np.flatnonzero((self.lower >= start) & (self.upper <= stop))
        if not chosen.size:
            raise DataError(
                f"No age group lies in {age_label(start, stop - start)}. Choose among {self}."
            )
        return slice(int(chosen[0]), int(chosen[-1]) + 1)

    def part(self, groups: slice) -> AgeGrid:
        """Return the grid of a run of groups."""
        start, stop, _ = groups.indices(len(self))
        return AgeGrid(self.edges[start : stop + 1], self.labelled)


def age_range(ages: str | Sequence[int]) -> tuple[float, float]:
    """Return the exact ages that bound a label, or a first and a last completed age."""
    lower, width = parse_age(ages if isinstance(ages, str) else "-".join(map(str, ages)))
    return lower, lower + width


def _read_only(values: Sequence[float] | Array) -> Array:
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array
