"""How far a predicted table is from the observed one. Missing cells are left out."""

import numpy as np
from scipy.special import kl_div

from twosex_core.numerics.arrays import Array, divide


def scores(predicted: Array, observed: Array) -> dict[str, float]:
    """`rmse` is per cell, and the rest are per cent of the observed total.

    `total_error` is the error of level, and `shape_error` what is misallocated without it.
    """
    known = ~np.isnan(observed)
    predicted, observed = predicted[known], observed[known]
    error, total = predicted - observed, observed.sum()
    rescaled = predicted * divide(total, predicted.sum())
    return {
        "misallocated": float(divide(100 * np.abs(error).sum(), total, np.nan)),
        "rmse": float(np.sqrt(np.mean(error**2))),
        "total_error": float(divide(100 * error.sum(), total, np.nan)),
        "shape_error": float(divide(100 * np.abs(rescaled - observed).sum(), total, np.nan)),
    }


def deviances(expected: Array, observed: Array) -> Array:
    """Return each cell's part of the Poisson deviance."""
    return np.asarray(2 * np.maximum(kl_div(observed, expected), 0))


def pearson(expected: Array, observed: Array) -> float:
    return float(np.nansum(divide((observed - expected) ** 2, expected)))
