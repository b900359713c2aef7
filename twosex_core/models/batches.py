"""A `Fitted` that holds a batch of fits, and its members."""

from collections.abc import Hashable, Mapping

from twosex_core.data.labels import Batch
from twosex_core.models.fitted import Fitted
from twosex_core.models.fitting import stack
from twosex_core.models.model import Params

__all__ = ["batch_of", "member", "parameters", "stack"]


def batch_of(fitted: Fitted) -> Batch:
    """Return the leading axes of the parameters."""
    return fitted._batch


def member(fitted: Fitted, at: Mapping[Hashable, int]) -> Fitted:
    """Return the one fit at this place in the batch."""
    return fitted._member(at)


def parameters(fitted: Fitted) -> Params:
    """Return the parameters as the model's own methods take them."""
    return fitted._arrays
