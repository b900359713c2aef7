"""The arrays that a caller hands to `fit`, `predict` or `describe`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from twosex_core.data.classes import on_classes
from twosex_core.data.labels import Argument, as_array, check_counts
from twosex_core.data.schema import PAIR, SEXES
from twosex_core.data.sexes import refuse_other_sex
from twosex_core.data.typed_labels import (
    GivenTypes,
    type_names,
    types_in,
    unlabel_classes,
    with_type_dims,
)
from twosex_core.data.types import UNTYPED, PairTypes
from twosex_core.errors import InputError
from twosex_core.models.formula import Formula
from twosex_core.models.market import EXTRA_DIMS

_ARGUMENT_DIMS = {"events": PAIR, "women": PAIR[:1], "men": PAIR[1:], **EXTRA_DIMS}


def types_of(types: GivenTypes, given: Mapping[str, Any]) -> PairTypes:
    """Return the types that `fit` was asked for, with the labels of its table of events."""
    if not (names := type_names(types)):
        return UNTYPED
    known = [name for name in given if name in _ARGUMENT_DIMS]
    tables = [with_type_dims(k, given[k], on_classes(_ARGUMENT_DIMS[k]), names) for k in known]
    return types_in(types, tables)


def arguments(
    model: Formula, given: Mapping[str, Any], types: PairTypes, holes: bool = False
) -> list[Argument]:
    """Check the array arguments of `fit` or `predict`, and strip their labels.

    With `holes`, events may be missing.
    """
    if unknown := sorted(set(given) - set(_ARGUMENT_DIMS)):
        raise InputError(f"Unknown argument {unknown[0]!r}. Choose from {', '.join(EXTRA_DIMS)}.")
    if missing := sorted(model.needs - set(given)):
        raise InputError(f"{model.name} needs {missing[0]}. Pass it as a keyword argument.")
    for name, values in given.items():
        if len(dims := _ARGUMENT_DIMS[name]) == 1:
            labelled = as_array(values) if isinstance(values, xr.Dataset) else values
            refuse_other_sex(name, labelled, SEXES[PAIR.index(dims[0])])
    plain = [
        unlabel_classes(name, values, on_classes(_ARGUMENT_DIMS[name]), types)
        for name, values in given.items()
    ]
    for argument in plain:
        values = argument.values
        known = (
            np.where(np.isnan(values), 0, values) if holes and argument.name == "events" else values
        )
        check_counts(argument.name, known, argument.grids, argument.types)
    return plain
