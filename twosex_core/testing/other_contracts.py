"""What the engine relies on in schedules, solvers, readers and sources."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from twosex_core.data.ages import AgeGrid
from twosex_core.data.labels import as_array
from twosex_core.data.schema import REGIONS
from twosex_core.data.selection import of_region
from twosex_core.data.table import Profile, Table
from twosex_core.data.type_totals import other_dims, without_types
from twosex_core.errors import InputError
from twosex_core.interfaces.inputs import Cells, Reader, Source
from twosex_core.interfaces.schedules import NuptialitySchedule, SurvivalSchedule
from twosex_core.interfaces.solver import Solver
from twosex_core.numerics.arrays import Array
from twosex_core.testing.breach import expect, same, shown

_AGES = AgeGrid((*range(0, 95, 5), np.inf))


def _table(schedule: SurvivalSchedule, level: Any = 1.0) -> Profile:
    if schedule.reads == "survival":
        return Profile(AgeGrid((-1, *_AGES.edges)), np.linspace(0.99, 0.2, len(_AGES) + 1) ** level)
    ages = AgeGrid((0, 1, *_AGES.edges[1:]))
    return Profile(ages, level * (0.02 / (1 + 5 * ages.lower) + 5e-5 * np.exp(0.09 * ages.middle)))


def ratios(schedule: SurvivalSchedule) -> None:
    """It gives the newborn and each age group a ratio from 0 to 1."""
    for sex in ("female", "male"):
        found = schedule.ratios(_table(schedule), _AGES, sex)
        expect(
            found.shape == (len(_AGES) + 1,), f"{len(_AGES)} groups give the shape {found.shape}"
        )
        expect(((found >= 0) & (found <= 1)).all(), f"the ratios are {shown(found)}")


def survival_batches(schedule: SurvivalSchedule) -> None:
    """Leading axes give what a loop gives."""
    levels = np.array([0.5, 1.0, 1.5])
    looped = [schedule.ratios(_table(schedule, level), _AGES, "male") for level in levels]
    together = schedule.ratios(_table(schedule, levels[:, None]), _AGES, "male")
    expect(same(together, looped), "a batch of three tables differs from a loop")


def table_unchanged(schedule: SurvivalSchedule) -> None:
    """It does not change the table that it is given."""
    table = _table(schedule)
    schedule.ratios(table, _AGES, "female")
    expect(np.array_equal(table.values, _table(schedule).values), "the table was overwritten")


def rising_share(schedule: NuptialitySchedule) -> None:
    """The share ever married lies from 0 to 1, and never falls with age."""
    ages = np.arange(0.0, 111)
    shares = schedule.ever_married(ages.copy())
    expect(shares.shape == ages.shape, f"{len(ages)} ages give the shape {shares.shape}")
    wrong = ~((shares >= 0) & (shares <= 1) & (np.diff(shares, prepend=0) >= -1e-12))
    n = int(wrong.argmax())
    expect(
        not wrong.any(), f"at the ages {n - 1} and {n} it is {shown(shares[max(n - 1, 0) : n + 1])}"
    )


def _contraction(point: Array) -> Array:
    return np.asarray(0.5 * np.sqrt(point[::-1]) + [0.2, 0.1])


def fixed_point(solver: Solver) -> None:
    """It solves a contraction, and reports its residual and its evaluations truly."""
    calls: list[Array] = []
    start = np.array([1.0, 0.01])
    solution = solver.solve(_watched(_contraction, calls), start, admissible=lambda x: x.min() >= 0)
    residual = np.abs(_contraction(solution.point) - solution.point).max()
    expect(solution.converged and residual <= solver.tolerance, f"its residual is {residual:.3g}")
    expect(
        solution.evaluations == len(calls),
        f"it counts {solution.evaluations} of {len(calls)} calls",
    )
    expect(np.array_equal(start, [1.0, 0.01]), "the starting point was overwritten")


def admissible_only(solver: Solver) -> None:
    """It never evaluates a point that is not admissible."""
    calls: list[Array] = []
    f = _watched(lambda x: np.asarray(0.9 * np.abs(x) ** 2 / (0.01 + np.abs(x))), calls)
    solver.solve(f, np.array([1.0, 0.5]), admissible=lambda x: x.min() >= 0)
    expect(np.min(calls) >= 0, f"it evaluated {shown(min(calls, key=np.min))}, below the bound 0")


def honest_failure(solver: Solver) -> None:
    """Where there is no fixed point, its status says so."""
    solution = solver.model_copy(update={"max_evaluations": 50}).solve(lambda x: x + 1, np.zeros(2))
    expect(not solution.converged, f"it reports that x = x + 1 at {shown(solution.point)}")


def _watched(f: Callable[[Array], Array], calls: list[Array]) -> Callable[[Array], Array]:
    def watched(point: Array) -> Array:
        calls.append(point.copy())
        return f(point)

    return watched


def foreign_files(reader: Reader) -> None:
    """It declines a file that is not its own, or refuses it with an `InputError`."""
    contents = (b"", b"\0\1\2" * 50, b"a,b\n1,2\n", np.random.default_rng(0).bytes(300))
    with tempfile.TemporaryDirectory() as folder:
        for n, content in enumerate(contents):
            (path := Path(folder, f"{n}.bin")).write_bytes(content)
            try:
                found = reader.cells(path) if reader.can_read(path) else []
                sheets = [found] if isinstance(found, Cells) else found
                texts = [cell for sheet in sheets for row in sheet.rows for cell in row]
            except InputError:
                continue
            expect(all(isinstance(cell, str) for cell in texts), "some of its cells are not text")


def valid_tables(source: Source) -> None:
    """It has a credit, and each of its tables passes the schema."""
    expect(getattr(source, "credit", ""), "it has no credit")
    for kind in (kind for kind in source.tables if kind != REGIONS):
        array = as_array(source.load(kind))
        for region in array["region"].values.tolist() if "region" in array.dims else [None]:
            if (own := of_region(array, region)) is not None:
                Table(kind, without_types(kind, own, other_dims(kind, own)))


CHECKS: dict[str, tuple[Callable[[Any], None], ...]] = {
    SurvivalSchedule.kind: (ratios, survival_batches, table_unchanged),
    NuptialitySchedule.kind: (rising_share,),
    Solver.kind: (fixed_point, admissible_only, honest_failure),
    Reader.kind: (foreign_files,),
    Source.kind: (valid_tables,),
}
