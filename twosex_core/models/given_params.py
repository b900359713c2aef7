"""Parameters that are given, by a caller or by a file, and not fitted."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from twosex_core.data.ages import AgeGrid
from twosex_core.data.labels import agree, broadcast, infer_dims, unlabel
from twosex_core.data.period import check_period
from twosex_core.data.schema import PAIR
from twosex_core.errors import InputError
from twosex_core.models.calibration import TREND, Calibration
from twosex_core.models.formula import Formula, wants_trend


def with_params(
    model: Formula,
    params: Mapping[Any, Any],
    period: float,
    known: Mapping[str, AgeGrid],
    dims: Mapping[str, tuple[str, ...]] | None = None,
) -> Calibration:
    """Wrap given parameters, checking their names and shapes against the model's `dims`."""
    check_period(period, model.name)
    moving = {name: array.dims for name, array in params.items() if name.startswith(TREND)}
    if wants_trend(model) and not moving:
        raise InputError(f"A trend is learnt from tables. Fit {model.name}, or leave trend out.")
    dims = dims or {**(model.dims or _dims_of_given(params)), **moving}
    if set(params) != set(dims):
        raise InputError(
            f"{model.name} takes the parameters {', '.join(dims)}, "
            f"not {', '.join(params) or 'none'}. Give each of them, and no other."
        )
    try:
        plain = [unlabel(f"parameter {name}", params[name], dims[name]) for name in dims]
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The parameters of {model.name} must be numbers, in rows of equal length: {error}"
        ) from None
    if holes := [argument.name for argument in plain if np.isnan(argument.values).any()]:
        raise InputError(f"The {holes[0]} of {model.name} has a missing value. Fill it in.")
    grids = agree(known, plain)
    if not set(PAIR) <= set(grids):
        raise InputError(f"The ages of {model.name} are not known. Give female_ages and male_ages.")
    batch, values = broadcast(plain)
    arrays = {name: np.array(array) for name, array in zip(dims, values, strict=True)}
    return Calibration(
        model, arrays, dims, grids[PAIR[0]], grids[PAIR[1]], float(period), (), batch, stated=True
    )


def _dims_of_given(params: Mapping[Any, Any]) -> dict[str, tuple[str, ...]]:
    table = next((np.shape(v) for v in params.values() if np.ndim(v) == 2), (-1, -1))
    return {
        name: tuple(getattr(values, "dims", infer_dims(name, np.shape(values), table)))
        for name, values in params.items()
    }
