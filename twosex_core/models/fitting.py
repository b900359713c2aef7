"""Fit a model to tables that are already set against their markets."""

from collections.abc import Sequence

from twosex_core.models.calibrating import calibrated, check, is_estimated
from twosex_core.models.fitted import Fitted, calibration_of, fitted_from
from twosex_core.models.formula import Formula
from twosex_core.models.market import Observed

__all__ = ["calibrate", "check", "is_estimated"]


def calibrate(model: Formula, data: Sequence[Observed], near: Fitted | None = None) -> Fitted:
    """Fit tables on one grid together, with no trend. An estimate starts `near` a fit."""
    return fitted_from(calibrated(model, data, calibration_of(near) if near else None))
