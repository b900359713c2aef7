"""Parameters that are given, by a caller or by a file, and not fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from twosex_core.data.ages import AgeGrid
from twosex_core.data.classes import CLASS_PAIR, Classes, on_classes, type_dims
from twosex_core.data.labels import Argument, agree, broadcast, infer_dims
from twosex_core.data.period import check_period
from twosex_core.data.schema import PAIR
from twosex_core.data.typed_labels import (
    GivenTypes,
    type_names,
    types_in,
    unlabel_classes,
    warn_of_pairs,
    with_type_dims,
)
from twosex_core.data.types import UNTYPED, PairTypes
from twosex_core.errors import InputError
from twosex_core.models.calibration import TREND, Calibration
from twosex_core.models.formula import Formula, wants_trend
from twosex_core.models.splitting import ODDS


def with_given_params(
    model: Formula,
    params: Mapping[Any, Any],
    period: float,
    known: Mapping[str, AgeGrid],
    types: GivenTypes,
) -> Calibration:
    """Wrap a caller's parameters, whose labels say what the `types` are."""
    names = type_names(types)
    notes = warn_of_pairs(params.values(), names)
    dims = _dims(model, params, names)
    labelled = {
        name: with_type_dims(f"parameter {name}", values, dims.get(name, ()), names)
        if names
        else values
        for name, values in params.items()
    }
    fit = with_params(model, labelled, period, known, dims, types_in(types, labelled.values()))
    return replace(fit, assumptions=tuple(notes))


def with_params(
    model: Formula,
    params: Mapping[Any, Any],
    period: float,
    known: Mapping[str, AgeGrid],
    dims: Mapping[str, tuple[str, ...]] | None = None,
    types: PairTypes = UNTYPED,
) -> Calibration:
    """Wrap given parameters, checking their names and shapes against the model's `dims`."""
    check_period(period, model.name)
    if wants_trend(model) and not any(name.startswith(TREND) for name in params):
        raise InputError(f"A trend is learnt from tables. Fit {model.name}, or leave trend out.")
    dims = dims or _dims(model, params, types[0].names)
    if set(params) != set(dims):
        raise InputError(
            f"{model.name} takes the parameters {', '.join(dims)}, "
            f"not {', '.join(params) or 'none'}. Give each of them, and no other."
        )
    try:
        plain = [unlabel_classes(f"parameter {k}", params[k], dims[k], types) for k in dims]
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The parameters of {model.name} must be numbers, in rows of equal length: {error}"
        ) from None
    if holes := [argument.name for argument in plain if np.isnan(argument.values).any()]:
        raise InputError(f"The {holes[0]} of {model.name} has a missing value. Fill it in.")
    if ODDS in dims and any(types):
        n = list(dims).index(ODDS)
        plain[n] = _at_every_age(plain[n], agree(known, plain[:n] + plain[n + 1 :]))
    grids = agree(known, plain)
    if not set(PAIR) <= set(grids):
        raise InputError(f"The ages of {model.name} are not known. Give female_ages and male_ages.")
    classes = Classes((grids[PAIR[0]], grids[PAIR[1]]), types)
    classes.check_size()
    batch, values = broadcast(plain)
    arrays = {name: np.array(array) for name, array in zip(dims, values, strict=True)}
    return Calibration(
        model, arrays, dims, *classes.ages, float(period), (), batch, None, True, *types
    )


def _dims(
    model: Formula, params: Mapping[Any, Any], names: Sequence[str]
) -> dict[str, tuple[str, ...]]:
    """Return the axes of each parameter, where the types have these names."""
    moving = {name: array.dims for name, array in params.items() if name.startswith(TREND)}
    own = model.dims or _dims_of_given({k: v for k, v in params.items() if k != ODDS or not names})
    if not names:
        return {**own, **moving}
    dims = {name: _folded(axes, names) for name, axes in {**own, **moving}.items()}
    if model.takes_classes:
        return {name: on_classes(axes) for name, axes in dims.items()}
    return dims | {ODDS: CLASS_PAIR}


def _folded(dims: Sequence[str], names: Sequence[str]) -> tuple[str, ...]:
    """Return these axes with one of classes for each sex's types and ages."""
    merged = {
        dim: CLASS_PAIR[side]
        for side in range(2)
        if set(type_dims(side, names)) & set(dims)
        for dim in (PAIR[side], *type_dims(side, names))
    }
    axes = list(dict.fromkeys(merged.get(dim, dim) for dim in dims))
    women_first = iter([dim for dim in CLASS_PAIR if dim in axes])
    return tuple(next(women_first) if dim in CLASS_PAIR else dim for dim in axes)


def _at_every_age(odds: Argument, grids: Mapping[str, AgeGrid]) -> Argument:
    """Odds by types alone hold at all ages."""
    if odds.grids != (AgeGrid.numbered(1),) * 2 or not set(PAIR) <= set(grids):
        return odds
    women, men = (grids[dim] for dim in PAIR)
    values = odds.values.repeat(len(women), -2).repeat(len(men), -1)
    return replace(odds, values=values, grids=(women, men))


def _dims_of_given(params: Mapping[Any, Any]) -> dict[str, tuple[str, ...]]:
    table = next((np.shape(v) for v in params.values() if np.ndim(v) == 2), (-1, -1))
    return {
        name: tuple(getattr(values, "dims", infer_dims(name, np.shape(values), table)))
        for name, values in params.items()
    }
