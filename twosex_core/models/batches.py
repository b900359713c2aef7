"""A `Fitted` that holds a batch of fits, and its members."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

from twosex_core.data.labels import Batch
from twosex_core.models.calibration import stacked
from twosex_core.models.fitted import Fitted, calibration_of, fitted_from
from twosex_core.models.model import Params


def batch_of(fitted: Fitted) -> Batch:
    """Return the leading axes of the parameters."""
    return calibration_of(fitted).batch


def member(fitted: Fitted, at: Mapping[Hashable, int]) -> Fitted:
    """Return the one fit at this place in the batch."""
    return fitted_from(calibration_of(fitted).member(at))


def parameters(fitted: Fitted) -> Params:
    """Return the parameters as the model's own methods take them."""
    return calibration_of(fitted).arrays


def stack(members: Sequence[Fitted], batch: Batch) -> Fitted:
    """Join separate fits of one model into a batch."""
    if not batch.shape:
        return members[0]
    return fitted_from(stacked([calibration_of(fitted) for fitted in members], batch))


def side_by_side(members: Sequence[Fitted]) -> Fitted:
    """Join fits only to evaluate them, and so without their estimates."""
    plain = [replace(calibration_of(fitted), estimate=None) for fitted in members]
    return fitted_from(stacked(plain, Batch.unlabelled((len(plain),))))
