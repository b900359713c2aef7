"""How far a predicted table is from the observed one."""

import numpy as np

from twosex_core.numerics.arrays import Array, divide


def scores(predicted: Array, observed: Array) -> dict[str, float]:
    """`misallocated` and `total_error` are per cent of the observed total; `rmse` is per cell."""
    error, total = predicted - observed, observed.sum()
    return {
        "misallocated": float(divide(100 * np.abs(error).sum(), total, np.nan)),
        "rmse": float(np.sqrt(np.mean(error**2))),
        "total_error": float(divide(100 * error.sum(), total, np.nan)),
    }
