"""A hindcast's errors, averaged over its cases at the near horizons and at the far ones."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from twosex_core.hosting import NO_CHANGE
from twosex_flows.report.words import model_title

_FAR = 15


def sums_of(cases: pd.DataFrame) -> list[dict[str, Any]]:
    """Return each model's `cases`, and its sums of `error` and `covered`, by `horizon`."""
    horizon = np.where(cases["year"] - cases["origin"] < _FAR, "5-14", "15-25")
    groups = cases.assign(horizon=horizon, cases=1).groupby(["horizon", "model"], sort=False)
    sums = groups[["cases", "error", "covered"]].sum(min_count=1).reset_index()
    return [{str(k): v for k, v in row.items() if v == v} for row in sums.to_dict("records")]


def means_of(sums: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """Return the means of all regions' sums, by `horizon` and `model`, the nearer first."""
    table = pd.DataFrame(list(sums), columns=["horizon", "model", "cases", "error", "covered"])
    table = table.sort_values("horizon", ascending=False, kind="stable")
    total = table.groupby(["horizon", "model"], sort=False).sum(min_count=1)
    return total.assign(**{k: total[k] / total["cases"] for k in ("error", "covered")})


def model_words(label: str) -> str:
    """Return a label of the hindcast, such as `choo_siow, trend`, as the page has it."""
    name, _, behaviour = label.rpartition(", ")
    words = {"held": "behaviour held", "trend": "with the trend"}
    return f"{model_title(name)}, {words[behaviour]}" if behaviour in words else model_title(label)


def sentences(sums: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    """Yield, for each horizon, every model's error beside that of no change."""
    for horizon, rows in means_of(sums).groupby("horizon", sort=False):
        own = rows.droplevel("horizon")
        errors = "; ".join(
            f"{error:.1f} ({model_words(str(model))})"
            for model, error in own["error"].drop(NO_CHANGE).sort_values().items()
        )
        yield (
            f"Tried on past censuses {horizon} years ahead ({own['cases'][NO_CHANGE]:.0f} cases), "
            f"copying the last one misses the shares never married by {own['error'][NO_CHANGE]:.1f}"
            f" points. The projections miss by {errors}."
        )
