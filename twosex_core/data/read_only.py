"""Views that cannot be written to. What they look at stays writable for its owner."""

from collections.abc import Mapping
from typing import Any, NoReturn, TypeVar, cast

import numpy as np

from twosex_core.numerics.arrays import Array

T = TypeVar("T")


def read_only(values: T) -> T:
    """Return an array as a read-only view, with masked values as NaN; anything else as it is."""
    if not isinstance(values, np.ndarray):
        return values
    masked = type(values) is not np.ndarray and isinstance(values, np.ma.MaskedArray)
    view = np.ma.filled(values.astype(float), np.nan) if masked else values.view()
    view.setflags(write=False)
    return cast(T, view)


class ReadOnlyArrays(dict[str, Array]):
    """Arrays by name, none of which can be changed, added or removed. `copy` gives a plain dict."""

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        super().__init__({name: read_only(values) for name, values in arrays.items()})

    def _refuse(self, *args: Any, **keywords: Any) -> NoReturn:
        raise TypeError("the mapping is read-only")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy belongs to whoever made it, so it is a plain dict."""
        return dict, (dict(self),)
