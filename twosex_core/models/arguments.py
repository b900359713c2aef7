"""The arrays that a caller hands to `fit`, `predict` or `describe`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from twosex_core.data.labels import Argument, as_array, check_counts, unlabel
from twosex_core.data.schema import PAIR, SEXES
from twosex_core.data.sexes import refuse_other_sex
from twosex_core.errors import InputError
from twosex_core.models.formula import Formula
from twosex_core.models.market import EXTRA_DIMS

_ARGUMENT_DIMS = {"events": PAIR, "women": PAIR[:1], "men": PAIR[1:], **EXTRA_DIMS}


def arguments(model: Formula, given: Mapping[str, Any], holes: bool = False) -> list[Argument]:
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
    plain = [unlabel(name, values, _ARGUMENT_DIMS[name]) for name, values in given.items()]
    for argument in plain:
        values = argument.values
        known = (
            np.where(np.isnan(values), 0, values) if holes and argument.name == "events" else values
        )
        check_counts(argument.name, known, argument.grids)
    return plain
