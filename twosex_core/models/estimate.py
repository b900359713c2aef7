"""What an estimation found, as arrays, as a Dataset and in words."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.special import gammaln, xlogy

from twosex_core.models.model import Params
from twosex_core.models.scores import deviances, pearson, scores
from twosex_core.numerics.arrays import Array


@dataclass(frozen=True)
class Estimate:
    """`observed` and `expected` are `(table, I, J)`; `starts` holds each start's deviance."""

    params: Params
    labels: list[str]
    values: Array
    covariance: Array
    observed: Array
    expected: Array
    converged: bool
    starts: Array

    @property
    def errors(self) -> Array:
        return np.sqrt(np.diag(self.covariance))

    @property
    def starts_agreeing(self) -> int:
        return int((self.starts <= self.starts.min() * (1 + 1e-4) + 1e-3).sum())

    @property
    def residuals(self) -> Array:
        """Each cell's deviance residual."""
        parts = deviances(self.expected, self.observed)
        return np.asarray(np.sign(self.observed - self.expected) * np.sqrt(parts))

    def to_dataset(self, residual: tuple[tuple[Hashable, ...], Array]) -> xr.Dataset:
        """`residual` is the `residuals`, on the axes that users know, after those axes' names."""
        observed, expected, size = self.observed, self.expected, len(self.values)
        cells, parts = int((~np.isnan(observed)).sum()), deviances(expected, observed)
        log_likelihood = np.nansum(xlogy(observed, expected) - expected - gammaln(observed + 1))
        spread = pearson(expected, observed)
        variables = {
            "value": ("parameter", self.values),
            "standard_error": ("parameter", self.errors),
            "covariance": (("parameter", "other_parameter"), self.covariance),
            "residual": residual,
            "deviance": np.nansum(parts),
            "pearson": spread,
            "degrees_of_freedom": cells - size,
            "dispersion": spread / (cells - size) if cells > size else np.nan,
            "aic": 2 * size - 2 * log_likelihood,
            "bic": np.log(cells) * size - 2 * log_likelihood,
            "misallocated": scores(expected, observed)["misallocated"],
            "converged": self.converged,
            "starts": len(self.starts),
            "starts_agreeing": self.starts_agreeing,
        }
        return xr.Dataset(variables, {"parameter": self.labels})


def in_words(estimate: xr.Dataset) -> list[str]:
    """Return the lines of a summary."""
    one = {name: array.item() for name, array in estimate.data_vars.items() if not array.ndim}
    table = estimate[["value", "standard_error"]].to_dataframe().rename_axis(None)
    return [
        table.to_string(float_format="{:.4g}".format, na_rep="-"),
        "",
        "Deviance {deviance:,.1f} on {degrees_of_freedom:,} degrees of freedom; Pearson "
        "{pearson:,.1f}; {misallocated:.1f}% misallocated.".format_map(one),
        "AIC {aic:,.1f}; BIC {bic:,.1f}. {starts_agreeing} of {starts} starts reached this "
        "fit.".format_map(one),
        f"The errors allow for a dispersion of {np.fmax(one['dispersion'], 1):.3g}.",
    ]
