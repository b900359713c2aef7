"""Keeps a plugin from changing what it is handed, which other models and later steps also read."""

import re
from collections.abc import Callable
from dataclasses import FrozenInstanceError
from functools import wraps
from typing import Any

import numpy as np

from twosex_core.data.read_only import ReadOnlyArrays, read_only
from twosex_core.errors import PluginError
from twosex_core.models.blame import place_of

# How NumPy, Cython and `ReadOnlyArrays` word a refusal to write.
_REFUSAL = re.compile(r"(array|destination|mapping|output|out) is read-only|read-only array")


class ReadOnlyError(PluginError):
    """A plugin tried to change one of its arguments."""


def guarded(method: Callable[..., Any]) -> Callable[..., Any]:
    """Return a model's method with its arguments made read-only, and a write to one explained.

    Any other exception passes as it is, with its type and its traceback.
    """

    @wraps(method)
    def call(model: Any, /, *args: Any, **keywords: Any) -> Any:
        try:
            return method(model, *map(_handed, args), **keywords)
        except (ValueError, TypeError, FrozenInstanceError) as error:
            if not (isinstance(error, FrozenInstanceError) or _REFUSAL.search(str(error))):
                raise
            raise ReadOnlyError(
                f"{getattr(model, 'name', type(model).__name__)} tried to change what its "
                f"`{method.__name__}` was given{place_of(error)}. That is read-only: copy it "
                "first, as in `women = market.women.copy()` or `params = dict(params)`."
            ) from error

    vars(call)["is_guarded"] = True
    return call


def _handed(argument: Any) -> Any:
    """Markets, tables and profiles are read-only already. A list of them is the plugin's own."""
    kind = type(argument)
    if kind is np.ndarray:
        return read_only(argument)
    if kind is dict:
        return ReadOnlyArrays(argument)
    return list(argument) if kind is list else argument
