"""`calibrate`, and the stages that calibrate for one use."""

from dataclasses import replace
from typing import Any

import xarray as xr

from twosex_core.interfaces.given_tables import GivenTables
from twosex_core.interfaces.registry import Choice
from twosex_core.interfaces.solver import Solver
from twosex_core.stages.baseline import Baseline, ScenarioLike
from twosex_core.stages.request import Request


def calibrate(data: GivenTables, region: str | None = None, **settings: Any) -> Baseline:
    """Fit one region's models once, for any number of scenarios, draws and equilibria.

    `data` maps each kind of table to what `twosex_catalog.read` returns, and the keywords are
    those of `Settings`. Any other dimension of the data or of a fitted model, such as `draw`, is
    a batch, which every result keeps.
    """
    request = Request.of(data, region, settings)
    return Baseline(request, request.calibrate())


def project(
    data: GivenTables,
    *,
    region: str | None = None,
    scenario: ScenarioLike = None,
    pair_tables_every: int | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Project one region. `data` and the keywords are those of `calibrate`.

    Stocks are along `year`, and each step's events along `step_start`. To save memory,
    `pair_tables_every` keeps tables by both ages only so many years apart, and at the end, along
    `table_year` and `table_step_start`.
    """
    baseline = Baseline(Request.of(data, region, settings))
    return baseline.project(scenario, pair_tables_every=pair_tables_every)


def equilibrium(
    data: GivenTables,
    *,
    region: str | None = None,
    scenario: ScenarioLike = None,
    solver: Choice[Solver] | None = None,
    stability: bool = True,
    elasticities: bool = True,
    strict: bool = True,
    **settings: Any,
) -> xr.Dataset:
    """Solve for the growth rate `r` and the stable structure, without migration.

    The arguments are those of `project`. The baseline has the rates of its first step, and a
    scenario those of its last. `outcome` says what was found. A solver that fails raises
    `ConvergenceError`, or gives the outcome `not_converged` if not `strict`.
    """
    return _unaligned(data, region, scenario, settings).equilibrium(
        scenario, solver=solver, stability=stability, elasticities=elasticities, strict=strict
    )


def nuptiality_table(
    data: GivenTables, *, region: str | None = None, scenario: ScenarioLike = None, **settings: Any
) -> xr.Dataset:
    """Follow 100,000 births of both sexes through marriage and death, with births constant.

    The arguments are those of `project`, and the rates those that `equilibrium` takes. Along
    `table`, `two_sex` has as many brides as grooms; `one_sex` holds each sex's opening rates of
    first marriage fixed, as two separate tables would.
    """
    return _unaligned(data, region, scenario, settings).nuptiality_table(scenario)


def _unaligned(
    data: GivenTables, region: str | None, scenario: ScenarioLike, settings: dict[str, Any]
) -> Baseline:
    """Return a baseline for frozen rates. Without a scenario, only its first step is read."""
    request = Request.of(data, region, {**settings, "align": False})
    return Baseline(request if scenario else replace(request, steps=1))
