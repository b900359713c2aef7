"""Which sex governs marriage: Keyfitz's (1972) scan, Cohen's estimate, and rates over time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from twosex_core.data.assumptions import record, recording, to_json
from twosex_core.data.labels import age_coords
from twosex_core.data.schema import PAIR
from twosex_core.data.selection import only_member
from twosex_core.errors import DataError
from twosex_core.interfaces import registry
from twosex_core.interfaces.given_tables import GivenTables, as_tables
from twosex_core.models import fitting
from twosex_core.models.market import Observed
from twosex_core.models.observing import observe
from twosex_core.numerics.arrays import divide

_POWERS = (2, 1.5, 1)


def epsilon_scan(
    data: GivenTables,
    mean: str = "geometric",
    *,
    region: str | None = None,
    years: Sequence[int] | None = None,
    epsilons: Any = None,
) -> xr.Dataset:
    """Predict the last of two `years` from the first, with women weighted `0.5 + epsilon`.

    `error` is `mean(|E|^p)^(1/p)` along `epsilon` and `power`, and `best` is where it is least.
    The minima are shallow, so look at the whole curve. By default the first and last years serve.
    """
    epsilons = np.arange(-50, 51) / 100 if epsilons is None else np.array(epsilons, dtype=float)
    with recording() as log:
        first, last = _two_dates(data, region, years)
        errors = [
            fitting.calibrate(registry.marriage_function(mean, epsilon=epsilon), [first]).evaluate(
                last.market
            )
            - last.events
            for epsilon in epsilons
        ]
    scores = np.array([np.mean(np.abs(errors) ** p, axis=(1, 2)) ** (1 / p) for p in _POWERS])
    variables = {
        "error": (("power", "epsilon"), scores),
        "best": ("power", epsilons[scores.argmin(1)]),
    }
    coords = {"power": list(_POWERS), "epsilon": epsilons}
    return xr.Dataset(variables, coords, {"mean": mean, "assumptions": to_json(log)})


def cohen_epsilon(
    data: GivenTables,
    *,
    region: str | None = None,
    years: Sequence[int] | None = None,
    intercept: bool = False,
) -> xr.Dataset:
    """Return the `epsilon` of the geometric mean that fits two `years` best, in logarithms.

    Without an `intercept`, a general change in the wish to marry is absorbed into it.
    """
    with recording() as log:
        first, last = _two_dates(data, region, years)
        rows, columns = np.nonzero((first.events > 0) & (last.events > 0))
        if left := first.events.size - len(rows):
            record("cells_dropped", f"{left} empty cells were left out", "They have no logarithm")
    women = np.log(last.market.women[rows] / first.market.women[rows])
    men = np.log(last.market.men[columns] / first.market.men[columns])
    change = np.log(last.events[rows, columns] / first.events[rows, columns]) - (women + men) / 2
    design = np.stack([women - men, np.ones_like(men)][: 1 + intercept], axis=1)
    if not len(rows) or np.linalg.matrix_rank(design, tol=1e-12) <= intercept:
        raise DataError("The sex ratios did not change enough to show epsilon. Use other years.")
    found = dict(zip(("epsilon", "intercept"), np.linalg.lstsq(design, change)[0], strict=False))
    return xr.Dataset(found, attrs={"assumptions": to_json(log)})


def marriage_rates(
    data: GivenTables, *, region: str | None = None, epsilon: float = 0
) -> xr.Dataset:
    """Return yearly marriages per woman, per man and per weighted geometric mean of the two.

    `rate` is of all ages together and `cell_rate` by both ages, along `year` and `per`.
    """
    weights = np.array([1, 0, 0.5 + epsilon])[:, None, None, None]
    with recording() as log:
        tables = only_member(as_tables(data), region)
        years = tables["marriages"].years
        observed = observe(tables, years or [None], 5)
    events = np.array([o.events / o.period for o in observed])
    women = np.array([o.market.women for o in observed])[:, :, None]
    men = np.array([o.market.men for o in observed])[:, None, :]

    def rates(events: Any, women: Any, men: Any) -> Any:
        return divide(events, women**weights * men ** (1 - weights), np.nan)

    totals = rates(*(counts.sum((1, 2), keepdims=True) for counts in (events, women, men)))
    market = observed[0].market
    coords = age_coords(PAIR[0], market.female_ages) | age_coords(PAIR[1], market.male_ages)
    coords |= {"per": ["woman", "man", "both"]} | ({"year": list(years)} if years else {})
    variables = {
        "rate": (("per", "year"), totals[..., 0, 0]),
        "cell_rate": (("per", "year", *PAIR), rates(events, women, men)),
    }
    return xr.Dataset(variables, coords, {"assumptions": to_json(log)})


def _two_dates(
    data: GivenTables, region: str | None, years: Sequence[int] | None
) -> list[Observed]:
    tables = only_member(as_tables(data), region)
    listed = tables["marriages"].years
    years = years or (*listed[:1], *listed[-1:])
    if len(years) != 2 or years[0] == years[1]:
        raise DataError("One date cannot show which sex governs. Give two years of marriages.")
    first, last = observe(tables, years, 0)
    if first.period != last.period:
        raise DataError("The tables cover periods of different lengths. Choose two that agree.")
    return [first, last]
