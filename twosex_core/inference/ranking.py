"""Ranks the models of a back-test, and says which differences are within noise."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

_CONTEST = ["region", "kind", "fit_region", "horizon"]
_SCORES = ("misallocated", "rmse", "total_error", "shape_error", "cells_covered", "total_covered")


def ranking(results: pd.DataFrame) -> pd.DataFrame:
    """Rank by mean `misallocated`, for each region, kind of function and horizon.

    A model is `behind` the best by some points, and `within_noise` if a paired t-test at 95% does
    not tell them apart. Forecasts that overlap in time share their errors, so the test counts only
    as many as fit end to end; with fewer than two it has no answer.
    """
    means = {score: (score, "mean") for score in _SCORES if score in results}
    parts = []
    for _, contest in results.groupby(_CONTEST, dropna=False):
        groups = contest.groupby([*_CONTEST, "model"], dropna=False, as_index=False)
        table = groups.agg(tests=("misallocated", "count"), **means)
        table.insert(4, "rank", table["misallocated"].rank(method="min").astype("Int64"))
        table = table.sort_values("rank", kind="stable")
        each = contest.pivot(index="fit_year", columns="model", values="misallocated")
        gaps = each[table["model"]].sub(each[table["model"].iloc[0]], axis=0)
        apart = _end_to_end(sorted(each.index), contest["horizon"].iloc[0])
        noise = gaps.std().to_numpy() * stdtrit(apart - 1, 0.975) / np.sqrt(apart)
        table["behind"], table["noise"] = gaps.mean().to_numpy(), noise
        within = (table["behind"] <= noise + 1e-9).astype("boolean")
        parts.append(table.assign(within_noise=within.mask(np.isnan(noise))))
    return pd.concat(parts, ignore_index=True)


def _end_to_end(origins: list[int], horizon: int) -> int:
    count, free = 0, -np.inf
    for origin in origins:
        if origin >= free:
            count, free = count + 1, origin + horizon
    return count
