"""A fit with a trend, as it stands in a given year."""

from dataclasses import replace

import numpy as np

from twosex_core.data.assumptions import record, recording, replay
from twosex_core.models.calibrating import calibrated
from twosex_core.models.calibration import TREND, Calibration, stacked
from twosex_core.models.market import EXTRA_DIMS, Market, Observed
from twosex_core.numerics.arrays import divide

_MOST_MARRYING = 0.95


class FitByYear:
    """Gives each year's fit, and keeps it: a projection asks for the same years many times."""

    def __init__(self, fit: Calibration) -> None:
        self.fit = fit
        self._has_trend = fit.has_trend
        self._kept: dict[float, Calibration] = {}

    def at(self, year: float | None) -> Calibration:
        """Return the fit without a trend that holds in a year; for no year, at its origin."""
        if not self._has_trend:
            return self.fit
        year = -np.inf if year is None else year
        if year not in self._kept:
            batch = self.fit.batch
            with recording() as log:
                moved = stacked([_moved(self.fit.member(at), year) for at in batch.places()], batch)
            self._kept[year] = replace(moved, assumptions=tuple(log))
        replay(self._kept[year].assumptions)
        return self._kept[year]


def _moved(fit: Calibration, year: float) -> Calibration:
    """Fit afresh to `events * exp(curves[:, h] @ terms)` in the origin's market, h years on."""
    own = {k: v for k, v in fit.arrays.items() if not k.startswith(TREND)}
    held = {k.removeprefix(TREND): v for k, v in fit.arrays.items() if k not in own}
    at_origin = replace(fit, arrays=own, dims={name: fit.dims[name] for name in own})
    if (ahead := year - float(held["year"])) <= 0 or not held["terms"].any():
        return at_origin
    course = [np.interp(ahead, np.arange(len(curve)), curve) for curve in held["curves"]]
    events = held["events"] * np.exp(np.tensordot(course, held["terms"], 1))
    wanted = events.sum()
    for axis, people in ((1, held["women"]), (0, held["men"])):
        room = np.maximum(_MOST_MARRYING * people, held["events"].sum(axis))
        events *= np.expand_dims(np.minimum(divide(room, events.sum(axis), 1.0), 1), axis)
    if events.sum() < wanted * (1 - 1e-9):
        what = f"The trend was held back where over {_MOST_MARRYING:.0%} of an age would marry"
        record("trend_capped", what, "Some must stay single")
    extra = {name: values for name, values in held.items() if name in EXTRA_DIMS}
    market = Market(held["women"], held["men"], *fit.classes.ages, None, extra, *fit.classes.types)
    moved = calibrated(fit.model, [Observed(market, events, fit.period)], at_origin)
    replay(a for a in moved.assumptions if a.code == "estimate_not_converged")
    return replace(moved, estimate=None)
